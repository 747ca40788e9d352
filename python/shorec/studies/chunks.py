"""Cut a task's shots into chunks, at places that depend on nothing but the task.

The shots of one seed are numbered from 0, and the number of a chunk's first shot is its random
stream. So ranges that do not overlap share no stream, whichever release cut them. The cuts fall
on round numbers, so that a budget of 1e6 topped up to 2.5e7 gives the totals of 2.5e7 at once.

A **work unit** is some successive chunks, sent to one thread. Units are counted in the order of
their shots, whatever order they come back in.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from shorec.sampling.counts import Counts
from shorec.sampling.sampler import Sampler
from shorec.studies.sweep_file import Row, ShotRange
from shorec.studies.tasks import Task

_SMALLEST_STEP = 1000
MOST_SHOTS = 2**63 - 1


def _step_at(shot: int, chunk_shots: int) -> int:
    """The distance between cuts near this shot: a power of ten that grows up to a full chunk."""
    largest = 10 ** (len(str(chunk_shots)) - 1)
    return min(largest, max(_SMALLEST_STEP, 10 ** len(str(shot)) // 100))


def cut_after(shot: int, chunk_shots: int) -> int:
    """The first cut past this shot."""
    step = _step_at(shot, chunk_shots)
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
class WorkUnit:
    """Successive chunks of one task, which one thread samples in one go."""

    seed: int
    start: int
    stop: int
    errors_wanted: int | None


@dataclass(frozen=True)
class UnitCounts:
    """What a unit gave, in pieces that end wherever an error budget could be met."""

    pieces: list[Counts]
    seconds_per_shot: float


def sample_unit(sampler: Sampler, unit: WorkUnit) -> UnitCounts:
    chunk_shots = sampler.chunk_shots  # before the clock starts: a new sampler sets itself up
    began = time.perf_counter()
    pieces, piece, errors = [], Counts(), 0
    for stream, shots in chunks(unit.start, unit.stop, chunk_shots):
        piece += sampler.sample(unit.seed, stream, shots)
        if unit.errors_wanted is not None and piece.errors:
            pieces.append(piece)
            piece, errors = Counts(), errors + piece.errors
            if errors >= unit.errors_wanted:
                break
    if piece.shots:
        pieces.append(piece)
    return UnitCounts(pieces, (time.perf_counter() - began) / sum(p.shots for p in pieces))


@dataclass(frozen=True)
class Budget:
    """A task is done at this many shots or this many errors, earlier runs included."""

    shots: int | None
    errors: int | None


class TaskState:
    """The progress of one task. What it has counted is always the seed's first shots.

    Of those shots, `_saved` are in the file, `_counted` are back, and `_issued` have been sent out.
    """

    def __init__(self, task: Task, budget: Budget, seed: int, earlier: Row | None) -> None:
        self.task, self.budget, self.seed = task, budget, seed
        self.total = Row(task.id, task.metadata)
        if earlier is not None:
            self.total += earlier
        taken = self.total.ranges.get(seed, ShotRange())
        self._saved = self._counted = self._issued = taken.shots
        self._stop = taken.shots + (budget.shots or MOST_SHOTS) - self.total.counts.shots
        self._unsaved, self._unsaved_seconds = Counts(), 0.0
        self._out_of_order: dict[int, UnitCounts] = {}
        self._seconds_per_shot: float | None = None
        self.shots, self.errors = self.total.counts.shots, self.total.counts.errors
        if taken.has_gap and not self.done:
            raise ValueError(
                f"rows of {task} were removed from the file, so it is not known which shots "
                f"of seed {seed} are still unused; give another seed"
            )

    @property
    def done(self) -> bool:
        errors = self.budget.errors
        return self._counted >= self._stop or (errors is not None and self.errors >= errors)

    @property
    def is_waiting(self) -> bool:
        """Whether a finished unit waits for an earlier one."""
        return bool(self._out_of_order) and not self.done

    def next_unit(self, seconds: float) -> WorkUnit | None:
        """About `seconds` of work, or None if enough is under way."""
        chunk_shots = self.task.sampler.chunk_shots
        limit = min(self._stop, self._counted + max(chunk_shots, self._shots_likely_needed()))
        if self.done or self._issued >= limit:
            return None
        size = int(seconds / self._seconds_per_shot) if self._seconds_per_shot else chunk_shots
        start, last = self._issued, min(self._issued + max(size, 1), limit) - 1
        self._issued = min(self._stop, cut_after(last, chunk_shots))
        wanted = None if self.budget.errors is None else self.budget.errors - self.errors
        return WorkUnit(self.task.stream_seed(self.seed), start, self._issued, wanted)

    def accept(self, unit: WorkUnit, sampled: UnitCounts) -> None:
        """Count this unit as soon as all before it are counted, up to the budget."""
        self._seconds_per_shot = sampled.seconds_per_shot
        self._out_of_order[unit.start] = sampled
        while ready := self._out_of_order.pop(self._counted, None):
            for piece in ready.pieces:
                if self.done:
                    return
                self._unsaved += piece
                self._unsaved_seconds += piece.shots * ready.seconds_per_shot
                self._counted += piece.shots
                self.shots += piece.shots
                self.errors += piece.errors

    def take_row(self) -> Row | None:
        """What was counted since the last row, which now becomes part of `total`."""
        if self._saved == self._counted:
            return None
        ranges = {self.seed: ShotRange.between(self._saved, self._counted)}
        row = Row(self.task.id, self.task.metadata, self._unsaved, self._unsaved_seconds, ranges)
        self._saved, self._unsaved, self._unsaved_seconds = self._counted, Counts(), 0.0
        self.total += row
        return row

    def _shots_likely_needed(self) -> int:
        """Work past the error budget is thrown away, so look only as far as errors suggest."""
        if self.budget.errors is None:
            return MOST_SHOTS
        wanted = self.budget.errors - self.errors
        return min(8 * self.shots, wanted * self.shots // (self.errors + 1))
