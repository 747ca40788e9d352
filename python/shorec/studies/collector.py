"""Keep the workers busy until every task has met its budget, saving rows on the way.

A task's shots are cut into chunks, at places that depend on nothing but the task. The shots of one
seed are numbered from 0, and the number of a chunk's first shot is its random stream. So ranges
that do not overlap share no stream, whichever release cut them. The cuts fall on round numbers, so
that a budget of 1e6 topped up to 2.5e7 gives the totals of 2.5e7 at once.

A **work unit** is some successive chunks, sent to one thread. Units are counted in the order of
their shots, whatever order they come back in.
"""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import takewhile
from typing import Protocol

from shorec.sampling.counts import Counts
from shorec.sampling.parallel import ThreadPool
from shorec.sampling.sampler import Sampler
from shorec.studies.sweep_file import Row, ShotRange
from shorec.studies.tasks import Task

_SMALLEST_STEP = 1000
MOST_SHOTS = 2**63 - 1
SAVE_SECONDS = 1.0
_POLL_SECONDS = 0.1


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


class Workers(Protocol):
    """Where work units run: on local threads, or on a cluster."""

    unit_seconds: float  # long enough to hide the cost of sending a unit

    def slots(self) -> int:
        """How many units should be running or waiting just now."""

    def submit(self, task: Task, unit: WorkUnit) -> Future[UnitCounts]: ...

    def result(self, future: Future[UnitCounts]) -> UnitCounts:
        """What a finished unit gave, or an error in the user's terms."""


@dataclass
class _Threads:
    pool: ThreadPool
    count: int
    unit_seconds: float = 0.1

    def slots(self) -> int:
        return 2 * self.count  # One unit runs on each thread and one waits behind it.

    def submit(self, task: Task, unit: WorkUnit) -> Future[UnitCounts]:
        return self.pool.submit(sample_unit, task.sampler, unit)

    def result(self, future: Future[UnitCounts]) -> UnitCounts:
        return future.result()


@contextlib.contextmanager
def local_workers(threads: int) -> Iterator[Workers]:
    pool = ThreadPool(threads)
    try:
        yield _Threads(pool, threads)
    finally:
        pool.close()


class Collector:
    """One run of a sweep. `save` gets new rows; `report` gets each task that has moved on."""

    def __init__(
        self,
        states: Sequence[TaskState],
        workers: Workers,
        save: Callable[[list[Row]], None],
        report: Callable[[TaskState], None],
    ) -> None:
        self._open = list(states)
        self._workers, self._save, self._report = workers, save, report
        self._running: dict[Future[UnitCounts], tuple[TaskState, WorkUnit]] = {}
        self._saved_at = time.monotonic()

    def run(self) -> None:
        with _deferred_interrupt() as interrupted:
            while self._open and not interrupted.is_set():
                with self._saving_on_failure():
                    self._submit()
                self._receive()
                overdue = time.monotonic() - self._saved_at >= SAVE_SECONDS
                # A task that ends early waits for the next save, to keep the file in order.
                due = list(self._open if overdue else takewhile(lambda one: one.done, self._open))
                self._save_rows(due, overdue)
                self._close(due)
            if self._open:
                self._save_after_interrupt()

    def _submit(self) -> None:
        slots = self._workers.slots()
        for state in self._open:
            while len(self._running) < slots:
                unit = state.next_unit(self._workers.unit_seconds)
                if unit is None:
                    break
                self._running[self._workers.submit(state.task, unit)] = state, unit
            else:
                return

    def _receive(self) -> None:
        with self._saving_on_failure():
            finished = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
        for future in [future for future in self._running if future in finished]:
            state, unit = self._running.pop(future)
            if state.done:
                continue
            with self._saving_on_failure():
                sampled = self._workers.result(future)
            state.accept(unit, sampled)
            with self._saving_on_failure():
                self._report(state)

    def _close(self, saved: Sequence[TaskState]) -> None:
        for state in [state for state in saved if state.done]:
            state.task.free_memory()
            self._open.remove(state)

    def _save_after_interrupt(self) -> None:
        """Save what is finished, giving units that hold up others a moment to arrive."""
        self._save_rows(self._open)
        deadline = time.monotonic() + 3 * self._workers.unit_seconds
        while any(state.is_waiting for state in self._open) and time.monotonic() < deadline:
            self._receive()
        self._save_rows(self._open)

    def _save_rows(self, states: Sequence[TaskState], everything: bool = True) -> None:
        if rows := [row for state in states if (row := state.take_row())]:
            self._save(rows)
        if everything:
            self._saved_at = time.monotonic()

    @contextlib.contextmanager
    def _saving_on_failure(self) -> Iterator[None]:
        """For steps that change no `TaskState`. After any other, saving could write a wrong row."""
        try:
            yield
        except BaseException:
            self._save_rows(self._open)
            raise


@contextlib.contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Hold back the first Ctrl-C until the block ends, so that it never splits a step."""
    interrupted = threading.Event()
    usual = signal.default_int_handler
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not usual:
        yield interrupted
        return

    def note(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        interrupted.set()

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
    if interrupted.is_set():
        raise KeyboardInterrupt
