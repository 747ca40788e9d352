"""Generators from 0/1 matrices: a CSS pair, or one matrix in one of three layouts."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shorec._arguments import choice
from shorec.codes.gf2 import BitArray, anticommutation, css_matrix, first_nonzero
from shorec.codes.inputs import check_shape, check_size
from shorec.codes.paulis import Rows

LAYOUTS = {
    "blocks": "all X columns, then all Z columns",
    "interleaved": "X and Z of each qubit side by side",
    "css": "one matrix for both types of check",
}


class AmbiguousError(ValueError):
    """The input is a code in more than one reading."""


@dataclass(frozen=True)
class Matrix:
    """A 0/1 matrix, with what a message calls each row, and its layout if its source tells."""

    bits: BitArray
    labels: Sequence[str]
    layout: str | None = None

    def take(self, rows: Sequence[int]) -> "Matrix":
        return Matrix(self.bits[list(rows)], [self.labels[row] for row in rows], self.layout)

    def split(self, row: int) -> tuple["Matrix", "Matrix"]:
        return self.take(range(row)), self.take(range(row, len(self.bits)))


def as_matrix(values: Any, name: str = "") -> Matrix:
    """Check nested lists, an array or a SciPy sparse matrix. An entry -1 counts as 1."""
    subject = name or "the matrix"
    if getattr(values, "order", 2) != 2:  # an array of the galois package
        raise ValueError(f"{subject} is over GF({values.order}); only qubit codes are supported")
    if len(getattr(values, "shape", ())) == 2:
        check_shape(*values.shape)
    elif isinstance(values, list | tuple):
        lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in values]
        check_shape(len(values), max(lengths, default=0))
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                raise ValueError(
                    f"row {row} of {subject} has {length} entries, but row 0 has {lengths[0]}"
                )
    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    if array.shape == (0,):
        array = array.reshape(0, 0)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ValueError(f"{subject} must be a 2-D array of 0 and 1, got {reprlib.repr(values)}")
    bits = (array != 0).astype(np.uint8)
    if bad := first_nonzero(bits & (np.abs(array) != 1)):
        raise ValueError(
            f"row {bad[0]}, column {bad[1]} of {subject} is {array[bad]}; entries must be 0 or 1"
        )
    return Matrix(bits, [f"{name} row {row}".lstrip() for row in range(len(bits))])


def css_rows(hx: Matrix, hz: Matrix) -> Rows:
    """The generators of a CSS pair, Z-type first. Either matrix may be empty."""
    widths = hx.bits.shape[1], hz.bits.shape[1]
    n = max(widths)
    if any(matrix.bits.shape[1] != n and matrix.bits.shape != (0, 0) for matrix in (hx, hz)):
        raise ValueError(f"Hx has {widths[0]} columns, but Hz has {widths[1]}")
    check_size(len(hx.bits) + len(hz.bits), n)
    matrix = css_matrix(hx.bits.reshape(len(hx.bits), n), hz.bits.reshape(len(hz.bits), n))
    return Rows.unsigned(matrix, [*hz.labels, *hx.labels])


def pair_rows(hx: Matrix, hz: Matrix, layout: str | None) -> Rows:
    """The generators of a CSS pair or, with layout "blocks", of the two halves of X|Z."""
    if layout == "interleaved":
        raise ValueError('layout="interleaved" is for one matrix, but there are two')
    if layout != "blocks":
        return css_rows(hx, hz)
    if hx.bits.shape != hz.bits.shape:
        raise ValueError(f"the halves X and Z have shapes {hx.bits.shape} and {hz.bits.shape}")
    return Rows.unsigned(np.hstack([hx.bits, hz.bits]), hx.labels)


def layout_rows(matrix: Matrix, layout: str | None) -> Rows:
    """The generators of one matrix. With no layout, exactly one reading must commute."""
    if layout is not None:
        choice("layout", layout, LAYOUTS)
        if matrix.layout not in (None, layout):
            raise ValueError(f'the matrix is marked as "{matrix.layout}", but {layout=} was given')
    if settled := layout or matrix.layout:
        return _read_as(matrix, settled)

    if not matrix.bits.size:
        raise ValueError("a code needs at least one generator on at least one qubit")
    commuting, flaws = {}, []
    for name in LAYOUTS:
        try:
            rows = _read_as(matrix, name)
        except ValueError as error:
            flaws.append(f'as "{name}", {error}')
            continue
        if pair := first_nonzero(anticommutation(rows.matrix, rows.matrix)):
            flaws.append(f'as "{name}", {" and ".join(rows.labels[i] for i in pair)} anticommute')
        else:
            commuting[name] = rows
    if len(commuting) == 1:
        return commuting.popitem()[1]
    if commuting:
        options = " or ".join(f'layout="{name}" ({LAYOUTS[name]})' for name in commuting)
        raise AmbiguousError(
            f"the matrix commutes in more than one reading; give {options}, or --layout in "
            "`shorec code`, whose --json output the other commands read. If it is Hx alone, "
            "give Hz too"
        )
    raise ValueError(
        f"no layout makes the matrix a stabilizer code: {'; '.join(flaws)}. "
        "If it is Hx alone, give Hz too"
    )


def deinterleave(bits: BitArray) -> BitArray:
    """Rows X|Z, from rows with the X and the Z of each qubit side by side."""
    return np.hstack([bits[:, ::2], bits[:, 1::2]])


def _read_as(matrix: Matrix, layout: str) -> Rows:
    bits = matrix.bits
    if layout == "css":
        hx, hz = (Matrix(bits, [f"{label} as {p}" for label in matrix.labels]) for p in "XZ")
        return css_rows(hx, hz)
    if bits.shape[1] % 2:
        raise ValueError(f"{bits.shape[1]} columns do not divide into X and Z")
    if layout == "interleaved":
        return Rows(deinterleave(bits), [0] * len(bits), matrix.labels, interleaved=True)
    return Rows.unsigned(bits, matrix.labels)
