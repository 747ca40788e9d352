"""Cut a task's shots into chunks, at places that depend on nothing but the task.

The shots of one seed are numbered from 0, and the number of a chunk's first shot is its random
stream. So ranges that do not overlap share no stream, whichever release cut them. The cuts fall
on round numbers, so that a budget of 1e6 topped up to 2.5e7 gives the totals of 2.5e7 at once.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from shorec.sampling.counts import Counts
from shorec.sampling.sampler import AnySampler

_SMALLEST_STEP = 1000


def step_at(shot: int, chunk_shots: int) -> int:
    """The distance between cuts near this shot: a power of ten that grows up to a full chunk."""
    largest = 10 ** (len(str(chunk_shots)) - 1)
    return min(largest, max(_SMALLEST_STEP, 10 ** len(str(shot)) // 100))


def cut_after(shot: int, chunk_shots: int) -> int:
    """The first cut past this shot."""
    step = step_at(shot, chunk_shots)
    return (shot // step + 1) * step


def chunks(start: int, stop: int, chunk_shots: int) -> Iterator[tuple[int, int]]:
    """The stream and size of each chunk of the shots from `start` up to `stop`.

    >>> list(chunks(1500, 4200, chunk_shots=50_000))
    [(1500, 500), (2000, 1000), (3000, 1000), (4000, 200)]
    """
    while start < stop:
        end = min(stop, cut_after(start, chunk_shots))
        yield start, end - start
        start = end


@dataclass(frozen=True)
class Batch:
    """Successive chunks of one task, which one thread samples in one go."""

    seed: int
    start: int
    stop: int
    errors_wanted: int | None


@dataclass(frozen=True)
class Sampled:
    """A batch's counts, in pieces that end wherever an error budget could be met."""

    pieces: list[Counts]
    seconds_per_shot: float


def sample_batch(sampler: AnySampler, batch: Batch) -> Sampled:
    chunk_shots = sampler.chunk_shots  # before the clock starts: a new sampler sets itself up
    began = time.perf_counter()
    pieces, piece, errors = [], Counts(), 0
    for stream, shots in chunks(batch.start, batch.stop, chunk_shots):
        piece += sampler.sample(batch.seed, stream, shots)
        if batch.errors_wanted is not None and piece.errors:
            pieces.append(piece)
            piece, errors = Counts(), errors + piece.errors
            if errors >= batch.errors_wanted:
                break
    if piece.shots:
        pieces.append(piece)
    return Sampled(pieces, (time.perf_counter() - began) / sum(p.shots for p in pieces))
