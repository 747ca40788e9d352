"""Lines that name or number the columns of a table."""

import re
import reprlib
from dataclasses import dataclass, replace

import numpy as np

from shorec.codes.formats.cells import (
    EDGES,
    FACTOR,
    cells,
    has_letters,
    is_name,
    is_sparse,
    row_size,
)
from shorec.codes.formats.text import Line
from shorec.codes.inputs import MAX_QUBITS
from shorec.codes.matrices import Matrix

_NUMBER = re.compile(r"[0-9]{1,4}")
_NUMBERED_NAME = re.compile(r"(?!unnamed)([^\W\d_]{1,12})[ _.]?[0-9]{1,4}", re.I)
_MOST_CORNERS = 3


@dataclass(frozen=True)
class Header:
    """The names of the columns that hold entries."""

    line: Line
    names: list[str]
    is_numbers: bool = False  # so that it could be a row with typos

    def check(self, row: Line) -> None:
        """Refuse a header that does not fit the first row below it, once its labels are off."""
        entries = cells(row.text)
        widths = len(entries), len("".join(entries).lstrip("+-"))
        width = widths[len(entries) == 1]
        if len(self.names) > width and row_size(row.text) and not is_sparse(row.text):
            raise row.error(
                f"the row has {width} entries, but line {self.line.number} names "
                f"{len(self.names)} columns"
            )
        if self.is_numbers and len(self.names) not in widths and self.names != ["0"]:
            raise self.line.error(
                f"{reprlib.repr(self.line.text)} is no row of 0 and 1, and does not number the "
                f"{len(entries)} cells of line {row.number}, {reprlib.repr(row.text)}"
            )

    def arrange(self, matrix: Matrix) -> Matrix:
        """The matrix with its layout, if the columns are named for X and Z."""
        kinds = "".join(name[0] for name in self.names).upper()
        n = len(kinds) // 2
        if matrix.bits.shape[1] != len(kinds) or not all(map(FACTOR.fullmatch, self.names)):
            return matrix
        if sorted(kinds) != sorted("XZ" * n):
            return matrix
        xs, zs = np.argsort(list(kinds), kind="stable").reshape(2, n).tolist()
        qubits = [re.sub(r"\D", "", name) for name in self.names]
        z_of = {qubits[column]: column for column in zs}
        if sorted(z_of) == sorted(qubits[column] for column in xs):  # they may be in other orders
            zs = [z_of[qubits[column]] for column in xs]
        if n > 1 and zs == [column + 1 for column in xs] and not matrix.layout:
            return replace(matrix, layout="interleaved")
        return replace(matrix, bits=matrix.bits[:, xs + zs], layout="blocks")


def header_of(line: Line, below: Line) -> Header | None:
    """The header that this line is, given the line below it."""
    if len(line.text) > 32 * MAX_QUBITS or line.label:
        return None
    names = cells(line.text)
    if len(names) > 2 * MAX_QUBITS + _MOST_CORNERS:
        return None
    for corners in range(min(len(names), _MOST_CORNERS + 1)):
        if corners and not is_name(names[corners - 1]):
            break
        if _are_numbers(names[corners:], corners, line, below):
            return Header(line, names[corners:], is_numbers=not corners)
        if _are_names(names[corners:], below):
            return Header(line, names[corners:])
    empty_corner = line.text.lstrip('"').startswith(tuple(EDGES))
    if empty_corner and names and all(map(is_name, names)):
        return Header(line, names)
    return None


def _are_numbers(names: list[str], corners: int, line: Line, below: Line) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..., once or for each of X and Z."""
    if not all(map(_NUMBER.fullmatch, names)) or names[0] not in ("0", "1"):
        return False
    run = [str(int(names[0]) + index) for index in range(len(names))]
    if names not in (run, run[: len(names) // 2] * 2):
        return False
    if corners:  # "Code 1" and "Steps 1 2" are titles, unless they line up with the rows
        row = cells(below.text)
        lined_up = 0 <= len(row) - len(names) - corners <= line.text.startswith((",", ";"))
        return lined_up and (int(names[-1]) > 1 or has_letters(row[-1]))
    if int(names[-1]) > 1:
        return True
    # Up to 1 they could be a row of bits, but for an empty corner or padding.
    indexed = len(names) < len(cells(below.text)) and re.search(r'^"*[,;]|\t|  |^0$', line.text)
    return names == run and names[0] == "0" and bool(indexed or has_letters(below.text))


def _are_names(names: list[str], below: Line) -> bool:
    """q0, q1, ... or a, b, ..., or X0, X1, ... above a matrix."""
    if len(names) < 2 or len(set(names)) < len(names):
        return False
    if any(map(FACTOR.fullmatch, names)):
        above_bits = re.search(r"(?<![\w.])[01.]++\W*+$", below.text[-20:]) is not None
        return above_bits and all(map(FACTOR.fullmatch, names))
    if all(map(_NUMBERED_NAME.fullmatch, names)):
        return not is_sparse(" ".join(cells(below.text)[1:]))
    return [name.lower() for name in names] == [chr(ord("a") + i) for i in range(len(names))]
