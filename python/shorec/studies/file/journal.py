"""Append rows to a sweep file, so that a crash at any moment leaves it fit to resume."""

import contextlib
import io
import os
import stat
from collections.abc import Iterable, Iterator

from shorec.studies.file.locking import locked
from shorec.studies.file.reading import read_contents
from shorec.studies.file.rows import HEADER, Row, format_row


class Journal:
    """A locked sweep file that ends with a whole line. `totals` is what it held when opened."""

    def __init__(self, file: io.FileIO, name: str) -> None:
        self._file, self._name = file, name
        file.seek(0)
        reader = io.BufferedReader(file)
        try:
            contents = read_contents(reader, name)
        finally:
            reader.detach()
        if not contents.appendable:
            raise ValueError(
                f"{name} was saved again with another encoding, separator or order of columns; "
                "it can be read, but not added to"
            )
        self.totals = contents.totals
        end = file.seek(0, os.SEEK_END)
        self._size = end - contents.torn_bytes if contents.has_header else 0
        if self._size < end:
            file.truncate(self._size)
        if not contents.has_header:
            self._write(HEADER + "\n")
        file.seek(self._size - 1)
        if file.read(1) != b"\n":
            self._write("\n")

    def append(self, rows: Iterable[Row]) -> None:
        """Put the rows on the disk, or raise OSError and leave only whole rows there."""
        for row in rows:
            self._write(format_row(row))
        os.fsync(self._file.fileno())

    def _write(self, line: str) -> None:
        data = line.encode("ascii")
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            with contextlib.suppress(OSError):  # the next run would drop the torn row anyway
                self._file.truncate(self._size)
            raise OSError(
                error.errno,
                f"cannot write to {self._name}: {error.strerror}. The rows in it are safe; "
                "run the sweep again to resume",
            ) from None
        self._size += len(data)


@contextlib.contextmanager
def open_journal(path: str | os.PathLike[str]) -> Iterator[Journal]:
    """Lock the file, creating it if need be. One that is not ours is refused untouched."""
    name = os.fspath(path)
    if os.path.exists(name) and not stat.S_ISREG(os.stat(name).st_mode):
        raise ValueError(f"cannot keep a sweep in {name}: it is not a regular file")
    with open(name, "a+b", buffering=0) as file, locked(file, name):
        yield Journal(file, name)
