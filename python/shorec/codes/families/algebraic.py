"""Small named codes, and families built from classical codes and polynomials."""

import numpy as np

from shorec._arguments import whole_number
from shorec.codes import gf2
from shorec.codes.gf2 import BitArray
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode, constructed_code
from shorec.codes.symplectic import css_matrix

# Bivariate bicycle codes of Bravyi et al., Nature 627, 778 (2024). For each n: the orders of x
# and y, the polynomials A and B as exponents of (x, y), and the distance.
_A, _B = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
_BICYCLES = {
    72: ((6, 6), _A, _B, 6),
    90: ((15, 3), [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)], 10),
    108: ((9, 6), _A, _B, 10),
    144: ((12, 6), _A, _B, 12),
}


def five_qubit_code() -> StabilizerCode:
    """[[5,1,3]]: cyclic shifts of XZZXI."""
    word = "XZZXI"
    return constructed_code([word[-i:] + word[:-i] for i in range(4)], 3, "five-qubit")


def shor_code() -> StabilizerCode:
    """[[9,1,3]]: three bit-flip repetition codes inside a phase-flip one."""
    repetition = np.array([[1, 1, 0], [0, 1, 1]], np.uint8)
    hx = np.repeat(repetition, 3, axis=1)
    hz = np.kron(np.eye(3), repetition).astype(np.uint8)
    return constructed_code(Rows.unsigned(css_matrix(hx, hz)), 3, "shor")


def steane_code() -> StabilizerCode:
    """[[7,1,3]]: the smallest quantum Hamming code."""
    return _self_dual(_binary_columns(3)[:, 1:], 3, "steane")


def hamming_code(checks: int) -> StabilizerCode:
    """[[2^r - 1, 2^r - 1 - 2r, 3]]: the r checks of a Hamming code, as both Z and X."""
    r = whole_number("the number of checks of a Hamming code", checks, 3, 11)
    return _self_dual(_binary_columns(r)[:, 1:], 3, f"hamming:{r}")


def eight_qubit_code() -> StabilizerCode:
    """[[8,3,3]], by Gottesman's construction.

    X, Z and Y on qubit q have the syndromes q, aq and (a + 1)q in GF(8), each distinct over the
    qubits, and the all-X and all-Z generators tell the three letters apart.
    """
    labels = _binary_columns(3)
    times_a = np.array([[0, 1, 0], [1, 0, 1], [1, 0, 0]], np.uint8)  # modulo a^3 + a + 1
    ones = np.ones((1, 8), np.uint8)
    matrix = np.vstack([css_matrix(ones, ones), np.hstack([gf2.multiply(times_a, labels), labels])])
    return constructed_code(Rows.unsigned(matrix), 3, "eight-qubit")


def golay_code() -> StabilizerCode:
    """[[23,1,7]], with generators of weight 8: shifts of the Golay code's check polynomial."""
    word = np.zeros(23, np.uint8)
    word[[0, 1, 2, 3, 4, 7, 10, 12]] = 1
    return _self_dual(np.array([np.roll(word, shift) for shift in range(11)]), 7, "golay")


def bicycle_code(n: int) -> StabilizerCode:
    """The bivariate bicycle code on n qubits: Hx = A|B and Hz = B^T|A^T, dependent rows and all."""
    if n not in _BICYCLES:
        sizes = ", ".join(map(str, _BICYCLES))
        raise ValueError(f"no bivariate bicycle code on {n} qubits is listed; known: {sizes}")
    orders, a_terms, b_terms, distance = _BICYCLES[n]
    identity = np.eye(n // 2, dtype=np.uint8).reshape(-1, *orders)
    a, b = (
        np.bitwise_xor.reduce([np.roll(identity, term, (1, 2)) for term in terms]).reshape(
            n // 2, -1
        )
        for terms in (a_terms, b_terms)
    )
    matrix = css_matrix(np.hstack([a, b]), np.hstack([b.T, a.T]))
    return constructed_code(Rows.unsigned(matrix), distance, f"bicycle:{n}")


def _binary_columns(bits: int) -> BitArray:
    """Column q is q in binary, highest bit first."""
    return gf2.from_ints(range(2**bits), bits).T[::-1]


def _self_dual(checks: BitArray, distance: int, name: str) -> StabilizerCode:
    return constructed_code(Rows.unsigned(css_matrix(checks, checks)), distance, name)
