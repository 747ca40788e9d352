"""Spread chunks of work over threads, so that the result does not depend on how many there are."""

import os
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, wait
from typing import TypeVar

from shorec._arguments import whole_number
from shorec.sampling.pool import ThreadPool

MAX_THREADS = 1024
_LOOK_AHEAD = 4  # Chunks in flight for each thread.

Item = TypeVar("Item")
Value = TypeVar("Value")

_worker = threading.local()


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
