"""MacKay's alist format: the sizes, the weights, and each 1 listed by column and again by row."""

import itertools
import re
import reprlib
from collections.abc import Iterator

import numpy as np

from shorec.codes.contents import Unoriented
from shorec.codes.formats.text import Line
from shorec.codes.gf2 import BitArray
from shorec.codes.inputs import check_items, check_shape, remark
from shorec.codes.matrices import Matrix
from shorec.codes.symplectic import first_nonzero

_TOKEN = re.compile(r"""[^\s,;"]+""")
_TWO_NUMBERS = re.compile(r""""?([0-9]{1,18})[\s,;"]++([0-9]{1,18})[\s,;"]*+""")
_NUMBERED_ROW = re.compile(r""""?[0-9]{1,4}[\s,;"]++[01]{3,}+[\s,;"]*+""")

_Numbers = Iterator[tuple[Line, int]]
_Places = list[tuple[int, int]]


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
