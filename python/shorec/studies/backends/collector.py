"""Keep the workers busy until every task has met its budget, saving rows on the way."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import takewhile

from shorec.studies.backends.chunks import Batch, Sampled
from shorec.studies.backends.ledger import Ledger
from shorec.studies.backends.workers import Workers
from shorec.studies.sweep_file import Row

SAVE_SECONDS = 1.0
_POLL_SECONDS = 0.1


class Collector:
    """One run of a sweep. `save` gets new rows; `report` gets each ledger that has moved on."""

    def __init__(
        self,
        ledgers: Sequence[Ledger],
        workers: Workers,
        save: Callable[[list[Row]], None],
        report: Callable[[Ledger], None],
    ) -> None:
        self._open = [ledger for ledger in ledgers if not ledger.done]
        self._workers, self._save, self._report = workers, save, report
        self._running: dict[Future[Sampled], tuple[Ledger, Batch]] = {}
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
                self._retire(due)
            if self._open:
                self._wind_down()

    def _submit(self) -> None:
        slots = self._workers.slots()
        for ledger in self._open:
            while len(self._running) < slots:
                batch = ledger.next_batch(self._workers.batch_seconds)
                if batch is None:
                    break
                self._running[self._workers.submit(ledger.task, batch)] = ledger, batch
            else:
                return

    def _receive(self) -> None:
        with self._saving_on_failure():
            finished = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
        for future in [future for future in self._running if future in finished]:
            ledger, batch = self._running.pop(future)
            if ledger.done:
                continue
            with self._saving_on_failure():
                sampled = self._workers.result(future)
            ledger.accept(batch, sampled)
            with self._saving_on_failure():
                self._report(ledger)

    def _retire(self, saved: Sequence[Ledger]) -> None:
        for ledger in [ledger for ledger in saved if ledger.done]:
            ledger.task.release()
            self._open.remove(ledger)

    def _wind_down(self) -> None:
        """Save what is finished, giving batches that hold up others a moment to arrive."""
        self._save_rows(self._open)
        deadline = time.monotonic() + 3 * self._workers.batch_seconds
        while any(ledger.is_holding for ledger in self._open) and time.monotonic() < deadline:
            self._receive()
        self._save_rows(self._open)

    def _save_rows(self, ledgers: Sequence[Ledger], everything: bool = True) -> None:
        if rows := [row for ledger in ledgers if (row := ledger.take_row())]:
            self._save(rows)
        if everything:
            self._saved_at = time.monotonic()

    @contextlib.contextmanager
    def _saving_on_failure(self) -> Iterator[None]:
        """For steps that change no ledger. After any other, saving could write a wrong row."""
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
