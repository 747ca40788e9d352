"""The rules for all input: how large it may be, and how messages name its file.

Sizes are checked before memory is taken for them.
"""

import contextlib
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from shorec._status import warn

MAX_QUBITS = 2048
MAX_GENERATORS = 4096
MAX_FILE_BYTES = 64 * 2**20  # on disk, and again after decompression
MAX_FILE_ITEMS = 10**6  # lines of text, brackets, or strings in JSON
MAX_LABELLED_LINES = 10_000  # in longer text, labels and headings are not looked for
MAX_STIM_TARGETS = 10**6
MAX_ARRAYS = 20_000  # in an npz or MATLAB file, cells and fields included
MAX_MATLAB_DEPTH = 8

_Read = TypeVar("_Read")
_held: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


def check_size(generators: int, qubits: int) -> None:
    """Refuse a code past the limits."""
    if qubits > MAX_QUBITS:
        raise ValueError(f"{qubits:,} qubits are past the limit of {MAX_QUBITS:,}")
    if generators > MAX_GENERATORS:
        raise ValueError(f"{generators:,} generators are past the limit of {MAX_GENERATORS:,}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a matrix that is past the limits even with two columns a qubit."""
    if columns > 2 * MAX_QUBITS:
        raise ValueError(f"{columns:,} columns are past the limit of {MAX_QUBITS:,} qubits")
    check_size(rows, 0)


def check_file_size(size: int, subject: str = "the file", limit: int = MAX_FILE_BYTES) -> None:
    """Refuse too many bytes."""
    if size > limit:
        raise ValueError(f"{subject} is past the limit of {limit // 2**20} MiB")


def read_file(path: str, parse: Callable[[bytes], _Read], limit: int = MAX_FILE_BYTES) -> _Read:
    """What `parse` makes of the whole file, unless it is too large. Messages name the file."""
    with open(os.path.expanduser(path), "rb") as file, Reading(path):
        check_file_size(os.fstat(file.fileno()).st_size, limit=limit)
        data = file.read(limit + 1)  # a pipe has no size
        check_file_size(len(data), limit=limit)
        return parse(data)


@contextlib.contextmanager
def types_as_values() -> Iterator[None]:
    """A wrong type in a file is a wrong value."""
    try:
        yield
    except TypeError as error:
        raise ValueError(str(error)) from None


def check_items(count: int, items: str) -> None:
    """Refuse text whose many small parts would each take memory and time."""
    if count > MAX_FILE_ITEMS:
        raise ValueError(f"{count:,} {items} are past the limit of {MAX_FILE_ITEMS:,}")


def remark(message: str) -> None:
    """Warn of how input was read: now or, inside a `Reading`, once that has succeeded."""
    if (held := _held.get()) is None:
        warn(message)
    else:
        held.append(message)


class Reading:
    """Put `source` before each ValueError and each remark. A refused file gets no warnings."""

    # A generator would put contextlib's frame between the warning and the user's line.
    def __init__(self, source: str) -> None:
        self._source = source
        self._remarks: list[str] = []

    def __enter__(self) -> None:
        self._token = _held.set(self._remarks)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        _held.reset(self._token)
        if isinstance(error, ValueError):
            raise ValueError(f"{self._source}: {error}") from None
        if error is None:
            for message in dict.fromkeys(self._remarks):
                remark(f"{self._source}: {message}")
