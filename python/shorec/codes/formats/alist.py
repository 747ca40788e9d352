"""MacKay's alist format: the sizes, the weights, and each 1 listed by column and again by row."""

import re
import reprlib
from collections.abc import Iterator

import numpy as np

from shorec.codes.formats.contents import Unoriented
from shorec.codes.formats.text import Line
from shorec.codes.gf2 import Bits
from shorec.codes.limits import check_items, check_shape
from shorec.codes.matrices import Matrix
from shorec.codes.symplectic import first_nonzero

_TOKEN = re.compile(r"""[^\s,;"]+""")
_TWO_NUMBERS = re.compile(r""""?([0-9]{1,18})[\s,;"]++([0-9]{1,18})[\s,;"]*+""")

_Numbers = Iterator[tuple[Line, int]]


def is_alist(lines: list[Line]) -> bool:
    """Whether the file opens with two pairs of numbers, the first of which is no row of bits."""
    pairs = [_TWO_NUMBERS.fullmatch(line.text) for line in lines[:2]]
    return len(lines) > 2 and all(pairs) and bool(pairs[0] and set(pairs[0].groups()) - {"0", "1"})


def read_alist(lines: list[Line]) -> Unoriented:
    """The matrix both ways round: MacKay lists columns first, the ldpc package rows."""
    numbers = _numbers(lines)
    sizes = [_take(numbers)[1] for _ in range(4)][:2]  # the largest weights add nothing
    check_shape(*sizes)
    weights = [[_take(numbers)[1] for _ in range(size)] for size in sizes]
    check_items(sum(map(sum, weights)), "indices")
    indices = ((line, number) for line, number in numbers if number)  # 0 is padding
    first = _read_lists(indices, weights[0], sizes[1])
    second = _read_lists(indices, weights[1], sizes[0])
    if extra := next(indices, None):
        raise extra[0].error("values follow the two lists of indices; only binary alists are read")
    if place := first_nonzero(first ^ second.T):
        raise ValueError(
            f"the two halves of the alist disagree at list {place[0] + 1}, index {place[1] + 1}"
        )
    columns_first, rows_first = (
        Matrix(bits, [f"row {row + 1}" for row in range(len(bits))]) for bits in (second, first)
    )
    return Unoriented(columns_first, rows_first)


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


def _read_lists(indices: _Numbers, weights: list[int], size: int) -> Bits:
    bits = np.zeros((len(weights), size), np.uint8)
    for row, weight in zip(bits, weights, strict=True):
        for _ in range(weight):
            line, index = _take(indices)
            if index > size or row[index - 1]:
                fault = f"is outside 1 to {size}" if index > size else "comes twice in one list"
                raise line.error(f"index {index} {fault}; only binary alists are read")
            row[index - 1] = 1
    return bits
