"""Linear algebra over GF(2), on arrays of 0 and 1, and on Pauli operators as rows X|Z of those.

Elimination runs on Python integers, one a row, with column j as bit j.
"""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

BitArray: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.uint64]


def pack_bits(bits: ArrayLike) -> Words:
    """Pack the last axis into 64-bit words, lowest bit first.

    >>> pack_bits([[1, 0, 1]]).tolist()
    [[5]]
    """
    array = np.asarray(bits, dtype=np.uint8)
    packed = np.packbits(array, axis=-1, bitorder="little")
    padded = np.zeros((*array.shape[:-1], (array.shape[-1] + 63) // 64 * 8), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view("<u8").astype(np.uint64, copy=False)


def unpack_bits(words: ArrayLike, count: int) -> BitArray:
    """The first `count` bits of the words on the last axis."""
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little")


def to_ints(matrix: ArrayLike) -> list[int]:
    """Each row as an integer."""
    packed = np.packbits(np.asarray(matrix, dtype=np.uint8), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def from_ints(rows: Sequence[int], width: int) -> BitArray:
    """The matrix of `width` columns whose rows are these integers."""
    size = (width + 7) // 8
    octets = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return np.unpackbits(octets.reshape(len(rows), size), axis=1, count=width, bitorder="little")


def multiply_packed(left: BitArray, right: Words) -> Words:
    """The product of a matrix with one whose rows are packed, packed likewise."""
    product = np.zeros((len(left), right.shape[1]), np.uint64)
    if len(left) < len(right):
        for target, row in zip(product, left.astype(bool), strict=True):
            np.bitwise_xor.reduce(right[row], axis=0, out=target)
        return product
    # Many rows: look up the sums of eight rows of `right` at a time.
    sums = np.zeros((256, right.shape[1]), np.uint64)
    for index, octets in enumerate(np.packbits(left, axis=1, bitorder="little").T):
        for bit, row in enumerate(right[8 * index : 8 * index + 8]):
            sums[1 << bit : 2 << bit] = sums[: 1 << bit] ^ row
        product ^= sums[octets]
    return product


def multiply(left: BitArray, right: BitArray) -> BitArray:
    """The matrix product."""
    return unpack_bits(multiply_packed(left, pack_bits(right)), right.shape[1])


class Span:
    """The sums of some vectors, which are integers. A sum is named by a mask of the vectors in it.

    >>> span = Span([0b011, 0b110])
    >>> span.express(0b101), span.express(0b100)
    (3, None)
    """

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._basis: dict[int, tuple[int, int]] = {}  # By highest bit: a sum and its name.
        for index, vector in enumerate(vectors):
            self.add(vector, 1 << index)

    def add(self, vector: int, name: int) -> int | None:
        """Take in a vector. If it is a sum of earlier ones, name those and it together instead."""
        rest, used = self._reduce(vector)
        if not rest:
            return used ^ name
        self._basis[rest.bit_length()] = rest, used ^ name
        return None

    def express(self, vector: int) -> int | None:
        """The earliest vectors that add up to this one, or None if none do."""
        rest, used = self._reduce(vector)
        return None if rest else used

    def _reduce(self, vector: int) -> tuple[int, int]:
        used = 0
        while entry := self._basis.get(vector.bit_length()):
            vector, used = vector ^ entry[0], used ^ entry[1]
        return vector, used


def add(vectors: Iterable[int]) -> int:
    """The sum of vectors that are integers."""
    return functools.reduce(operator.xor, vectors, 0)


def set_bits(mask: int) -> list[int]:
    """The positions of the ones, ascending."""
    positions = []
    while mask:
        positions.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return positions


def row_dependencies(matrix: BitArray) -> tuple[tuple[int, ...], dict[int, tuple[int, ...]]]:
    """The first maximal independent set of rows, and for each other row those that sum to it.

    >>> row_dependencies(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], np.uint8))
    ((0, 1), {2: (0, 1)})
    """
    span = Span()
    independent, dependent = [], {}
    for index, row in enumerate(to_ints(matrix)):
        if (used := span.add(row, 1 << index)) is None:
            independent.append(index)
        else:
            dependent[index] = tuple(set_bits(used)[:-1])
    return tuple(independent), dependent


def row_reduce(matrix: ArrayLike) -> tuple[BitArray, list[int]]:
    """The reduced row echelon form without its zero rows, and the pivot column of each row."""
    array = np.asarray(matrix, dtype=np.uint8)
    width = array.shape[1]
    basis: dict[int, int] = {}  # by lowest bit
    for row in to_ints(array):
        while (pivot := (row & -row).bit_length() - 1) in basis:
            row ^= basis[pivot]
        if row:
            basis[pivot] = row
    pivots = sorted(basis)
    later = 0
    for pivot in reversed(pivots):
        while overlap := basis[pivot] & later:
            basis[pivot] ^= basis[overlap.bit_length() - 1]
        later |= 1 << pivot
    return from_ints([basis[pivot] for pivot in pivots], width), pivots


def rank(matrix: ArrayLike) -> int:
    """The number of independent rows."""
    return len(row_reduce(matrix)[1])


def same_span(first: BitArray, second: BitArray) -> bool:
    """Whether the rows of each are sums of those of the other."""
    return first is second or np.array_equal(row_reduce(first)[0], row_reduce(second)[0])


def null_space(matrix: ArrayLike) -> BitArray:
    """Rows that span the vectors v with matrix @ v = 0, one for each column without a pivot."""
    reduced, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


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
    return multiply(left, swap_halves(right).T)


def first_nonzero(matrix: BitArray) -> tuple[int, int] | None:
    """The row and column of the first 1, if there is one."""
    return divmod(int(matrix.argmax()), matrix.shape[1]) if matrix.any() else None


def product_signs(matrix: BitArray, products: list[tuple[int, ...]]) -> list[int]:
    """The sign of each product of commuting rows, such as -1 for XX ZZ = -YY."""
    xs, zs = (to_ints(half) for half in halves(matrix))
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
    reduced, _ = row_reduce(stabilizers)
    stacked = np.vstack([reduced, null_space(swap_halves(reduced))])
    independent, _ = row_dependencies(stacked)
    operators = stacked[list(independent[len(reduced) :])]
    rest = pack_bits(operators.reshape(-1, 2, n))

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
    logicals = unpack_bits(pairs, n).reshape(-1, 2, 2 * n)
    return logicals[:, 0], logicals[:, 1]
