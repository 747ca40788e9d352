"""`run_shots`."""

import time
from collections.abc import Iterator
from contextlib import closing

from shorec._arguments import whole_number
from shorec.circuits.gadgets import Gadget
from shorec.circuits.noise import NoiseModel, as_noise
from shorec.codes import CodeLike
from shorec.protocols.protocol import DecoderLike
from shorec.recovery.compiled import RecoveryLike
from shorec.sampling.counts import Counts
from shorec.sampling.experiment import DEFAULT_ATTEMPTS, Experiment
from shorec.sampling.parallel import ordered_map, resolve_seed, thread_count
from shorec.sampling.progress import Progress, progress_bar
from shorec.sampling.result import Result

MAX_SHOTS = 10**18
_FIRST_CHUNK = 256


def run_shots(
    code: CodeLike,
    decoder: DecoderLike,
    p: float | NoiseModel,
    n: float,
    *,
    seed: int | None = None,
    threads: int | None = None,
    recovery: RecoveryLike = "min-weight",
    max_errors: float | None = None,
    gadget: Gadget | str | None = None,
    cycles: int = 1,
    t: int | None = None,
    early_exit: bool = False,
    split_css: bool = False,
    progress: Progress = None,
    max_attempts: int = DEFAULT_ATTEMPTS,
) -> Result:
    """Simulate `n` shots of error correction, and count rounds and logical errors.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: The stop rule: "shor", "strong", "weak", a `StopRule`, or a function.
        p: A `NoiseModel`, or a probability that stands for `NoiseModel.uniform(p)`.
        n: The number of shots, such as 10**7 or 1e7.
        seed: Fixes the counts, whatever the number of threads. By default a fresh one.
        threads: By default, one for each core.
        recovery: "min-weight", "table", "matching", "bposd", or a function of a batch.
        max_errors: Stop early, after the chunk of shots that reaches this many errors.
        gadget: "shor" (the default), "bare", "verified", or a function that builds a circuit.
        cycles: Cycles of correction in each shot. Only the last is followed by a perfect round.
        t: The faults that the stop rule tolerates. By default (distance - 1) // 2.
        early_exit: Abandon the last round once a differing bit settles the outcome.
        split_css: Repeat the X-type generators first, and then the Z-type.
        progress: True, False, or a function of (done, total). By default long runs show a bar
            at a terminal or in a notebook.
        max_attempts: The most tries at one checked preparation. The last is used regardless.

    >>> result = run_shots("color:5", "strong", 1e-3, 1e6, seed=1)
    >>> round(result.mean_rounds, 1), round(result.logical_error_rate, 4) < 0.005
    (3.6, True)
    """
    started = time.perf_counter()
    noise = as_noise(p)
    shots = whole_number("n", n, 0, MAX_SHOTS)
    enough = shots + 1 if max_errors is None else whole_number("max_errors", max_errors, 1)
    workers, run_seed = thread_count(threads), resolve_seed(seed)
    experiment = Experiment(
        code,
        decoder,
        recovery=recovery,
        gadget=gadget,
        cycles=cycles,
        t=t,
        early_exit=early_exit,
        split_css=split_css,
        max_attempts=max_attempts,
    )
    total = Counts()
    with progress_bar(shots, progress) as advance:
        sampler = experiment.sampler(noise)
        # Threads cost more than a fraction of a chunk does.
        workers = workers if 4 * shots > sampler.chunk_shots else 1
        chunks = enumerate(chunk_sizes(shots, sampler.chunk_shots))
        results = ordered_map(lambda chunk: sampler.sample(run_seed, *chunk), chunks, workers)
        with closing(results):
            for counts in results:
                total += counts
                advance(counts.shots)
                if total.errors >= enough:
                    break
    return Result(
        **vars(total),
        seed=run_seed,
        seconds=time.perf_counter() - started,
        cycles=experiment.cycles,
        logical_qubits=experiment.code.k,
        settings={**experiment.describe(), "noise": noise.to_dict()},
    )


def chunk_sizes(shots: int, full: int) -> Iterator[int]:
    """Cut `shots` into chunks. They double up to `full`, so that an early stop comes soon."""
    done = 0
    while done < shots:
        # A chunk far below full size would be all overhead.
        size = min(max(done, _FIRST_CHUNK, full >> 6), full, shots - done)
        yield size
        done += size
