"""Read a sweep file, whatever a crash or an editor has done to it, and add up its rows."""

import codecs
import csv
import io
import os
import re
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from shorec._status import waiting
from shorec.studies.file.rows import COLUMNS, HEADER, Row, parse_row, sum_of

_LONGEST_LINE = 1 << 24
_ROWS_AT_ONCE = 32
_SEPARATOR_HINT = re.compile(r"sep=[,;\t]\s*")  # Excel's

# Any start of a row as shorec writes it. sinter pads its numbers, so its rows do not match.
_OUR_ROW_START = re.compile(r"([0-9]+,){0,3}[0-9]*|([0-9]+,){3}[0-9]+\.([0-9]+(,.*)?)?")


@dataclass
class Contents:
    """What a file holds, and what a writer must know before adding to it."""

    totals: dict[str, Row] = field(default_factory=dict)
    torn_bytes: int = 0  # an unfinished last line, which counts for nothing
    has_header: bool = False
    appendable: bool = True  # new rows would have the encoding and columns of the old


@waiting("reading the sweep")
def read_contents(file: BinaryIO, name: str) -> Contents:
    """Add up the rows of an open file. ValueError names the first line that is not ours."""
    utf16 = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    file.seek(0)
    encoding = "utf-16" if utf16 else "utf-8-sig"
    text = io.TextIOWrapper(file, encoding, errors="surrogateescape", newline="")
    old_limit = csv.field_size_limit(_LONGEST_LINE)  # many cycles make a long histogram
    try:
        contents = _read_lines(iter(lambda: text.readline(_LONGEST_LINE), ""))
        contents.appendable &= not utf16
        check_no_repeats(contents.totals.values())
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    finally:
        csv.field_size_limit(old_limit)
        text.detach()
    return contents


def read_totals(paths: Iterable[str | os.PathLike[str]]) -> list[Row]:
    """One row for each task in these files."""
    totals: dict[str, Row] = {}
    for path in paths:
        with open(path, "rb") as file:
            source = file if file.seekable() else io.BytesIO(file.read())
            for row in read_contents(source, os.fspath(path)).totals.values():
                add_row(totals, row)
    check_no_repeats(totals.values())
    return list(totals.values())


def add_row(totals: dict[str, Row], row: Row) -> None:
    totals[row.task_id] = totals[row.task_id] + row if row.task_id in totals else row


def check_no_repeats(totals: Iterable[Row]) -> None:
    for row in totals:
        for seed, span in row.spans.items():
            if span.has_repeat:
                labels = {key: row.metadata[key] for key in ("code", "decoder", "p")}
                raise ValueError(
                    f"the same shots of {labels} are counted twice: rows were copied, or runs "
                    f"that share the seed {seed} were put together"
                )


def _read_lines(lines: Iterator[str]) -> Contents:
    contents = Contents()
    columns, delimiter = COLUMNS, ","
    by_task: dict[str, list[Row]] = {}
    for number, line in enumerate(lines, 1):
        try:
            if header := _as_header(line):
                columns, delimiter = header
                contents.has_header = True
                contents.appendable = header == (COLUMNS, ",")
            elif number == 1 and _SEPARATOR_HINT.fullmatch(line):
                contents.appendable = False
            elif _is_torn(line, contents):
                contents.torn_bytes = len(line.encode(errors="surrogateescape"))
            elif not line.strip(" \t\r\n,;" if contents.has_header else None):
                continue
            elif contents.has_header:
                _gather(by_task, _as_row(line, columns, delimiter))
            else:
                missing = [column for column in COLUMNS if column not in line.lower()] or COLUMNS
                raise ValueError(
                    f"not a shorec sweep file: expected a header with {', '.join(missing)}, "
                    f"found {reprlib.repr(line.strip())}"
                )
        except (ValueError, TypeError, csv.Error) as error:
            raise ValueError(f"line {number}: {error}") from None
    contents.totals = {task_id: sum_of(rows) for task_id, rows in by_task.items()}
    return contents


def _gather(by_task: dict[str, list[Row]], row: Row) -> None:
    """Rows are added up a few at a time, which is quick and needs little memory."""
    if rows := by_task.setdefault(row.task_id, []):
        rows[0].check_same_task(row)
    rows.append(row)
    if len(rows) == _ROWS_AT_ONCE:
        rows[:] = [sum_of(rows)]


def _as_header(line: str) -> tuple[tuple[str, ...], str] | None:
    if len(line) < 1000 and "{" not in line:
        for delimiter in ",;\t":
            names = tuple(cell.strip('\ufeff"').lower() for cell in _cells(line, delimiter))
            if all(names.count(column) == 1 for column in COLUMNS):
                return names, delimiter
    return None


def _as_row(line: str, columns: tuple[str, ...], delimiter: str) -> Row:
    cells = _cells(line, delimiter)
    if len(cells) < len(columns) or any(cells[len(columns) :]):
        raise ValueError(
            f"expected {len(columns)} cells, found {len(cells)} in {reprlib.repr(line.strip())}"
        )
    named = dict(zip(columns, cells, strict=False))
    if delimiter == ";":  # spreadsheets use it where the decimal mark is a comma
        named["seconds"] = named["seconds"].replace(",", ".")
    return parse_row(named)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "," and (ours := _our_cells(line)):
        return ours
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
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


def _is_torn(line: str, contents: Contents) -> bool:
    """Whether this is a last line that shorec began and did not finish."""
    if line.endswith(("\n", "\r")) or len(line) == _LONGEST_LINE:
        return False
    if not contents.has_header:
        return HEADER.startswith(line)
    start = line.rstrip("\0")  # after a power cut, unwritten blocks read as zeros
    if not start:
        return True
    if not (contents.appendable and _OUR_ROW_START.fullmatch(start)):
        return False
    cells = _cells(start, ",")
    if len(cells) >= len(COLUMNS):
        closed = start.count('"') % 2 == 0 and cells[len(COLUMNS) - 1].endswith("}")
        return '"shorec_format"' in cells[6] and (start != line or not closed)
    return len(cells) < 7 or '{"code":'.startswith(cells[6][:8])
