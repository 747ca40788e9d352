"""Keep the workers busy until every task has met its budget, saving rows on the way."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import takewhile
from typing import Protocol

from shorec.sampling.parallel import ThreadPool
from shorec.studies.chunks import TaskState, UnitCounts, WorkUnit, sample_unit
from shorec.studies.sweep_file import Row
from shorec.studies.tasks import Task

SAVE_SECONDS = 1.0
_POLL_SECONDS = 0.1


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
