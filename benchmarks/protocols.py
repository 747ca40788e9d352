"""Protocols that branch, at p = 1e-3 on one thread, beside the tableau loop and Stim's bare run."""

import argparse
import functools
import itertools
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
import stim

import shorec
from shorec.control.protocols.ready import PROTOCOLS, chao_reichardt
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from shorec.control.protocols.ready.whole_syndrome import faults_to_fake
from tableau_loop import TableauLoop, with_noise
from timing import Work, fastest, in_new_process, print_machine, print_table, race, rate, warm_call

P, STEANE = 1e-3, shorec.as_code("steane")


@functools.cache
def lightest(syndrome: int) -> stim.PauliString:
    generators = [stim.PauliString(text) for text in STEANE.generators]
    errors = stim.PauliString.iter_all(STEANE.n, max_weight=2)
    return next(
        error
        for error in errors
        if sum((not error.commutes(g)) << i for i, g in enumerate(generators)) == syndrome
    )


@shorec.protocol
def ten_cycles(code: shorec.StabilizerCode) -> Generator[Any, Any, None]:
    for _ in range(10):
        if syndrome := (yield from chao_reichardt(code)):
            yield lightest(sum(bit << i for i, bit in enumerate(syndrome)))


@shorec.protocol
def strong(code: shorec.StabilizerCode) -> Generator[Any, Any, Any]:
    """The strong rule, which compares rounds with `==`."""
    rule, seen = shorec.stop_rule("strong", code.t), [(yield shorec.ROUND)]
    while not (decision := rule.decide(seen)):
        seen.append((yield shorec.ROUND))
    return seen[decision.round]


@shorec.protocol
def strong_on_the_walk(code: shorec.StabilizerCode) -> Generator[Any, Any, Any]:
    """The same with a correction that does nothing, which keeps it off the batch loop."""
    yield stim.PauliString(0)
    return (yield from strong(code))


def tableau(protocol: Callable[..., Any], shots: int) -> Work:
    loop, seeds = TableauLoop(STEANE, protocol, P, lightest), itertools.count(0, shots)
    return lambda: loop.sample(shots, next(seeds)).total()


def bare(batch: int) -> Work:
    """The noisy circuits of the fault-free path, and nothing else."""
    path = (
        with_noise(circuit, STEANE.n, P, 0).body for circuit, _ in circuits_and_hooks(STEANE)[0]
    )
    circuit = sum(path, stim.Circuit())
    simulator = stim.FlipSimulator(batch_size=batch, disable_stabilizer_randomization=True)

    def work() -> int:
        simulator.clear()
        simulator.do(circuit)
        return batch

    return work


def cold_and_warm() -> list[float]:
    import cirq  # noqa: F401  Its import is not counted.

    seconds = []
    for _ in range(4):
        start = time.perf_counter()
        shorec.run_shots("steane", "chao-reichardt", P, 1e8, threads=1, seed=1)
        seconds.append(time.perf_counter() - start)
    return [seconds[0], min(seconds[1:])]


def speed() -> Iterator[list[object]]:
    call, _ = warm_call("steane", "chao-reichardt", P, seconds=0.5)
    peers = tableau(chao_reichardt, 100), fastest(bare(2**size) for size in range(10, 20, 2))
    ours, loop, stims = race(call, *peers)
    yield ["Chao and Reichardt, against the tableau loop", ours, loop, loop / ours]
    yield ["the same, against Stim's bare fault-free path", ours, stims, stims / ours]
    cold, warm = (10 * seconds for seconds in in_new_process(cold_and_warm))
    yield ["the same, 1e8 shots, against the first call", warm, cold, cold / warm]
    [before] = race(peer := tableau(ten_cycles, 10), laps=5)
    ours = 100 * shorec.run_shots("steane", ten_cycles, P, 1e7, threads=1, seed=1).seconds
    loop = min(before, *race(peer, laps=5))
    yield ["ten cycles in the function, 1e7 shots, against the loop", ours, loop, loop / ours]


def once(call: Callable[..., object], *arguments: Any, **options: Any) -> Work:
    call(*arguments, **options)
    return lambda: call(*arguments, **options) is not None


def against_rules() -> Iterator[list[object]]:
    """Each row has a protocol's time, and that of the nearest stop rule."""
    for d in (5, 7):
        works = (
            warm_call(f"color:{d}", f, P, seconds=0.5)[0]
            for f in (strong, strong_on_the_walk, "strong")
        )
        ours, walked, rule = race(*works)
        yield [
            f"a shot of the strong rule, d = {d}",
            f"{ours:,.1f} ns",
            f"{rule:,.1f} ns",
            ours / rule,
        ]
        yield [
            "the same, kept off the batch loop",
            f"{walked:,.1f} ns",
            f"{rule:,.1f} ns",
            walked / rule,
        ]
    calls: dict[str, tuple[Any, ...]] = {
        "`estimate` at p = 1e-3": (functools.partial(shorec.estimate, seed=1, threads=1), P),
        "`estimate` at p = 1e-6": (functools.partial(shorec.estimate, seed=1, threads=1), 1e-6),
        "`verify`": (shorec.verify,),
    }
    for name, (call, *more) in calls.items():
        works = (once(call, "color:5", f, *more) for f in (strong, strong_on_the_walk, "strong"))
        ours, walked, rule = (time / 1e6 for time in race(*works, laps=3))
        yield [f"{name}, d = 5", f"{ours:,.1f} ms", f"{rule:,.1f} ms", ours / rule]
        yield [
            "the same, kept off the batch loop",
            f"{walked:,.1f} ms",
            f"{rule:,.1f} ms",
            walked / rule,
        ]
    memory = {"recovery": "memory", "cycles": 10, "seconds": 0.5}
    ours, rule = race(
        warm_call("steane", "chao-reichardt", P, **memory)[0],
        warm_call("steane", "strong", P, gadget="flag", **memory)[0],
    )
    name = '10 cycles of `"chao-reichardt"` with `"memory"`, against `"strong"` with flags'
    yield [name, f"{ours:,.0f} ns", f"{rule:,.0f} ns", ours / rule]


def long_shots() -> Iterator[list[object]]:
    options = {"recovery": "memory", "threads": 1, "seed": 1}
    counts = (100, 1000, 10_000)
    works = (
        once(shorec.run_shots, "steane", "chao-reichardt", P, 20, cycles=n, **options)
        for n in counts
    )
    for cycles, nanoseconds in zip(counts, race(*works, laps=3), strict=True):
        yield [cycles, nanoseconds / 20e6, nanoseconds / 20 / cycles]


def proofs() -> Iterator[list[object]]:
    cases = [(code, name) for name in PROTOCOLS for code in ("steane", "five-qubit")]
    cases.remove(("five-qubit", "steane-ec"))
    for code, name in cases:
        row: list[object] = [name, code]
        for conditions in ("weak", "strong"):
            start = time.process_time()
            row += [shorec.verify(code, name, conditions).holds, time.process_time() - start]
        yield row


def savings(shots: int = 200_000) -> Iterator[list[object]]:
    """Both rules read the same rounds, so the difference is known far better than either mean."""
    for p in (1e-4, 1e-3, 3e-3):
        saved, rounds = [], 0
        for batch in shorec.sample_records("color:5", "strong", p, shots, seed=1):
            rounds += int(batch.rounds.sum())
            for rows, count in zip(batch.syndromes, batch.rounds.tolist(), strict=True):
                seen = [row.tobytes() for row in rows[:count]]
                heads = (seen[:end] for end in range(3, count + 1))
                stop = next(h for h in heads if any(faults_to_fake(s, h) > 2 for s in h))
                saved.append(count - len(stop))
        yield [rate(p), rounds / shots, np.mean(saved), np.std(saved) / shots**0.5]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["speed", "rules", "proofs", "savings"])
    tables = parser.parse_args().tables
    print_machine()
    if "speed" in tables:
        print_table(["on the Steane code", "shorec, ns", "peer, ns", "ratio"], speed())
    if "rules" in tables:
        print_table(["case", "protocol", "stop rule", "ratio"], against_rules())
        print_table(["cycles", "ms a shot", "ns a cycle"], long_shots())
    if "proofs" in tables:
        shorec.verify("steane", "strong")  # Imports Cirq.
        print_table(["protocol", "code", "weak", "CPU s", "strong", "CPU s"], proofs())
    if "savings" in tables:
        print_table(["p", "strong, d = 5", "whole-syndrome saves", "standard error"], savings())


if __name__ == "__main__":
    main()
