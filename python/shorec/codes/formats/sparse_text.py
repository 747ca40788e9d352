"""Sparse matrices in text: MacKay's alist format, and MatrixMarket with QDistRnd's conventions.

An alist has the sizes, the weights, and each 1 listed by column and again by row.
"""

import io
import itertools
import re
import reprlib
from collections.abc import Iterator

import numpy as np

from shorec.codes.contents import Unoriented
from shorec.codes.formats.text import Line, split_lines
from shorec.codes.gf2 import BitArray, first_nonzero
from shorec.codes.inputs import check_items, check_shape, remark
from shorec.codes.matrices import Matrix, as_matrix

_TOKEN = re.compile(r"""[^\s,;"]+""")
_TWO_NUMBERS = re.compile(r""""?([0-9]{1,18})[\s,;"]++([0-9]{1,18})[\s,;"]*+""")
_NUMBERED_ROW = re.compile(r""""?[0-9]{1,4}[\s,;"]++[01]{3,}+[\s,;"]*+""")

_Numbers = Iterator[tuple[Line, int]]
_Places = list[tuple[int, int]]
BANNER = re.compile(r"%MatrixMarket(?=[\s,;]++matrix)([^\n]{0,200})", re.I)
_FIELD = re.compile(r"%[ \t]*+(?:Field|Ring):[ \t]*+([^\s,;]*+)", re.I)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def is_alist(lines: list[Line]) -> bool:
    """Whether the file opens with two pairs of numbers, the first of which is no row of bits."""
    pairs = [_TWO_NUMBERS.fullmatch(line.text) for line in lines[:2]]
    if all(_NUMBERED_ROW.fullmatch(line.text) for line in lines[:3]):
        return False
    return len(lines) > 2 and all(pairs) and bool(pairs[0] and set(pairs[0].groups()) - {"0", "1"})


def read_alist(lines: list[Line]) -> Unoriented:
    """The matrix both ways round: MacKay lists columns first, the ldpc package rows."""
    numbers = _numbers(lines)
    sizes = [_take(numbers)[1] for _ in range(4)][:2]  # the largest weights add nothing
    check_shape(*sizes)
    weights = [[_take(numbers)[1] for _ in range(size)] for size in sizes]
    check_items(sum(map(sum, weights)), "indices")
    indices = ((line, number) for line, number in numbers if number)  # 0 is padding
    places = [_read_lists(indices, weights[side], sizes[1 - side]) for side in (0, 1)]
    first, second = _fill(places[0], sizes, 1), _fill(places[1], sizes[::-1], 1)
    if place := first_nonzero(first ^ second.T):
        raise ValueError(
            f"the two halves of the alist disagree at list {place[0] + 1}, index {place[1] + 1}"
        )
    if values := list(itertools.islice(indices, 2 * len(places[0]) + 1)):
        first = _with_values(values, places, sizes)
    paulis = first.max(initial=0) > 1
    if paulis:
        remark(
            "the values of the alist are read as 1 for X, 2 for Z and 3 for Y; if yours differ, "
            "save Pauli strings"
        )

    def matrix(entries: BitArray) -> Matrix:
        labels = [f"row {row + 1}" for row in range(len(entries))]
        if paulis:
            return Matrix(np.hstack([entries & 1, entries >> 1]), labels, "blocks")
        return Matrix(np.ascontiguousarray(entries), labels)

    return Unoriented(matrix(first.T), matrix(first))


def _with_values(
    values: list[tuple[Line, int]], places: list[_Places], sizes: list[int]
) -> BitArray:
    """Values follow for each list of indices, though the second list's may come first."""
    count = len(places[0])
    if len(values) != 2 * count:
        raise values[0][0].error(
            f"values follow the two lists of indices, but not one for each of their {2 * count}"
        )
    for line, value in values:
        if value > 3:
            raise line.error(f"values must be 1 (X), 2 (Z) or 3 (Y), got {value}")
    halves = np.array([value for _, value in values], np.uint8).reshape(2, count)
    found = [
        first
        for one, other in (halves, halves[::-1])
        if np.array_equal(
            first := _fill(places[0], sizes, one), _fill(places[1], sizes[::-1], other).T
        )
    ]
    if not found:
        raise values[0][0].error("the values by row and the values by column disagree")
    if not np.array_equal(found[0], found[-1]):
        remark("the values fit the lists of indices in either order, and are taken in the same")
    return found[0]


def _fill(places: _Places, shape: list[int], values: int | BitArray) -> BitArray:
    entries = np.zeros(shape, np.uint8)
    entries[tuple(np.array(places, np.intp).reshape(-1, 2).T)] = values
    return entries


def _numbers(lines: list[Line]) -> _Numbers:
    for line in lines:
        for token in _TOKEN.finditer(line.text):
            if not re.fullmatch(r"[0-9]{1,18}", token[0]):
                raise line.error(f"an alist holds whole numbers, got {reprlib.repr(token[0])}")
            yield line, int(token[0])


def _take(numbers: _Numbers) -> tuple[Line, int]:
    if (item := next(numbers, None)) is None:
        raise ValueError("the file opens as an alist does, but ends before its lists are complete")
    return item


def _read_lists(indices: _Numbers, weights: list[int], size: int) -> _Places:
    places: _Places = []
    for row, weight in enumerate(weights):
        seen = set()
        for _ in range(weight):
            line, index = _take(indices)
            if index > size or index in seen:
                flaw = f"is outside 1 to {size}" if index > size else "comes twice in one list"
                raise line.error(f"index {index} {flaw}")
            seen.add(index)
            places.append((row, index - 1))
    return places


def read_matrix_market(text: str) -> Matrix:
    """The matrix. A complex one holds X in the real part and Z in the imaginary."""
    import scipy.io

    banner, *others = itertools.islice(BANNER.finditer(text), 2)
    start = text.count("\n", 0, banner.start()) + 1
    if others:
        raise ValueError("the file holds two MatrixMarket matrices; give Hx and Hz as two files")
    for field in _FIELD.finditer(text):
        if field[1].upper() not in ("GF(2)", "GF(2^1)"):
            line = Line(text.count("\n", 0, field.start()) + 1, "")
            raise line.error(
                f"the field is {field[1][:40]}; only qubit codes, GF(2), are supported"
            )
    header = _tokens(banner[1].lower())
    if not (
        len(header) == 4
        and (header[1] == "coordinate" or (header[1] == "array" and header[2] != "pattern"))
        and header[2] in _VALUES
        and header[3] in _SYMMETRIES
    ):
        raise Line(start, "").error(f"unknown kind of MatrixMarket file: {' '.join(header)!r}")
    _, storage, kind, symmetry = header
    lines = [line for line in split_lines(text) if line.number > start]
    if not lines:
        raise ValueError("the MatrixMarket file ends before the line with its size")

    # SciPy reads 1.5 as 1 and skips extra columns, so it is given only lines already checked.
    size = _check_size(lines[0], storage, symmetry, len(lines) - 1)
    limits = size[:2] if storage == "coordinate" else []
    entries = [_check_entry(line, limits, _VALUES[kind]) for line in lines[1:]]
    if limits:
        _check_distinct(lines[1:], entries, symmetry)
    values = np.zeros(size[:2])
    if entries:
        head = f"%%MatrixMarket matrix {storage} {kind.removeprefix('unsigned-')} {symmetry}"
        body = (" ".join(map(str, numbers)) for numbers in [size, *entries])
        read = scipy.io.mmread(io.BytesIO("\n".join([head, *body, ""]).encode()))
        values = read if isinstance(read, np.ndarray) else read.toarray()
    labels = [f"row {row + 1}" for row in range(size[0])]
    if kind == "complex":
        return Matrix(as_matrix(np.hstack([values.real, values.imag])).bits, labels, "blocks")
    return Matrix(as_matrix(values).bits, labels)


def _tokens(text: str) -> list[str]:
    return re.sub(r"""[,;"]""", " ", text[:1000]).split() + ["..."] * bool(text[1000:])


def _index(line: Line, token: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", token):
        raise line.error(f"expected a whole number, got {reprlib.repr(token)}")
    return int(token)


def _check_size(line: Line, storage: str, symmetry: str, found: int) -> list[int]:
    size = [_index(line, token) for token in _tokens(line.text)]
    if len(size) != (3 if storage == "coordinate" else 2):
        raise line.error(f"{reprlib.repr(line.text)} is not the size of a matrix")
    rows, columns = size[:2]
    check_shape(rows, columns)
    if symmetry != "general" and rows != columns:
        raise line.error(f"a {symmetry} matrix must be square")
    triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    declared = size[2] if size[2:] else rows * columns if symmetry == "general" else triangle
    if declared != found:
        raise line.error(f"{declared:,} entries are declared, but {found:,} follow")
    return size


def _check_entry(line: Line, limits: list[int], values: int) -> list[int]:
    tokens = _tokens(line.text)
    if len(tokens) != len(limits) + values:
        raise line.error(f"expected {len(limits) + values} numbers, got {reprlib.repr(line.text)}")
    entry = []
    for token, limit in zip(tokens, limits, strict=False):
        entry.append(_index(line, token))
        if not 1 <= entry[-1] <= limit:
            raise line.error(f"index {token} is outside 1 to {limit}")
    for token in tokens[len(limits) :]:
        if not re.fullmatch(r"[-+]?[01](?:\.0*)?(?:[eE][-+]?0+)?", token):
            raise line.error(f"values must be 0, 1 or -1, got {reprlib.repr(token)}")
        entry.append(int(float(token)))
    return entry


def _check_distinct(lines: list[Line], entries: list[list[int]], symmetry: str) -> None:
    seen: dict[tuple[int, ...], int] = {}
    for line, entry in zip(lines, entries, strict=True):
        place = tuple(entry[:2] if symmetry == "general" else sorted(entry[:2]))
        if seen.setdefault(place, line.number) != line.number:
            raise line.error(f"entry {place} was already given on line {seen[place]}")
