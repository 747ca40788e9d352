"""A pool of threads that also works after the main thread has ended.

From then on Python's `ThreadPoolExecutor` refuses all work, though other threads may still run.
"""

import contextlib
import ctypes
import functools
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from shorec._status import waiting

Value = TypeVar("Value")

_GRACE_SECONDS = 1.0  # For a job to stop by itself.


class _Abandoned(BaseException):
    """Ends a job. No `except Exception` in a user's function can swallow it."""


class ThreadPool:
    """Starts a thread for each job, up to `size`. Each thread first calls `prepare`."""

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
