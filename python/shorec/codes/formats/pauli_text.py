"""Pauli strings in text, where a separator may part letters, factors or whole generators."""

import re
from collections.abc import Callable

from shorec.codes import gf2
from shorec.codes.formats.text import Line, check_titles
from shorec.codes.inputs import MAX_GENERATORS, MAX_QUBITS, check_size
from shorec.codes.paulis import Rows, Strings, commutes, read_paulis

_MOST_PARTS = MAX_GENERATORS + MAX_QUBITS
_LETTER = re.compile(r"[-+]?[IXYZ_.]|[-+]", re.I)
_FACTOR = re.compile(r"[-+]?[IXYZ]_?[0-9]+|[-+]", re.I)
_QUOTED = re.compile(r""""[^"]*+"|'[^']*+'""")
_BRACKETS = str.maketrans(dict.fromkeys("[](){}<>", ","))


def is_pauli_text(lines: list[Line]) -> bool:
    """Whether a Pauli letter comes before any digit, so that the lines are no matrix."""
    first = next(filter(None, (re.search(r"[0-9IXYZixyz_]", line.text) for line in lines)), None)
    return first is None or not first[0].isdigit()


def read_pauli_text(lines: list[Line], titles: list[Line]) -> Strings:
    """The operators on these lines."""
    cells: list[tuple[Line, str]] = []
    for line in lines:
        cells += [(line, cell) for cell in _cells(line)]
        check_size(len(cells), 0)
    spaced = len(cells) > 1 and any(len(_words(cell)) > 1 for _, cell in cells)
    strings = _strings(cells, _whole if spaced and _spaces_group_letters(cells) else _words)
    if titles:
        check_titles(titles, strings.width())
    return strings


def _cells(line: Line) -> list[str]:
    """The parts of a line between commas, semicolons, quotes and brackets, a generator or more."""
    if sum(map(line.text.count, ",;\"'[](){}<>")) > 6 * _MOST_PARTS:
        raise line.error(f"it is past the limit of {MAX_GENERATORS:,} generators")
    quoted = _QUOTED.search(line.text) is not None
    text = line.text.replace("\t", ",") if quoted else line.text
    cells = [cell.strip() for cell in re.split(r"""[,;"']""", text.translate(_BRACKETS))]
    cells = [cell for cell in cells if cell]
    if cells and all(map(_LETTER.fullmatch, cells)):
        if re.search(r"[\w.][\"']? *+[,;] *+[,;][ ,;\"']*+[\w.]", line.text):
            raise line.error("a cell is empty; write I for the identity")
        # Nested lists of letters hold one generator in each inner list.
        rows = [re.sub(r"""[,;"'\s\[({})<>]""", "", row) for row in line.text.split("]")]
        return [row for row in rows if row]
    if cells and not quoted and all(map(_FACTOR.fullmatch, cells)):
        return [" ".join(cells)]
    return cells


def _words(cell: str) -> list[str]:
    """The generators of a cell, if spaces part them wherever they cannot part letters."""
    words = cell.split(maxsplit=2 * _MOST_PARTS)
    if len(words) > 2 * _MOST_PARTS:
        raise ValueError(f"a line is past the limit of {MAX_GENERATORS:,} generators")
    words = re.sub(r"(?<=[-+*\u2297]) | (?=[*\u2297])", "", " ".join(words)).split()
    one = all(map(_LETTER.fullmatch, words)) or all(map(_FACTOR.fullmatch, words))
    return [" ".join(words)] if one else words


def _whole(cell: str) -> list[str]:
    return [cell]


def _strings(cells: list[tuple[Line, str]], split: Callable[[str], list[str]]) -> Strings:
    operators: list[str] = []
    labels: list[str] = []
    for line, cell in cells:
        for operator in split(cell):
            operators.append(operator)
            labels.append(f"line {line.number}")
        check_size(len(operators), 0)
    return Strings(operators, labels)


def _read(cells: list[tuple[Line, str]], split: Callable[[str], list[str]]) -> Rows:
    strings = _strings(cells, split)
    return read_paulis(strings.items, strings.labels, first=0)


def _spaces_group_letters(cells: list[tuple[Line, str]]) -> bool:
    """Lines such as "XXX XXX III" hold several generators, or one with its letters in groups."""
    try:
        joined = _read(cells, _whole)
    except ValueError:
        return False
    try:
        parted = _read(cells, _words)
    except ValueError:
        return True
    if not commutes(parted):
        return commutes(joined)
    if gf2.rank(parted.matrix) == len(parted.matrix):
        return False
    if not parted.matrix.any(axis=1).all() and joined.matrix.any(axis=1).all():
        return True  # III on its own is a group of letters
    line = next(line for line, cell in cells if len(_words(cell)) > 1)
    raise line.error(
        "its spaces could part generators, or groups of letters in one generator; "
        "put commas between generators, or take the spaces out"
    )
