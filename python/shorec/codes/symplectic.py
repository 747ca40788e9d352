"""Pauli operators as rows X|Z of bits: commutation, products and logical operators."""

import numpy as np

from shorec.codes import gf2
from shorec.codes.gf2 import Bits


def halves(matrix: Bits) -> tuple[Bits, Bits]:
    """The X part and the Z part."""
    n = matrix.shape[-1] // 2
    return matrix[..., :n], matrix[..., n:]


def swap_halves(matrix: Bits) -> Bits:
    """Z|X: the checks whose parity on an operator tells whether it anticommutes with the rows."""
    return np.concatenate(halves(matrix)[::-1], axis=-1)


def css_matrix(hx: Bits, hz: Bits) -> Bits:
    """The rows of a CSS code, Z-type first."""
    return np.block([[np.zeros_like(hz), hz], [hx, np.zeros_like(hx)]])


def weight(operator: Bits) -> int:
    """The number of qubits on which one operator acts."""
    x, z = halves(operator)
    return int(np.count_nonzero(x | z))


def anticommutation(left: Bits, right: Bits) -> Bits:
    """Entry (i, j) is 1 if row i of `left` anticommutes with row j of `right`."""
    return gf2.multiply(left, swap_halves(right).T)


def first_nonzero(matrix: Bits) -> tuple[int, int] | None:
    """The row and column of the first 1, if there is one."""
    return divmod(int(matrix.argmax()), matrix.shape[1]) if matrix.any() else None


def product_signs(matrix: Bits, products: list[tuple[int, ...]]) -> list[int]:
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


def find_logicals(stabilizers: Bits) -> tuple[Bits, Bits]:
    """Logical Xs and Zs in conjugate pairs. They depend on the group, not on how it is listed.

    On a CSS code the null space comes X-type rows first, and pairing keeps the types apart.
    """
    n = stabilizers.shape[1] // 2
    reduced, _ = gf2.row_reduce(stabilizers)
    stacked = np.vstack([reduced, gf2.null_space(swap_halves(reduced))])
    independent, _ = gf2.row_dependencies(stacked)
    rest = gf2.to_ints(stacked[list(independent[len(reduced) :])])

    def check_of(operator: int) -> int:
        return operator >> n | (operator & ((1 << n) - 1)) << n

    xs, zs = [], []
    while rest:
        x = rest.pop(0)
        x_check = check_of(x)
        z = rest.pop(next(i for i, row in enumerate(rest) if (row & x_check).bit_count() & 1))
        z_check = check_of(z)
        rest = [row ^ x if (row & z_check).bit_count() & 1 else row for row in rest]
        rest = [row ^ z if (row & x_check).bit_count() & 1 else row for row in rest]
        xs.append(x)
        zs.append(z)
    return gf2.from_ints(xs, 2 * n), gf2.from_ints(zs, 2 * n)
