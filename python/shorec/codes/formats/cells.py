"""The cells of a table, as LaTeX, Markdown, GAP and spreadsheets write them.

Markup is taken off first. Then the entries of a row are told from the words and numbers around it,
and from the lines that name or number the columns.
"""

import functools
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shorec.codes.formats.text import NO_WORDS, Line, is_prose, role_of
from shorec.codes.inputs import MAX_QUBITS
from shorec.codes.matrices import Matrix
from shorec.codes.paulis import plain_notation

BARE = re.compile(r"[-+01e., ;\t\[\]]*+|[-+IXYZ_., ;\t]*+")  # holds entries and nothing else
_NUMBERS = re.compile(r"[-+0-9., ;\t]*+")
_TRUTH = re.compile(r"\b(?:np\.)?(?:true|false)_?\b", re.I)
_TRUE = re.compile(r"\b(?:np\.)?true_?\b", re.I)
_LATEX = re.compile(
    r"\\(?:begin|end)\{\w++\*?\}(?:\{[^{}]*+\})?|\\(?:[hc]line|(?:top|mid|bottom)rule)\b"
    r"|\\\\|\\[\[\],;!]|\\(?:left|right)[()\[\].]|\\(?:quad|nonumber|centering)\b"
)
_RULE = re.compile(r"[|+:\s]*+[-=]{3}[-=|+:\s]*+")
_PANDAS_FOOTER = re.compile(r"(?:Name: .{0,80}, )?dtype: \w++|\[[0-9]++ rows x [0-9]++ columns\]")
_R_INDEX = re.compile(r"\[,([0-9]++)\]|^\[([0-9]++),\]")
_INITIALS = re.compile(r"[TF](?:[ ,;\t]++[TF])++")
_ANGLES = str.maketrans("\u27e8\u27e9\u3008\u3009", "<><>")
_JULIA_ZERO = re.compile(r"(?<!\S)[\N{DOT OPERATOR}\N{MIDDLE DOT}](?!\S)")

EDGES = " \t,;"
FACTOR = re.compile(r"[-+]?[IXYZ]_?[0-9]++", re.I)
_SPARSE = re.compile(r"[-+]?(?:[IXYZ]_?[0-9]++[*\N{CIRCLED TIMES}]?)++", re.I)
_DENSE = re.compile(r"[-+]?[IXYZ_.\N{CIRCLED TIMES}]++", re.I)
_DELIMITED = re.compile(r"""(?:"([^"]{0,80}+)"|([^,;\t"]{0,80}+)) *+[,;\t]""")
_LIST_MARK = re.compile(r"[*\N{BULLET}]|\(?[ivx]{1,6}\)")
_SAMPLE = 200  # characters; the start of a row shows what kind it is
_NUMBER = re.compile(r"[0-9]{1,4}")
_NUMBERED_NAME = re.compile(r"(?!unnamed)([^\W\d_]{1,12})[ _.]?[0-9]{1,4}", re.I)
_MOST_CORNERS = 3


def plain_lines(lines: list[Line]) -> Iterator[Line]:
    """Lines that hold only markup are left out."""
    for line in lines:
        if _RULE.fullmatch(line.text) or _PANDAS_FOOTER.fullmatch(line.text):
            continue
        if BARE.fullmatch(line.text) or _NUMBERS.fullmatch(line.text):
            yield line
        elif (text := _plain(line.text)).strip(" ,") or not line.text:
            yield replace(line, text=text)


def _plain(text: str) -> str:
    if _INITIALS.fullmatch(text):
        return text.replace("T", "1").replace("F", "0")
    text = _R_INDEX.sub(r"\1\2", text) if text.startswith("[") else text
    # A truth value in a title stays a word.
    if len(text) > 1000 or len(_TRUTH.findall(text)) > 1 or not _TRUTH.sub("", text).strip(' [],"'):
        text = _TRUTH.sub("0", _TRUE.sub("1", text))
    text = text.replace("0*Z(2)", "0").replace("Z(2)^0", "1")  # GAP's elements of GF(2)
    if not text.isascii() and not re.search("[IXYZ]", text):
        text = _JULIA_ZERO.sub(".", text)
    is_latex = "\\\\" in text or re.search(r"\$|&[ =]", text)
    text = plain_notation(_LATEX.sub(" ", text)).strip()
    text = text if text.isascii() else text.translate(_ANGLES)
    if is_latex:
        text = re.sub(r"& ?= ?&?|= ?&", "=", text).replace("&", ",")
    if text.startswith("|") and text.endswith("|"):
        text = text[1:-1].replace("|", ",").replace("`", "").strip()
    return text


def cells(text: str) -> list[str]:
    """The cells of a line, without quotes, and without empty ones at its ends."""
    text = text.strip(EDGES + '"')
    parts = re.split(r"[,;\t]", text) if re.search(r"[,;\t]", text) else text.split()
    return [part.strip(" \"'") for part in parts if part.strip() != "|"]


def split_first(text: str, by_space: bool = False) -> tuple[str, str]:
    """The first cell, and the rest."""
    text = text.lstrip(EDGES)
    if text.startswith('"') and text.find('"', 1) == len(text) - 1:
        text = text[1:-1]
    found = None if by_space else _DELIMITED.match(text)
    # In "g1 [0, 1]" and "g1 'XZ', " the comma belongs to the row.
    if found and not re.search(r" [\[('{]", found[2] or "") and text[found.end() :].strip(EDGES):
        return (found[1] or found[2] or "").strip(" '"), text[found.end() :].lstrip(" ")
    first, *rest = text.split(maxsplit=1) or [""]
    return first.strip("\"'"), "".join(rest).removeprefix("| ")


def split_last(text: str) -> tuple[str, str]:
    """The last cell, and the rest."""
    numbered = re.search(r" \([0-9.]++\)$", text[-12:]) is not None  # as an equation is
    last, rest = split_first(text[::-1], by_space=numbered)
    return last[::-1], rest[::-1]


def row_size(text: str) -> int:
    """How many entries the text starts with if it looks like a row, even with a typo; else 0."""
    return _sample_size(text[:_SAMPLE])


@functools.lru_cache(maxsize=4096)  # each pass asks again
def _sample_size(text: str) -> int:
    if is_prose(text):
        return 0
    symbols = re.findall(r"[\w.]", re.sub(r"(?<=[IXYZixyz])_?[0-9]+", "X", text))
    entries = sum(symbol in "IXYZixyz_.01" for symbol in symbols)
    return entries if entries > 1 and 2 * entries > len(symbols) else 0


def has_letters(text: str) -> bool:
    return re.search("[IXYZixyz]", text[:_SAMPLE]) is not None


def is_sparse(text: str) -> bool:
    return re.search("[IXYZixyz]_?[0-9]", text[:_SAMPLE]) is not None


def is_name(cell: str) -> bool:
    """Whether a cell can be no part of a row, nor a typo in one."""
    if role_of(cell) in ("Lx", "Lz") or _LIST_MARK.fullmatch(cell):
        return True
    if len(cell) > 80 or not re.search(r"[^\W\d_]", cell) or cell.startswith(("#", "=", "[")):
        return False
    if re.sub(r"\W", "", cell).upper() in NO_WORDS or re.fullmatch(r"[-+.0-9]+[eE][-+0-9]+", cell):
        return False
    if all(_DENSE.fullmatch(word) or _SPARSE.fullmatch(word) for word in cell.split()):
        return False
    # "XZZXQ" and "X0*Q1" are rows with a typo, but "SX1" and "X_L" are names.
    paulis = len(re.findall("[IXYZ]", cell.upper()))
    others = len(re.findall(r"[^\W\d_]", cell)) - paulis
    return paulis <= others and not re.search(r"[IXYZ][0-9]+\*", cell)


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
