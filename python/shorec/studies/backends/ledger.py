"""Hand out one task's batches, and count them in order, whatever order they come back in."""

from dataclasses import dataclass

from shorec.sampling.counts import Counts
from shorec.studies.backends.chunks import Batch, Sampled, cut_after
from shorec.studies.sweep_file import Row, ShotRange
from shorec.studies.tasks import Task

MOST_SHOTS = 2**63 - 1


@dataclass(frozen=True)
class Goal:
    """A task is done at this many shots or this many errors, earlier runs included."""

    shots: int | None
    errors: int | None


class Ledger:
    """The progress of one task. What it has counted is always the seed's first shots."""

    def __init__(self, task: Task, budget: Goal, seed: int, earlier: Row | None) -> None:
        self.task, self.budget, self.seed = task, budget, seed
        self.total = Row(task.id, task.metadata)
        if earlier is not None:
            self.total += earlier
        span = self.total.spans.get(seed, ShotRange())
        self._saved = self._counted = self._issued = span.shots
        self._stop = span.shots + (budget.shots or MOST_SHOTS) - self.total.counts.shots
        self._unsaved, self._unsaved_seconds = Counts(), 0.0
        self._early: dict[int, Sampled] = {}
        self._seconds_per_shot: float | None = None
        self.shots, self.errors = self.total.counts.shots, self.total.counts.errors
        if span.has_gap and not self.done:
            raise ValueError(
                f"rows of {task} were removed from the file, so it is not known which shots "
                f"of seed {seed} are still unused; give another seed"
            )

    @property
    def done(self) -> bool:
        errors = self.budget.errors
        return self._counted >= self._stop or (errors is not None and self.errors >= errors)

    @property
    def is_holding(self) -> bool:
        """Whether a finished batch waits for an earlier one."""
        return bool(self._early) and not self.done

    def next_batch(self, seconds: float) -> Batch | None:
        """About `seconds` of work, or None if enough is under way."""
        chunk_shots = self.task.sampler.chunk_shots
        horizon = min(self._stop, self._counted + max(chunk_shots, self._shots_likely_needed()))
        if self.done or self._issued >= horizon:
            return None
        size = int(seconds / self._seconds_per_shot) if self._seconds_per_shot else chunk_shots
        start, last = self._issued, min(self._issued + max(size, 1), horizon) - 1
        self._issued = min(self._stop, cut_after(last, chunk_shots))
        wanted = None if self.budget.errors is None else self.budget.errors - self.errors
        return Batch(self.task.stream_seed(self.seed), start, self._issued, wanted)

    def accept(self, batch: Batch, sampled: Sampled) -> None:
        """Count this batch as soon as all before it are counted, up to the budget."""
        self._seconds_per_shot = sampled.seconds_per_shot
        self._early[batch.start] = sampled
        while ready := self._early.pop(self._counted, None):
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
        spans = {self.seed: ShotRange.between(self._saved, self._counted)}
        row = Row(self.task.id, self.task.metadata, self._unsaved, self._unsaved_seconds, spans)
        self._saved, self._unsaved, self._unsaved_seconds = self._counted, Counts(), 0.0
        self.total += row
        return row

    def _shots_likely_needed(self) -> int:
        """Work past the error budget is thrown away, so look only as far as errors suggest."""
        if self.budget.errors is None:
            return MOST_SHOTS
        wanted = self.budget.errors - self.errors
        return min(8 * self.shots, wanted * self.shots // (self.errors + 1))
