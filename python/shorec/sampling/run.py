"""`run_shots`."""

import time
from collections.abc import Iterator
from contextlib import closing
from typing import Unpack

from shorec._arguments import whole_number
from shorec._status import waiting
from shorec._warn import warn
from shorec.codes import CodeLike
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.noise import NoiseModel, as_noise
from shorec.options import (
    RUN_OPTIONS,
    RunOptions,
    experiment_options,
    shows_options,
    with_defaults,
)
from shorec.sampling.counts import Counts
from shorec.sampling.parallel import ordered_map, resolve_seed, thread_count
from shorec.sampling.progress import progress_bar
from shorec.sampling.result import Result
from shorec.sampling.sampler import make_sampler
from shorec.unused_options import warn_of_unused_t

MAX_SHOTS = 10**18
_FIRST_CHUNK = 256


@shows_options(RunOptions, explained=True)
def run_shots(
    code: CodeLike,
    decoder: DecoderLike,
    p: float | NoiseModel,
    n: float,
    **options: Unpack[RunOptions],
) -> Result:
    """Simulate `n` shots of error correction, and count rounds and logical errors.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: The stop rule: "shor", "strong", "weak", "fixed:R", a `StopRule`, or a function. Or
            a protocol: a generator function, "chao-reichardt", "steane-ec" or "whole-syndrome".
        p: A `NoiseModel`, or a probability that stands for `NoiseModel.uniform(p)`.
        n: The number of shots, such as 10**7 or 1e7. `shots` is another name for it.
        **options: The keys of `RunOptions`.

    Returns:
        The counts, with rates and intervals as properties and methods.

    Examples:
        >>> result = run_shots("color:5", "strong", 1e-3, 1e6, seed=1)
        >>> round(result.mean_rounds, 1), round(result.logical_error_rate, 3)
        (3.6, 0.004)
    """
    started = time.perf_counter()
    given = with_defaults(options, RUN_OPTIONS)
    noise, max_errors = as_noise(p), given["max_errors"]
    shots = whole_number("n", n, 0, MAX_SHOTS)
    enough = shots + 1 if max_errors is None else whole_number("max_errors", max_errors, 1)
    workers, run_seed = thread_count(given["threads"]), resolve_seed(given["seed"])
    experiment = Experiment(code, decoder, **experiment_options(options))
    warn_of_unused_t(experiment, given["t"])
    total = Counts()
    with waiting("setting up the sampler"):
        sampler = make_sampler(experiment, noise)
        # Threads cost more than a fraction of a chunk does.
        workers = workers if 4 * shots > sampler.chunk_shots else 1
    ready = time.perf_counter()
    with progress_bar(shots, given["progress"]) as advance:
        chunks = enumerate(chunk_sizes(shots, sampler.chunk_shots))
        results = ordered_map(lambda chunk: sampler.sample(run_seed, *chunk), chunks, workers)
        with closing(results):
            for counts in results:
                total += counts
                advance(counts.shots)
                if total.errors >= enough:
                    break
    if total.shots and not total.kept:
        warn(f"all {total.shots:,} shots were discarded, so there is no error rate")
    return Result(
        **vars(total),
        seed=run_seed,
        seconds=time.perf_counter() - started,
        setup_seconds=ready - started,
        cycles=experiment.cycles,
        logical_qubits=experiment.code.k,
        settings={**experiment.describe(), "noise": noise.to_dict()},
    )


def chunk_sizes(shots: int, full: int) -> Iterator[int]:
    """Cut `shots` into chunks. They double up to `full`, so that an early stop comes soon."""
    done = 0
    while done < shots:
        # A chunk far below full size would be all overhead.
        size = min(max(done, _FIRST_CHUNK, full >> 8), full, shots - done)
        yield size
        done += size
