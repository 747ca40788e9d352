"""MatrixMarket files, with QDistRnd's conventions."""

import io
import itertools
import re
import reprlib

import numpy as np

from shorec.codes.formats.text import Line, split_lines
from shorec.codes.inputs import check_shape
from shorec.codes.matrices import Matrix, as_matrix

BANNER = re.compile(r"%MatrixMarket(?=[\s,;]++matrix)([^\n]{0,200})", re.I)
_FIELD = re.compile(r"%[ \t]*+(?:Field|Ring):[ \t]*+([^\s,;]*+)", re.I)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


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
