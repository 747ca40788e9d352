"""The CSV file of a sweep or of estimates, which only ever gains whole rows.

A crash can leave the last line cut short. That **torn** line counts for nothing, and the next
writer removes it. Any other damage is an error that names its line, and the file is left untouched.
A copy that a spreadsheet has saved with another encoding, separator or order of columns can be
read, but not added to.
"""

import codecs
import contextlib
import csv
import io
import os
import re
import reprlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import BinaryIO, Generic, TypeAlias, TypeVar

from shorec.codes.formats.text import decode

Cells: TypeAlias = Mapping[str, str]  # One row, by the names of its columns.
RowT = TypeVar("RowT")

_LONGEST_LINE = 1 << 26  # Many cycles make a long histogram, and a device's noise a long label.
_MAX_TITLE_LINES = 100
_SEPARATOR_HINT = re.compile(r"sep=[,;\t]\s*")  # Excel's
_EMPTY_ROW = ' \t\r\n,;"`\x1a'


@dataclass(frozen=True, kw_only=True)
class FileFormat(Generic[RowT]):
    """One kind of file. Its last two columns hold JSON objects, the first of them a task's labels.

    Attributes:
        name: For messages.
        unread: The columns that are only for people, and may be missing.
        row_start: It matches every start of a row as shorec writes it.
        parse: From the cells of all rows to what they hold. It raises ValueError or TypeError.
        cells: What is written for a row.
        mistakes: For a column of another kind of file, what to tell a user who gives one.
    """

    name: str
    header: str
    unread: tuple[str, ...] = ()
    row_start: re.Pattern[str]
    parse: Callable[[Iterator[Cells]], list[RowT]]
    cells: Callable[[RowT], list[object]]
    mistakes: Mapping[str, str]
    max_bytes: int | None = None

    def line(self, row: RowT) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(self.cells(row))
        return text.getvalue()

    def read(self, path: object) -> list[RowT]:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"reading {self.name} needs paths, got {reprlib.repr(path)}")
        with open(path, "rb") as file:
            limit = self.max_bytes and self.max_bytes + 1
            seekable = file if file.seekable() else io.BytesIO(file.read(limit))
            return Reader(self).read(seekable, os.fspath(path))


class Reader(Generic[RowT]):
    """One pass over a file. Afterwards, its attributes say what a writer must know."""

    def __init__(self, form: FileFormat[RowT]) -> None:
        self.has_header = False
        self.torn_bytes = 0
        self._format = form
        self._our_columns = tuple(_cells(form.header, ","))
        self._needed = [name for name in self._our_columns if name not in form.unread]
        # Joined files have several headers, and each holds for the rows below it.
        self._columns, self._delimiter = self._our_columns, ","
        self._fewest_cells = len(self._columns)
        self._is_wide = False  # UTF-16 or UTF-32
        self._title: list[tuple[int, str]] = []
        self._number = 0

    @property
    def appendable(self) -> bool:
        """Whether new rows would have the encoding and the columns of those above."""
        has_title = not all(_SEPARATOR_HINT.fullmatch(line) for _, line in self._title)
        is_ours = (self._columns, self._delimiter) == (self._our_columns, ",")
        return is_ours and not has_title and not self._is_wide

    def read(self, file: BinaryIO, name: str) -> list[RowT]:
        if (limit := self._format.max_bytes) and file.seek(0, os.SEEK_END) > limit:
            raise ValueError(f"{name} is past the limit of {limit >> 20} MiB")
        file.seek(0)
        old_limit = csv.field_size_limit(_LONGEST_LINE)
        try:
            with contextlib.closing(self._lines(file)) as lines:
                return self._format.parse(self._rows(lines))
        except (ValueError, TypeError, csv.Error) as error:
            where = f"line {self._number}: " if self._number else ""
            raise ValueError(f"{name}: {where}{error}") from None
        finally:
            csv.field_size_limit(old_limit)

    def _lines(self, file: BinaryIO) -> Generator[str, None, None]:
        """The lines, without a torn one or zeros at the end."""
        start = file.read(2)
        file.seek(0)
        self._is_wide = start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) or b"\0" in start
        if self._is_wide:
            yield from decode(file.read()).split("\n")
            return
        text = io.TextIOWrapper(file, "latin-1", newline="")  # So that a character is a byte.
        try:
            while line := text.readline(_LONGEST_LINE):
                if not line.endswith(("\n", "\r")) and len(line) < _LONGEST_LINE:
                    written = line.rstrip("\0")  # After a power cut, unwritten blocks are zeros.
                    kept = "" if self._is_torn(written) else written
                    self.torn_bytes, line = len(line) - len(kept), kept
                yield line if line.isascii() else decode(line.encode("latin-1"))
        finally:
            text.detach()

    def _is_torn(self, line: str) -> bool:
        """Whether shorec began this last line, and did not finish it."""
        if not self.has_header:
            return self._format.header.startswith(line) and not self._title
        if not (self.appendable and self._format.row_start.fullmatch(line)):
            return False
        labels, *rest = _cells(line, ",")[len(self._columns) - 2 :] or [""]
        if not rest:
            return '{"code":'.startswith(labels[:8])
        return '"setup"' in labels and not (line.count('"') % 2 == 0 and rest[0].endswith("}"))

    def _rows(self, lines: Iterable[str]) -> Iterator[Cells]:
        for self._number, line in enumerate(lines, 1):
            if self._read_header(line):
                self.has_header = True
            elif self.has_header:
                if line.strip(_EMPTY_ROW):
                    yield self._named_cells(line)
            elif line.strip():
                self._title.append((self._number, line))
                # A row above the first header must not be passed over as a title.
                if '"{' in line or len(self._title) > _MAX_TITLE_LINES:
                    break
        if self._title and not self.has_header:
            self._number, line = self._title[0]
            raise ValueError(self._why_not_a_header(line))
        self._number = 0

    def _read_header(self, line: str) -> bool:
        if len(line) < 4096 and "{" not in line:
            for delimiter in ",;\t|":
                cells = _cells(line, delimiter)
                names = tuple(cell.strip('"').lower().replace(" ", "_") for cell in cells)
                if all(names.count(column) == 1 for column in self._needed):
                    self._columns, self._delimiter = names, delimiter
                    self._fewest_cells = 1 + max(map(names.index, self._needed))
                    return True
        return False

    def _why_not_a_header(self, line: str) -> str:
        missing = [column for column in self._needed if column not in line.lower()] or self._needed
        usual = f"expected a header with {', '.join(missing)}, found {reprlib.repr(line.strip())}"
        known = (why for column, why in self._format.mistakes.items() if column in line)
        return f"not {self._format.name}: {next(known, usual)}"

    def _named_cells(self, line: str) -> Cells:
        cells, count = _cells(line, self._delimiter), len(self._columns)
        if len(cells) < self._fewest_cells or any(cells[count:]):
            found = f"{len(cells)} in {reprlib.repr(line.strip())}"
            raise ValueError(f"expected {count} cells, found {found}")
        return dict(zip(self._columns, cells, strict=False))


class Journal(Generic[RowT]):
    """A locked file that ends with a whole line. `earlier` is what it held when opened."""

    def __init__(self, file: io.FileIO, name: str, form: FileFormat[RowT]) -> None:
        self._file, self._name, self._format = file, name, form
        reader, buffered = Reader(form), io.BufferedReader(file)
        try:
            self.earlier = reader.read(buffered, name)
        finally:
            buffered.detach()
        if not reader.appendable:
            raise ValueError(
                f"{name} was saved again with another encoding, separator or order of columns; "
                "it can be read, but not added to"
            )
        end = file.seek(0, os.SEEK_END)
        self._size = end - reader.torn_bytes if reader.has_header else 0
        if self._size < end:
            file.truncate(self._size)
        if not reader.has_header:
            self._write(form.header + "\n")
        file.seek(self._size - 1)
        if file.read(1) != b"\n":
            self._write("\n")

    def append(self, rows: Iterable[RowT]) -> None:
        """Put the rows on the disk, or raise OSError and leave only whole rows there."""
        self._write("".join(map(self._format.line, rows)))
        os.fsync(self._file.fileno())

    def _write(self, lines: str) -> None:
        data, written = lines.encode("ascii"), 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            self._size += data.rfind(b"\n", 0, written) + 1
            with contextlib.suppress(OSError):  # The next run would drop the torn row anyway.
                self._file.truncate(self._size)
            raise OSError(
                error.errno,
                f"cannot write to {self._name}: {error.strerror}. The rows in it are safe; "
                "run the sweep again to resume",
            ) from None
        self._size += len(data)


@contextlib.contextmanager
def open_journal(path: str | os.PathLike[str], form: FileFormat[RowT]) -> Iterator[Journal[RowT]]:
    """Lock the file, creating it if need be. One that is not ours is refused untouched."""
    name = os.fspath(path)
    if os.path.exists(name) and not os.path.isfile(name):
        raise ValueError(f"cannot keep results in {name}: it is not a regular file")
    with open(name, "a+b", buffering=0) as file, contextlib.ExitStack() as locks:
        locks.callback(_lock(file, name))
        yield Journal(file, name, form)


def _lock(file: io.FileIO, name: str) -> Callable[[], object]:
    """Keep a second writer away, and return the function that unlocks."""
    import filelock

    busy = f"another sweep is writing to {name}; wait, or use another file"
    try:
        # A lock on the file itself holds under every name, and dies with the process.
        if not filelock.lock_descriptor(file.fileno(), blocking=False):
            raise ValueError(busy)
        return lambda: filelock.unlock_descriptor(file.fileno())
    except OSError as error:  # Some Lustre and NFS mounts have no such locks.
        cause = error.strerror
    marker = os.path.realpath(name) + ".lock"
    lock = filelock.SoftFileLock(marker)
    try:
        # The first try may only clear the marker of a process that has died on this machine.
        lock.acquire(timeout=0.2)
    except filelock.Timeout:
        raise ValueError(f"{busy}. If none is, delete {marker}") from None
    except OSError as error:
        raise OSError(
            error.errno,
            f"cannot lock {name}: its file system has no locks ({cause}), and {marker} "
            f"cannot be made ({error.strerror})",
        ) from None
    return lock.release


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "," and (ours := _our_cells(line)):
        return ours
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(str.strip, cells))


def _our_cells(line: str) -> list[str] | None:
    """The cells of a line that is just as shorec writes it, far quicker than `csv` finds them."""
    plain, _, rest = line.partition(',"{')
    first, _, second = rest.partition('}","{')
    if not second.endswith('}"\n') or '"' in plain or plain.split() != [plain]:
        return None
    quoted = f"{{{first}}}", "{" + second[:-2]
    if any(cell.count('"') != 2 * cell.count('""') for cell in quoted):
        return None
    return [*plain.split(","), *(cell.replace('""', '"') for cell in quoted)]
