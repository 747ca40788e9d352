"""Take the labels and numbers off rows: "g1 = XZZXI", "(1) XZZXI", or a table's index."""

import itertools
import re
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from shorec.codes.formats.cells import (
    EDGES,
    FACTOR,
    cells,
    has_letters,
    is_name,
    is_sparse,
    row_size,
    split_first,
    split_last,
)
from shorec.codes.formats.text import LOGICAL_KINDS, MAX_TITLE, Line, is_prose, role_of
from shorec.codes.inputs import MAX_GENERATORS, remark

MOST_COLUMNS = 3  # of labels, on each side of the entries
_ASSIGNED = re.compile(r"([^:=,;\t]{1,80}+)[ ,;\t]*+(?::=|[:=])[ ,;\t]*+")
_NEXT_ASSIGNED = re.compile(r"[,;] *+(?=[^\W\d][^:=,;\t]{0,20}+=|'[^':,]{1,20}+':)")
# The start of a row, cut off by a stray ":" or "=".
_ENTRIES = re.compile(r"[-+IXYZ_. ]{3,}|[01]++ [01 ]++|[-+]?[IXYZ]_?[0-9]++[ *]?[IXYZ][\w *]*+")
_DATE = re.compile(r"[0-9]++[-/:][0-9]|[0-9]++\.[0-9]++(?:\.[0-9]++)*+$")
_NUMBER = re.compile(r"\([0-9]{1,9}\)|\[[0-9]{1,9}\]|[0-9]{1,9}(?:\.0?|\.?\))?")


def strip_assigned(lines: list[Line]) -> list[Line]:
    """Take off each label that ends in ":" or "=". Several rows may share a line."""
    split = [_assigned_rows(line) for line in lines]
    # Above rows of another style, "Type: XZZX" is a title.
    start = next((index for index, rows in enumerate(split) if _is_unlike_title(rows[0])), 0)
    if split and role_of(split[start][0].label) in LOGICAL_KINDS:
        start = 0
    rows = [row for rows in split[start:] for row in rows]
    return lines[:start] + rows[:1] + list(map(_without_full_stop, rows, rows[1:]))


def _without_full_stop(before: Line, row: Line) -> Line:
    """Equations may end a sentence, but a dot is an identity too."""
    if not (row.label and row.text.endswith(".") and has_letters(row.text)):
        return row
    is_extra = is_sparse(row.text) or len(row.text) == len(before.text.strip(EDGES)) + 1
    dotted = "." in before.text + row.text[:-1] or row.text[-2:] == " ."
    return replace(row, text=row.text[:-1]) if is_extra and not dotted else row


def _is_unlike_title(line: Line) -> bool:
    if not line.label:
        numbered = re.search("[0-9]", split_first(line.text)[0]) and _inner_size(line.text, False)
        return bool(numbered or not is_prose(line.text)) and not _ASSIGNED.match(line.text)
    return not is_prose(line.label) or bool(role_of(line.label) or re.search("[0-9]", line.label))


def _assigned_rows(line: Line) -> list[Line]:
    if line.label or not _ASSIGNED.match(line.text):
        return [line]
    rows: list[Line] = []
    for text in _NEXT_ASSIGNED.split(line.text, MAX_GENERATORS):
        if not (found := _ASSIGNED.match(text)):
            return [line]
        label, rest = found[1].strip(" \"'{["), text[found.end() :]
        if text.count('"') == 2 and text.startswith('"'):  # a spreadsheet quoted the whole line
            rest = rest.removesuffix('"')
        is_row = row_size(rest) or FACTOR.fullmatch(rest.strip(EDGES))
        if not is_row or _ENTRIES.fullmatch(label) or label == "Unnamed" or _DATE.match(rest):
            return [line]
        rows.append(replace(line, text=rest, label=label, after_gap=line.after_gap and not rows))
    return rows


def strip_columns(lines: list[Line], columns: int | None) -> list[Line]:
    """Take off the columns that are labels in every row. `columns` is how many a header names."""
    lines = list(lines)
    for split, is_labels in (split_last, _ends_in_labels), (split_first, _starts_with_labels):
        for _ in range(MOST_COLUMNS):
            rows = list(_rows(lines, split is split_last))
            parts = [split(lines[index].text) for index in rows]
            if split is split_first and _runs_into_row(parts):
                parts = [split_first(lines[index].text, by_space=True) for index in rows]
            if not rows or not is_labels([lines[index] for index in rows], parts, columns):
                break
            for index, (label, rest) in zip(rows, parts, strict=True):
                line = lines[index]
                lines[index] = replace(line, text=rest, label=f"{line.label}\t{label}".lstrip())
    return lines


def _rows(lines: list[Line], trailing: bool) -> Iterator[int]:
    """The lines that hold a row, with or without labels around it."""
    sizes = [_inner_size(line.text, trailing) for line in lines]
    usual = sorted(filter(None, sizes) or [0])
    for index, (line, size) in enumerate(zip(lines, sizes, strict=True)):
        # A title may end like a short row, as "Table II" does.
        is_short = size and 2 * size < usual[len(usual) // 2] and not is_sparse(line.text)
        is_title = is_prose(line.text) and (is_short or _ASSIGNED.match(line.text))
        if size and not is_title:
            yield index


def _inner_size(text: str, trailing: bool) -> int:
    splits: list[Callable[[str], tuple[str, str]]] = [split_first, split_last]
    if size := row_size(text) or len(text) > MAX_TITLE * 100:
        return int(size)
    for split in splits[: 1 + trailing]:
        rest = text
        for _ in range(MOST_COLUMNS):
            rest = split(rest)[1]
            if size := (_inner_size(rest, False) if split is split_last else row_size(rest)):
                return size
    return 0


def _runs_into_row(parts: list[tuple[str, str]]) -> bool:
    """Whether each first cell is a label and an entry, as in "g1 X,Z,Z"."""
    letters, bit = r"\S [-+]?(?:[IXYZ_.]+|[IXYZ][0-9]+)$", r"\S [01]$"
    return all(re.search(letters if has_letters(rest) else bit, cell) for cell, rest in parts)


def _starts_with_labels(
    rows: list[Line], parts: list[tuple[str, str]], columns: int | None
) -> bool:
    if not all(rest.strip(EDGES) for _, rest in parts):
        return False
    if all(_NUMBER.fullmatch(cell) for cell, _ in parts):
        return _is_index(rows, parts, columns)
    named = [_is_label(cell, rest, row) for row, (cell, rest) in zip(rows, parts, strict=True)]
    if len(rows) == 1:  # "Q X Z" is a row with a typo, and "Table II" a title
        label = parts[0][0]
        return named[0] and bool(columns or role_of(label) or re.search("[0-9]", label))
    # In a run of letters, i and x are labels too, and one name may be a number.
    same_width = len({len(cells(rest[:MAX_TITLE])) for _, rest in parts}) == 1
    return all(named) or (
        3 * sum(named) > 2 * len(rows) and same_width and not is_sparse(parts[0][1])
    )


def _is_label(cell: str, rest: str, row: Line) -> bool:
    if is_name(cell):
        return True
    if not FACTOR.fullmatch(cell) and cell.upper() not in ("X", "Z"):
        return False
    if not has_letters(rest):  # X1 before bits
        return bool(re.search("[01]", rest))
    # X1 before a dense string, or a column of types.
    dense = not is_sparse(rest) and bool(row_size(rest))
    parted = len(cells(rest)) == 1 and re.match(r'"?\w"? *[,;\t]', row.text) is not None
    return dense and (len(cell) > 1 or parted)


def _is_index(rows: list[Line], parts: list[tuple[str, str]], columns: int | None) -> bool:
    texts = [cell for cell, _ in parts]
    values = [int(re.findall("[0-9]+", text)[0]) for text in texts]
    distinct = len(set(values)) == len(values)
    if all(has_letters(rest) for _, rest in parts):
        return distinct or max(values) > 1  # else they may be sign bits
    # Each part of a table may start its numbers again.
    if not distinct and not all(b in (0, 1, a + 1) for a, b in itertools.pairwise(values)):
        return False
    if columns is not None and 0 < len(cells(rows[0].text)) - columns <= MOST_COLUMNS:
        # Under a damaged header, a second column of numbers may be bits.
        earlier = [row.label.rpartition("\t")[2] for row in rows]
        return max(values) > 1 or (distinct and (earlier == texts or not earlier[0].isdecimal()))
    if all(text.endswith((")", "]")) for text in texts):
        return distinct or max(values) > 1
    counts = values in ([*range(len(values))], [*range(1, len(values) + 1)])
    if counts and len(rows) > 1 and len({row.label for row in rows}) == 1 and rows[0].label:
        return True  # "row 0", "row 1"
    no_bits = sum(bool(set(text) - set("01.")) for text in texts)
    if no_bits == 1 and counts:
        remark(f"the first column, which counts up to {values[-1]}, is taken for row numbers")
    return no_bits > 1 or (no_bits == 1 and counts)


def _ends_in_labels(rows: list[Line], parts: list[tuple[str, str]], _: int | None) -> bool:
    if len(rows) < 2 or not all(_inner_size(rest, True) for _, rest in parts):
        return False
    if all(is_name(cell) or re.fullmatch(r"\([0-9.]{1,9}\)", cell) for cell, _ in parts):
        return not any(re.search(r"[\]'\"|]$", cell) for cell, _ in parts)
    numbers = {cell for cell, _ in parts}
    after_paulis = all(has_letters(split_last(rest)[0]) for _, rest in parts)
    return after_paulis and all(map(str.isdecimal, numbers)) and bool(numbers - {"0", "1"})


def check_unlabelled(lines: list[Line]) -> None:
    """Refuse a line that is labelled like the rows but holds none, lest it pass for a title."""
    shapes = {_shape(line.label.replace("\t", " ")) for line in lines if line.label}
    starts = tuple(shape for shape in shapes if "#" in shape and shape.strip("#() ."))[:100]
    for line in lines:
        if not line.label and (_shape(line.text[:100]) + " ").startswith(starts):
            raise line.error(f"{reprlib.repr(line.text)} is labelled like a row, but holds none")


def _shape(text: str) -> str:
    return re.sub(r"""[\s,;:="']+""", " ", re.sub("[0-9]+", "#", text) + " ").lstrip()
