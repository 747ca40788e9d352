"""Read a file of estimates, and add to it so that a crash leaves it fit to resume."""

import codecs
import contextlib
import csv
import errno
import io
import os
import re
import reprlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO, TypeAlias

from shorec.codes.formats.text import decode
from shorec.studies.estimates.points import SweepEstimate, best
from shorec.studies.estimates.rows import COLUMNS, FORMAT, HEADER, MARK, format_row, parse_row
from shorec.studies.tables import SweepEstimates

MAX_FILE_BYTES = 64 * 2**20
_HEADER_WITHIN = 4096  # Bytes from the start, which may hold a title.
_NEEDED = tuple(name for name in COLUMNS if name not in ("code", "decoder", "p"))

_Header: TypeAlias = tuple[list[str], str]  # The columns and the delimiter.
_OUR_HEADER: _Header = list(COLUMNS), ","


def read_estimates(*paths: str | os.PathLike[str]) -> SweepEstimates:
    """The points in files that `estimate_sweep` wrote. Of a point made twice, the more precise.

    Args:
        *paths: One file or several.

    Returns:
        A list with a `SweepEstimate` for each point.

    Examples:
        >>> import tempfile
        >>> from shorec import estimate_sweep
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     points = estimate_sweep("steane", "strong", 1e-6, out=f"{folder}/a.csv")
        ...     read_estimates(f"{folder}/a.csv") == points
        True
    """
    points = []
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"read_estimates needs paths, got {reprlib.repr(path)}")
        with open(path, "rb") as file:
            points += _parse(_content(file, os.fspath(path)), os.fspath(path))[0]
    return SweepEstimates(best(points))


def holds_estimates(path: str | os.PathLike[str]) -> bool:
    """Whether this file is of estimates, rather than a sweep's. A pipe can be read only once."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return MARK.encode() in file.read(_HEADER_WITHIN).replace(b"\0", b"").lower()


class EstimateFile:
    """A locked file that ends with a whole line. `points` is what it held when opened."""

    def __init__(self, file: io.BufferedRandom, name: str) -> None:
        self._file = file
        file.seek(0)
        content = _content(file, name)
        if HEADER.encode().startswith(content):
            self.points: list[SweepEstimate] = []
            self._write(HEADER[len(content) :] + "\n")
            return
        self.points, torn, last_header = _parse(content, name)
        first_line = content.removeprefix(codecs.BOM_UTF8).splitlines()[0]
        # Joined files have several headers, and new rows would be read by the last.
        if first_line != HEADER.encode() or last_header != _OUR_HEADER:
            raise ValueError(
                f"{name} was saved again with another encoding, separator or order of columns; "
                "it can be read, but not added to"
            )
        kept = content[: max(map(content.rfind, b"\r\n")) + 1] if torn else content.rstrip(b"\0")
        file.truncate(len(kept))
        if not kept.endswith(b"\n"):
            self._write("\n")

    def append(self, points: Iterable[SweepEstimate]) -> None:
        self._write("".join(map(format_row, points)))

    def _write(self, text: str) -> None:
        self._file.write(text.encode("ascii"))
        self._file.flush()
        os.fsync(self._file.fileno())


@contextlib.contextmanager
def open_estimates(path: str | os.PathLike[str]) -> Iterator[EstimateFile]:
    """Lock the file, creating it if need be. One that is not ours is refused untouched."""
    import filelock

    name = os.fspath(path)
    if os.path.exists(name) and not os.path.isfile(name):
        raise ValueError(f"cannot keep estimates in {name}: it is not a regular file")
    with open(name, "a+b") as file:  # Closing it ends the lock.
        try:
            is_free = filelock.lock_descriptor(file.fileno(), blocking=False)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            is_free = True  # Rows are never added up, so a second writer could only waste work.
        if not is_free:
            raise ValueError(f"another run is writing to {name}; wait, or use another file")
        yield EstimateFile(file, name)


def _content(file: BinaryIO, name: str) -> bytes:
    content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{name} is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    return content


def _parse(content: bytes, name: str) -> tuple[list[SweepEstimate], bool, _Header]:
    """Its points, whether its last line was begun and not finished, and its last header."""
    try:
        # After a power cut, blocks that were not yet written read as zeros.
        whole = content.rstrip(b"\0") if content.startswith(MARK.encode()) else content
        lines = decode(whole).split("\n")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    points: list[SweepEstimate] = []
    header = None
    old_limit = csv.field_size_limit(MAX_FILE_BYTES)  # A device's noise makes a long cell.
    try:
        for number, line in enumerate(lines, 1):
            if found := _as_header(line):
                header = found
            elif header and line.strip(' \t,;"'):
                if number == len(lines) and header == _OUR_HEADER and _is_torn(line):
                    return points, True, header
                points.append(_as_point(line, *header))
    except (ValueError, TypeError, csv.Error) as error:
        raise ValueError(f"{name}: line {number}: {error}") from None
    finally:
        csv.field_size_limit(old_limit)
    if header is None:
        is_sweep = "strong_id" in lines[0]
        raise ValueError(
            f"{name} holds a sweep's counts, and estimates need a file of their own"
            if is_sweep
            else f"{name} is not a file of estimates: no header names {', '.join(_NEEDED)}"
        )
    return points, False, header


def _is_torn(line: str) -> bool:
    """Whether it starts as our rows do, and stops short of the end of their last cell."""
    is_ours = line.startswith(f"{FORMAT},"[: len(line)])
    return is_ours and not re.search(r'""task_id"":""\w+""}"', line)


def _as_header(line: str) -> _Header | None:
    if len(line) < _HEADER_WITHIN and "{" not in line:
        for delimiter in ",;\t|":
            names = [cell.lower().replace(" ", "_") for cell in _cells(line, delimiter)]
            if all(names.count(column) == 1 for column in _NEEDED):
                return names, delimiter
    return None


def _as_point(line: str, columns: list[str], delimiter: str) -> SweepEstimate:
    cells = _cells(line, delimiter)
    if len(cells) <= max(map(columns.index, _NEEDED)) or any(cells[len(columns) :]):
        raise ValueError(
            f"expected {len(columns)} cells, found {len(cells)} in {reprlib.repr(line.strip())}"
        )
    return parse_row(dict(zip(columns, cells, strict=False)))


def _cells(line: str, delimiter: str) -> list[str]:
    rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(rows, [])]
