"""0/1 matrices in text: plain rows, CSV, Python, NumPy, MATLAB and pages of codetables.de."""

import html
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shorec.codes.contents import Body, Gapped, Pair
from shorec.codes.formats.text import Line, check_titles, check_type, split_lines
from shorec.codes.gf2 import BitArray
from shorec.codes.inputs import MAX_QUBITS, check_items, check_shape
from shorec.codes.matrices import Matrix

_OPENING, _CLOSING = "[({", "])}"
_BRACKET = re.compile(r"([\[\](){}])")
_SEPARATORS = str.maketrans(dict.fromkeys(",;\"'", " "))
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")

_HTML = re.compile(r"<(?:html|body|pre|br)\b", re.I)
_PAGE = re.compile(r"stabili[sz]er matrix|\[[0-9]{1,4}\]:", re.I)
_PAGE_ROW = re.compile(r"\[[^\[\]|:]*+\|")  # even with a typo, which is then refused and not lost
_FIELD = re.compile(r"over GF\(([0-9]{1,9})\^2\)")


@dataclass
class _Row:
    line: Line  # where it starts
    parts: list[str]  # NumPy wraps a long row over several lines
    block: int  # tells apart the outer brackets that hold rows


def read_matrix_text(lines: list[Line], titles: list[Line]) -> Matrix | Pair | Gapped:
    """One matrix, or two if labels or brackets set them apart."""
    rows: list[_Row] = []
    for row in _split_rows(lines):
        rows.append(row)
        check_shape(len(rows), 0)
    if not rows:
        raise lines[0].error("the matrix has no entries")
    whole = _stack(rows)
    check_titles(titles, whole.bits.shape[1])
    if whole.layout:
        return whole

    types = _row_types(rows, lines)
    if set(types) == {"X", "Z"}:
        hx, hz = ([i for i, kind in enumerate(types) if kind == wanted] for wanted in "XZ")
        # If the two types share no column, these are the rows of one matrix X|Z.
        shared = whole.bits[hx].any(axis=0) & whole.bits[hz].any(axis=0)
        return Pair(whole.take(hx), whole.take(hz)) if shared.any() else whole
    starts = [i for i in range(1, len(rows)) if rows[i].block != rows[i - 1].block]
    if len(starts) > 1:
        raise rows[starts[1]].line.error(
            "a third matrix starts here; a file holds one, or Hx and Hz"
        )
    if starts:
        first, second = whole.split(starts[0])
        return Pair(second, first) if types[0] == "Z" or types[-1] == "X" else Pair(first, second)
    gaps = [i for i in range(1, len(rows)) if rows[i].line.after_gap]
    return Gapped(whole, gaps[0]) if len(gaps) == 1 and rows[0].block == 0 else whole


def _row_types(rows: list[_Row], lines: list[Line]) -> list[str | None]:
    """For each row, the type of check that the last label above it names."""
    kind, at_line = None, {}
    for line in lines:
        kind = check_type(line.note) or kind
        at_line[line.number] = kind
    return [at_line[row.line.number] for row in rows]


def _split_rows(lines: list[Line]) -> Iterator[_Row]:
    """Inside two brackets a row runs to the closing one. Elsewhere it ends with its line."""
    check_items(sum(line.text.count(b) for line in lines for b in _OPENING + _CLOSING), "brackets")
    opened: list[tuple[int, Line]] = []  # a serial number for each open bracket
    serial = 0
    row: _Row | None = None
    for line in lines:
        for piece in _BRACKET.split(line.text):
            if piece and piece in _OPENING + _CLOSING:
                if row:
                    yield row
                    row = None
                if piece in _OPENING:
                    serial += 1
                    opened.append((serial, line))
                elif not opened:
                    raise line.error(f"{piece!r} closes no bracket")
                else:
                    opened.pop()
            elif not piece.translate(_SEPARATORS).strip():
                continue
            elif len(opened) >= 2:
                row = row or _Row(line, [], opened[-2][0])
                row.parts.append(piece)
            else:
                yield from (_Row(line, [text], 0) for text in _matlab_rows(piece, bool(opened)))
    if opened:
        raise opened[-1][1].error("a bracket opened here is never closed")


def _matlab_rows(text: str, bracketed: bool) -> list[str]:
    """In brackets, a semicolon ends a row if something else parts the entries."""
    if not bracketed or not re.search(r"[0-9][\s,]++[-0-9]", text):
        return [text]
    check_shape(text.count(";"), 0)
    return [part for part in text.split(";") if part.strip()]


def _stack(rows: list[_Row]) -> Matrix:
    parsed = [_parse_row(row) for row in rows]
    first, barred = parsed[0]
    for row, (bits, has_bar) in zip(rows, parsed, strict=True):
        other = f"line {rows[0].line.number}"
        if len(bits) != len(first):
            raise row.line.error(f"the row has {len(bits)} entries, but {other} has {len(first)}")
        if has_bar != barred:
            raise row.line.error(f"of this row and {other}, only one has a |")
    labels = [f"line {row.line.number}" for row in rows]
    if len(set(labels)) < len(labels):
        labels = [f"{label}, row {index}" for index, label in enumerate(labels)]
    return Matrix(np.array([bits for bits, _ in parsed]), labels, "blocks" if barred else None)


def _parse_row(row: _Row) -> tuple[BitArray, bool]:
    """The entries, and whether a | divides them."""
    text = " ".join(row.parts).strip(" \t,;")
    if re.search(r"[,;] *+[,;]", text):
        raise row.line.error("a cell is empty")
    if ";" in text and re.search(r"[0-9],[0-9]", text):
        raise row.line.error("it parts entries by both commas and semicolons; write 0 and 1")
    sides = [_parse_entries(row.line, side) for side in text.split("|", 2)[:2]]
    if text.count("|") > 1 or len(sides[0]) != len(sides[-1]):
        raise row.line.error("a | must come once, with as many entries before it as after")
    return np.concatenate(sides), len(sides) == 2


def _is_run(token: str) -> bool:
    """Whether each character is an entry, as in 0110 and .11. but not in 1.0."""
    return not token.strip("01") or (not token.strip(".1") and token not in ("1.", "..."))


def _parse_entries(line: Line, text: str) -> BitArray:
    most = 2 * MAX_QUBITS
    tokens = text.translate(_SEPARATORS).split(maxsplit=most)
    if len(tokens) == 1 and _is_run(tokens[0]):
        tokens = list(tokens[0][: most + 1])
    if len(tokens) > most:
        raise line.error(f"the row is past the limit of {MAX_QUBITS:,} qubits")
    values = {".": 0}  # as GAP prints
    if "." in tokens and "0" in tokens:
        raise line.error("it has both 0 and a dot, which may stand for a missing value")
    for token in dict.fromkeys(tokens):
        if token == ".":
            continue
        if token == "...":
            raise line.error("NumPy left entries out of this print-out; use numpy.save")
        if (
            not _NUMBER.fullmatch(token)
            or abs(float(token)) not in (0, 1)
            or token[:2] in ("00", "01")
        ):
            raise line.error(f"entries must be 0 or 1, got {reprlib.repr(token)}")
        values[token] = int(float(token) != 0)
    return np.array([values[token] for token in tokens], np.uint8)


def read_codetables(text: str) -> Body | None:
    """The rows [X|Z] of a page of codetables.de, pasted or saved as HTML. None if it is no page."""
    is_html = _HTML.search(text) is not None
    if is_html:
        check_items(text.count("<") + text.count("&"), "HTML tags")
        text = re.sub(r"<br\b[^<>]*+>\n?", "\n", text, flags=re.I)
        text = html.unescape(re.sub(r"<[^<>]*+>", lambda tag: "\n" * tag[0].count("\n"), text))
    elif not _PAGE.search(text):
        return None
    lines = split_lines(text)
    found = [index for index, line in enumerate(lines) if _PAGE_ROW.match(line.text)]
    if not found and is_html:
        raise ValueError("the page holds no stabilizer matrix with rows such as [1 0 1|0 1 1]")
    if not found or any(line.text.startswith("[[") and "|" in line.text for line in lines):
        return None
    if (field := _FIELD.search(text)) and field[1] != "2":
        raise ValueError(f"the code is {field[0]}; only qubit codes are supported")

    # Neighbours that are mostly digits are damaged rows.
    first, last = found[0], found[-1]
    while first > 0 and _is_digits(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and _is_digits(lines[last + 1]):
        last += 1
    for line in lines[first : last + 1]:
        if not _PAGE_ROW.match(line.text):
            raise line.error("expected a row such as [1 0 1|0 1 1]; a file holds one matrix")
    return read_matrix_text(lines[first : last + 1], [])


def _is_digits(line: Line) -> bool:
    return re.fullmatch(r"\[?[01][01 |]{2,}+\]?", line.text) is not None
