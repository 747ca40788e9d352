"""Spread chunks of work over threads, and show how far a long run has come.

The result does not depend on how many threads there are.
"""

import contextlib
import ctypes
import functools
import os
import queue
import reprlib
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from shorec._arguments import whole_number
from shorec._status import is_watched, line_given_up, waiting
from shorec.options import Progress

MAX_THREADS = 1024
_LOOK_AHEAD = 4  # Chunks in flight for each thread.

Item = TypeVar("Item")
Value = TypeVar("Value")

_worker = threading.local()

_GRACE_SECONDS = 1.0  # For a job to stop by itself.
_DELAY = 1.0  # Seconds before a bar that nobody asked for appears.


def thread_count(threads: int | None) -> int:
    """`threads`, or else every core that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def resolve_seed(seed: int | None) -> int:
    """`seed`, or else a fresh one, short enough to pass through any JSON reader."""
    return secrets.randbits(53) if seed is None else whole_number("seed", seed, 0, 2**64 - 1)


def check_cancelled() -> None:
    """Raise if this thread works for an `ordered_map` that has been closed."""
    closed = getattr(_worker, "closed", None)
    if closed is not None and closed.is_set():
        raise CancelledError


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> Generator[Value, None, None]:
    """`map` on threads, reading only a little ahead. Close it to stop the work in flight."""
    if threads == 1:
        yield from map(function, items)
        return
    closed = threading.Event()
    # The pool ends with the call, so none is alive across a fork.
    pool = ThreadPool(threads, lambda: setattr(_worker, "closed", closed))
    pending: deque[Future[Value]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) >= _LOOK_AHEAD * threads:
                yield _first_result(pending)
        while pending:
            yield _first_result(pending)
    finally:
        closed.set()
        pool.close()


def _first_result(pending: deque[Future[Value]]) -> Value:
    # On Windows a wait with no timeout does not see Ctrl-C.
    while not pending[0].done():
        wait([pending[0]], timeout=0.2)
        check_cancelled()
    return pending.popleft().result()


class _Abandoned(BaseException):
    """Ends a job. No `except Exception` in a user's function can swallow it."""


class ThreadPool:
    """Starts a thread for each job, up to `size`. Each thread first calls `prepare`.

    Unlike Python's `ThreadPoolExecutor`, it also works after the main thread has ended.
    """

    def __init__(self, size: int, prepare: Callable[[], object] = lambda: None) -> None:
        self._size, self._prepare = size, prepare
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]
        self._jobs = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._closed = False

    def submit(self, function: Callable[..., Value], *arguments: object) -> Future[Value]:
        if len(self._threads) < self._size:
            thread = threading.Thread(target=self._work, name="shorec", daemon=True)
            # Some versions of Python start no thread after the main one has ended.
            with contextlib.suppress(RuntimeError):
                thread.start()
                self._threads.append(thread)
        future: Future[Value] = Future()
        if self._threads:
            self._jobs.put((future, functools.partial(function, *arguments)))
        else:
            future.set_result(function(*arguments))
        return future

    def close(self) -> None:
        """Drop the jobs that have not begun, and wait for the rest."""
        self._closed = True
        self._jobs.put(None)
        for thread in self._threads:
            thread.join(_GRACE_SECONDS)
            # A user's function that loops for ever would never see that the pool has closed.
            while thread.is_alive():
                ident, error = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Abandoned)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, error)
                thread.join(_GRACE_SECONDS)

    def _work(self) -> None:
        self._prepare()
        # The caller's thread says what the wait is for.
        with contextlib.suppress(_Abandoned), waiting("", show=False):
            while not self._closed and (job := self._jobs.get()):
                future, call = job
                try:
                    future.set_result(call())
                except BaseException as error:
                    future.set_exception(error)
        self._jobs.put(None)  # for the next thread


@contextmanager
def progress_bar(
    total: int, progress: Progress, unit: str = "shots"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that counts work as done.

    `progress` is True for a bar, False for none, None for one on long runs at a terminal or in a
    notebook, or a function of (done, total).
    """
    if callable(progress):
        done = 0

        def report(count: int) -> None:
            nonlocal done
            done += count
            progress(done, total)

        yield report
    elif progress is not None and not isinstance(progress, bool):
        raise TypeError(
            f"progress must be True, False, None or a function, got {reprlib.repr(progress)}"
        )
    elif progress or (progress is None and is_watched()):
        with _bar(total, unit, asked=bool(progress)) as advance:
            yield advance
    else:
        yield lambda count: None


@contextmanager
def _bar(total: int, unit: str, asked: bool) -> Iterator[Callable[[int], object]]:
    """A bar is drawn only when work is counted, so the status line stands in until then."""
    # The text bar works in notebooks too, and needs no widgets.
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # tqdm's monitor thread would outlive the call.

    delay = 0 if asked else _DELAY
    due, has_line = time.monotonic() + delay, False
    with waiting("sampling"), ExitStack() as line:

        def advance(count: int) -> None:
            nonlocal has_line
            if not has_line and time.monotonic() >= due:
                line.enter_context(line_given_up())
                has_line = True
            bar.update(count)

        if has_line := asked:
            line.enter_context(line_given_up())
        with Bar(
            total=total, delay=delay, leave=asked, unit=f" {unit}", unit_scale=total > 9999
        ) as bar:
            yield advance
