"""Codes and errors on which recoveries are tested."""

import itertools

import numpy as np
from scipy.linalg import block_diag

from shorec.codes import StabilizerCode, as_code, gf2


def logical_bits(code, frames):
    return gf2.unpack_bits(frames, len(code.frame_matrix))[:, len(code.matrix) :]


def fails(code, recovery, errors):
    """For each error, whether a logical operator is left after its correction."""
    frames = code.frames(errors)
    return logical_bits(code, frames ^ recovery.decode(frames)).any(axis=1)


def random_errors(code, weights, seed=0):
    """One Pauli error of each of these weights."""
    rng = np.random.default_rng(seed)
    hit = rng.random((len(weights), code.n)).argsort(axis=1) < np.reshape(weights, (-1, 1))
    letters = hit * rng.integers(1, 4, hit.shape)
    return np.hstack([letters & 1, letters >> 1]).astype(np.uint8)


def all_y_errors(code, weight):
    """Y on every set of that many qubits: on a CSS code, every X error and every Z error."""
    supports = np.array(list(itertools.combinations(range(code.n), weight)))
    hit = np.zeros((len(supports), code.n), np.uint8)
    np.put_along_axis(hit, supports, 1, axis=1)
    return np.hstack([hit, hit])


def code_of(matrix, distance=None, logicals=None):
    def strings(rows):
        x, z = np.hsplit(np.asarray(rows), 2)
        return ["".join("IXZY"[letter] for letter in row) for row in x + 2 * z]

    if logicals is None:
        return StabilizerCode(strings(matrix), distance)
    zs, xs = np.vsplit(logicals, 2)
    return StabilizerCode(strings(matrix), distance, logical_x=strings(xs), logical_z=strings(zs))


def scrambled(name, seed, multiply=False):
    """The code with qubits and generators shuffled, and these multiplied into one another."""
    code, rng = as_code(name), np.random.default_rng(seed)
    rows = code.matrix.copy()
    x_type = rows[:, : code.n].any(axis=1)
    for a, b in rng.integers(len(rows), size=(40 * len(rows) * multiply, 2)):
        if a != b and x_type[a] == x_type[b]:
            rows[a] ^= rows[b]
    qubits = rng.permutation(code.n)
    return code_of(rng.permutation(rows)[:, [*qubits, *(qubits + code.n)]], code.distance)


def twisted(name, seed):
    """The code with X, Y and Z permuted at random on each qubit, so that it is not CSS."""
    code = as_code(name)
    x, z = np.hsplit(code.matrix, 2)
    first, second, third = np.random.default_rng(seed).integers(2, size=(3, code.n), dtype=np.uint8)
    x = x ^ (first & z)
    z = z ^ (second & x)
    return code_of(np.hstack([x ^ (third & z), z]), code.distance)


def random_css(n, x_checks, z_checks, seed):
    """Dense checks, among which some may be dependent or zero."""
    rng = np.random.default_rng(seed)
    hx = rng.integers(2, size=(x_checks, n), dtype=np.uint8)
    allowed = gf2.null_space(hx)
    hz = gf2.multiply(rng.integers(2, size=(z_checks, len(allowed)), dtype=np.uint8), allowed)
    return StabilizerCode.from_css(hx, hz)


def copies(block, count):
    """`count` blocks side by side, each with its own logical operators."""

    def repeat(rows):
        return np.hstack([block_diag(*[half] * count) for half in np.hsplit(rows, 2)])

    zs, xs = np.vsplit(block.frame_matrix[len(block.matrix) :], 2)
    return code_of(repeat(block.matrix), block.distance, np.vstack([repeat(zs), repeat(xs)]))
