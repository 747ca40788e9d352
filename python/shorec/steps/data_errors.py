"""From faults and frames to Pauli errors on the data."""

import contextlib
from collections.abc import Iterable

import numpy as np

from shorec import _core
from shorec.codes import gf2
from shorec.codes.symplectic import swap_halves
from shorec.steps.fault_table import FaultTable

_TIDYING_STEPS = 300_000  # To spend on printing an error at its least weight.
_TIDYING_WEIGHT = 64


def data_error(table: FaultTable, faults: Iterable[int]) -> gf2.BitArray:
    """The error that some faults leave together, as a row X|Z."""
    n = table.code.n
    rows = (x | z << n for x, z in map(table.data_error, faults))
    row: gf2.BitArray = gf2.from_ints([gf2.add(rows)], 2 * n)[0]
    return row


def error_with(table: FaultTable, frame: int, bits: int) -> gf2.BitArray:
    """An error whose frame starts with these bits: a lightest, if one is found quickly."""
    code = table.code
    with contextlib.suppress(_core.OutOfBudget):
        factors = lightest_faults(table, frame, bits, _TIDYING_WEIGHT, _TIDYING_STEPS)
        if factors is not None:
            return data_error(table, factors)
    target = gf2.from_ints([frame & (1 << bits) - 1], bits)[0]
    error = gf2.solve(swap_halves(code.frame_matrix[:bits]), target)
    assert error is not None
    return error


def lightest_faults(
    table: FaultTable, frame: int, bits: int, max_weight: int, steps: int
) -> list[int] | None:
    """The fewest input errors whose frame starts with these bits, if `max_weight` are enough."""
    words = as_words(table, frame).tolist()
    return _core.lightest_error(table.core, words, bits, max_weight, _core.StepBudget(steps))


def as_int(words: gf2.Words) -> int:
    return int.from_bytes(words.astype("<u8").tobytes(), "little")


def as_words(table: FaultTable, frame: int) -> gf2.Words:
    return np.frombuffer(frame.to_bytes(8 * table.columns.words, "little"), "<u8")


def frame_of_syndrome(table: FaultTable, syndrome: gf2.BitArray) -> gf2.BitArray:
    """Every column but the logical ones of an error that flips these independent generators."""
    code, columns = table.code, table.columns
    row = np.zeros(columns.width, np.uint8)
    row[list(code.independent)] = syndrome[list(code.independent)]
    for generator, factors in code.dependencies.items():
        row[generator] = np.count_nonzero(row[list(factors)]) % 2
    extra = columns.bit_column >= len(syndrome)
    reads = gf2.unpack_bits(columns.bit_reads[extra], columns.width)
    row[columns.bit_column[extra]] = np.count_nonzero(reads & row, axis=1) % 2
    return row
