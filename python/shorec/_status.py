"""What a user is told on the way: what a long wait is for, and warnings.

The first is a line at a terminal or in a notebook. Warnings point at the user's own line, however
deep in the package they arise.
"""

import contextlib
import inspect
import os
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import TypeAlias

Activity: TypeAlias = str | Callable[[], str]

_DELAY = 1.0  # Seconds before the line appears.
_TICK = 0.25

_local = threading.local()
_NOT_USERS = ("shorec.", "contextlib", "functools")  # Decorators add frames.


def is_watched() -> bool:
    """Whether a person is likely to be looking at stderr."""
    try:
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    except (AttributeError, ValueError):  # It is None, closed, or a logger's stand-in.
        return False


class _Line:
    """One wait. A thread draws it, since the waiting one may be deep in the core."""

    def __init__(self) -> None:
        self.activities: list[Activity] = []
        self._covers = 0  # Progress bars that are using the line.
        self._width, self._process = 0, os.getpid()
        self._lock, self._over = threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        thread = threading.Thread(target=self._draw, name="shorec-status", daemon=True)
        with contextlib.suppress(RuntimeError):  # No thread can start while Python shuts down.
            thread.start()
            self._thread = thread

    def stop(self) -> None:
        if self._thread and self._process == os.getpid():
            self._over.set()
            self._thread.join()
            self.cover(0)

    def cover(self, change: int) -> None:
        """Wipe the line. It stays away while the changes add up to more than zero."""
        with self._lock:
            self._covers += change
            if self._width:
                self._write("\r" + " " * self._width + "\r")
                self._width = 0

    def _draw(self) -> None:
        began, pause = time.monotonic(), _DELAY
        while not self._over.wait(pause):
            pause = _TICK
            with self._lock:
                for activity in self.activities[-1:] * (not self._covers):
                    clock = f" [{time.monotonic() - began:.0f} s]"
                    text = activity if isinstance(activity, str) else activity()
                    # A line that wraps cannot be drawn over.
                    text = text[: shutil.get_terminal_size().columns - 1 - len(clock)] + clock
                    self._write("\r" + text.ljust(self._width))
                    self._width = max(self._width, len(text))

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):  # stderr may have gone
            sys.stderr.write(text)
            sys.stderr.flush()


@contextlib.contextmanager
def waiting(activity: Activity, show: bool | None = None) -> Iterator[None]:
    """Say what this block or function is doing, if it takes long. The innermost one is shown.

    The outermost decides whether any is: by `show`, or else by whether someone is watching.
    """
    outer: _Line | None = getattr(_local, "line", None)
    line = _local.line = outer or _Line()
    line.activities.append(activity)
    try:
        if outer is None and (is_watched() if show is None else show):
            line.start()
        yield
    finally:
        line.activities.pop()
        if outer is None:
            _local.line = None
            line.stop()


@contextlib.contextmanager
def line_given_up() -> Iterator[None]:
    """Leave the line to a progress bar or a message for a while."""
    line = getattr(_local, "line", None) or _Line()
    line.cover(1)
    try:
        yield
    finally:
        line.cover(-1)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_NOT_USERS):
        level, frame = level + 1, frame.f_back
    with line_given_up():
        warnings.warn(message, category, stacklevel=level)
