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


def ten_cycles(code: shorec.StabilizerCode) -> Generator[Any, Any, None]:
    for _ in range(10):
        if syndrome := (yield from chao_reichardt(code)):
            yield lightest(sum(bit << i for i, bit in enumerate(syndrome)))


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
    parser.add_argument("tables", nargs="*", default=["speed", "proofs", "savings"])
    tables = parser.parse_args().tables
    print_machine()
    if "speed" in tables:
        print_table(["on the Steane code", "shorec, ns", "peer, ns", "ratio"], speed())
    if "proofs" in tables:
        shorec.verify("steane", "strong")  # Imports Cirq.
        print_table(["protocol", "code", "weak", "CPU s", "strong", "CPU s"], proofs())
    if "savings" in tables:
        print_table(["p", "strong, d = 5", "whole-syndrome saves", "standard error"], savings())


if __name__ == "__main__":
    main()
