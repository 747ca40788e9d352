"""Pauli operators as rows X|Z of bits: commutation, products and logical operators."""

import numpy as np
from numpy.typing import NDArray

from shorec.codes import gf2
from shorec.codes.gf2 import BitArray, Words


def halves(matrix: BitArray) -> tuple[BitArray, BitArray]:
    """The X part and the Z part."""
    n = matrix.shape[-1] // 2
    return matrix[..., :n], matrix[..., n:]


def swap_halves(matrix: BitArray) -> BitArray:
    """Z|X: the checks whose parity on an operator tells whether it anticommutes with the rows."""
    return np.concatenate(halves(matrix)[::-1], axis=-1)


def css_matrix(hx: BitArray, hz: BitArray) -> BitArray:
    """The rows of a CSS code, Z-type first."""
    return np.block([[np.zeros_like(hz), hz], [hx, np.zeros_like(hx)]])


def is_css(matrix: BitArray) -> bool:
    """Whether every row is all X or all Z."""
    x, z = halves(matrix)
    return not (x.any(axis=1) & z.any(axis=1)).any()


def weight(operator: BitArray) -> int:
    """The number of qubits on which one operator acts."""
    x, z = halves(operator)
    return int(np.count_nonzero(x | z))


def anticommutation(left: BitArray, right: BitArray) -> BitArray:
    """Entry (i, j) is 1 if row i of `left` anticommutes with row j of `right`."""
    return gf2.multiply(left, swap_halves(right).T)


def first_nonzero(matrix: BitArray) -> tuple[int, int] | None:
    """The row and column of the first 1, if there is one."""
    return divmod(int(matrix.argmax()), matrix.shape[1]) if matrix.any() else None


def product_signs(matrix: BitArray, products: list[tuple[int, ...]]) -> list[int]:
    """The sign of each product of commuting rows, such as -1 for XX ZZ = -YY."""
    xs, zs = (gf2.to_ints(half) for half in halves(matrix))
    ys = [(x & z).bit_count() for x, z in zip(xs, zs, strict=True)]
    signs = []
    for rows in products:
        x = z = power = 0  # the product so far is i^power X^x Z^z
        for row in rows:
            power += ys[row] + 2 * (z & xs[row]).bit_count()
            x ^= xs[row]
            z ^= zs[row]
        signs.append(1 - (power - (x & z).bit_count()) % 4)
    return signs


def find_logicals(stabilizers: BitArray) -> tuple[BitArray, BitArray]:
    """Logical Xs and Zs in conjugate pairs. They depend on the group, not on how it is listed.

    On a CSS code the null space comes X-type rows first, and pairing keeps the types apart.
    """
    n = stabilizers.shape[1] // 2
    reduced, _ = gf2.row_reduce(stabilizers)
    stacked = np.vstack([reduced, gf2.null_space(swap_halves(reduced))])
    independent, _ = gf2.row_dependencies(stacked)
    operators = stacked[list(independent[len(reduced) :])]
    rest = gf2.pack_bits(operators.reshape(-1, 2, n))

    def anticommuting(rows: Words, operator: Words) -> NDArray[np.bool_]:
        half, word = np.nonzero(operator)
        overlap = np.bitwise_xor.reduce(rows[:, 1 - half, word] & operator[half, word], axis=1)
        return np.asarray(np.bitwise_count(overlap) & 1, dtype=bool)

    pairs = np.zeros((len(rest) // 2, 2, *rest.shape[1:]), np.uint64)
    for x, z in pairs:
        x[:] = rest[0]
        with_x = anticommuting(rest, x)
        partner = int(with_x.argmax())
        z[:] = rest[partner]
        rest[anticommuting(rest, z)] ^= x
        rest[with_x] ^= z
        rest = np.delete(rest, [0, partner], axis=0)
    logicals = gf2.unpack_bits(pairs, n).reshape(-1, 2, 2 * n)
    return logicals[:, 0], logicals[:, 1]
