"""Concatenation: each qubit of an outer code is encoded in an inner code."""

import contextlib

import numpy as np

from shorec.codes.distance import BUDGET, Bounds, search_distance
from shorec.codes.limits import check_size
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode, constructed_code, proven_distance
from shorec.codes.symplectic import halves, is_css

_X, _Z, _Y = 1, 2, 3  # a letter is its X bit plus twice its Z bit


def concatenated_code(
    outer: StabilizerCode, inner: StabilizerCode, name: str | None = None
) -> StabilizerCode:
    """An inner block for each outer qubit, and an outer code for each logical qubit in it."""
    if inner.k == 0:
        raise ValueError("the inner code encodes no qubit (k = 0)")
    check_size(outer.n * len(inner.matrix) + inner.k * len(outer.matrix), outer.n * inner.n)
    css = outer.is_css and inner.is_css
    x, z = halves(outer.matrix)

    # Rows are indexed by generator, X or Z half, block, and qubit in the block.
    blocks = np.eye(outer.n, dtype=np.uint8)
    layers = [np.einsum("ab,ghq->aghbq", blocks, inner.matrix.reshape(-1, 2, inner.n))]
    searches = []
    # Y is no lighter than X and Z, unless the code's source has stated logicals of mixed type.
    typed = css and is_css(inner.frame_matrix)
    for qubit in range(inner.k):
        encoded = np.zeros((4, 2, inner.n), np.uint8)
        for letter in (_X, _Z) if typed else (_X, _Z, _Y):
            searches.append(_lightest_logical(inner, qubit, letter))
            encoded[letter] = searches[-1].lightest.reshape(2, -1)
        layers.append(encoded[x + 2 * z].swapaxes(1, 2))
    matrix = np.vstack([layer.reshape(-1, 2 * outer.n * inner.n) for layer in layers])
    if css:
        matrix = matrix[np.argsort(halves(matrix)[0].any(axis=1), kind="stable")]

    # Distances multiply if every letter costs the same. Otherwise the product is only a bound.
    costs = {bound for search in searches for bound in (search.lower, search.upper)}
    distance = proven = None
    if inner.k == 1 and outer.k > 0 and len(costs) == 1:
        with contextlib.suppress(ValueError):  # the outer distance may be out of reach
            cost = costs.pop()
            distance = outer.distance * cost
            proven = proven_distance(outer, 1) * cost
    return constructed_code(Rows.unsigned(matrix), distance, name, proven)


def _lightest_logical(code: StabilizerCode, qubit: int, letter: int) -> Bounds:
    """Of the operators that act as this letter on one logical qubit, the lightest within reach."""
    z_row = len(code.matrix) + qubit
    x_row = z_row + code.k
    x, z = code.frame_matrix[x_row], code.frame_matrix[z_row]
    itself, other = {_X: (x, z), _Z: (z, x), _Y: (x ^ z, x)}[letter]
    rest = np.delete(code.frame_matrix, [z_row, x_row], axis=0)
    return search_distance(np.vstack([rest, itself]), other[None], BUDGET // (3 * code.k))
