"""Codes by name: small codes, algebraic families, concatenated codes and those of `lattices`."""

import contextlib
import re
import reprlib
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from shorec._arguments import whole_number
from shorec._status import waiting
from shorec.codes import gf2, lattices
from shorec.codes.distance import BUDGET, Bounds, search_distance
from shorec.codes.gf2 import BitArray
from shorec.codes.inputs import check_size
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode, constructed_code, proven_distance
from shorec.codes.symplectic import css_matrix, halves, is_css

# Bivariate bicycle codes of Bravyi et al., Nature 627, 778 (2024). For each n: the orders of x
# and y, the polynomials A and B as exponents of (x, y), and the distance.
_A, _B = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
_BICYCLES = {
    72: ((6, 6), _A, _B, 6),
    90: ((15, 3), [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)], 10),
    108: ((9, 6), _A, _B, 10),
    144: ((12, 6), _A, _B, 12),
}

_X, _Z, _Y = 1, 2, 3  # a letter is its X bit plus twice its Z bit


def five_qubit_code() -> StabilizerCode:
    """[[5,1,3]]: cyclic shifts of XZZXI."""
    word = "XZZXI"
    return constructed_code([word[-i:] + word[:-i] for i in range(4)], 3, "five-qubit")


def shor_code() -> StabilizerCode:
    """[[9,1,3]]: three bit-flip repetition codes inside a phase-flip one."""
    repetition = np.array([[1, 1, 0], [0, 1, 1]], np.uint8)
    hx = np.repeat(repetition, 3, axis=1)
    hz = np.kron(np.eye(3), repetition).astype(np.uint8)
    return lattices.css_code(hx, hz, 3, "shor")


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
    return lattices.css_code(np.hstack([a, b]), np.hstack([b.T, a.T]), distance, f"bicycle:{n}")


def _binary_columns(bits: int) -> BitArray:
    """Column q is q in binary, highest bit first."""
    return gf2.from_ints(range(2**bits), bits).T[::-1]


def _self_dual(checks: BitArray, distance: int, name: str) -> StabilizerCode:
    return lattices.css_code(checks, checks, distance, name)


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


_CODES: dict[str, Callable[[], StabilizerCode]] = {
    "five-qubit": five_qubit_code,
    "steane": steane_code,
    "eight-qubit": eight_qubit_code,
    "shor": shor_code,
    "golay": golay_code,
    "concatenated-steane": lambda: concatenated_code(
        steane_code(), steane_code(), "concatenated-steane"
    ),
}
# Each family with the letter that stands for its parameter.
_FAMILIES: dict[str, tuple[str, Callable[[int], StabilizerCode]]] = {
    "color": ("D", lattices.color_code),
    "color488": ("D", lattices.color488_code),
    "surface": ("D", lattices.surface_code),
    "toric": ("D", lattices.toric_code),
    "hamming": ("R", hamming_code),
    "bicycle": ("N", bicycle_code),
}
KNOWN_NAMES = ", ".join([*_CODES, *(f"{name}:{p}" for name, (p, _) in _FAMILIES.items())])


def is_code_name(text: str) -> bool:
    """Whether `text` is meant as a name, even if its parameter is wrong."""
    family, colon, _ = _normal(text).partition(":")
    return family in _FAMILIES if colon else family in _CODES


@lru_cache(maxsize=64)
@waiting("building the code")
def named_code(name: str) -> StabilizerCode:
    """The code of a name for which `is_code_name` holds."""
    family, _, parameter = _normal(name).partition(":")
    if family in _CODES:
        return _CODES[family]()
    letter, build = _FAMILIES[family]
    if not re.fullmatch(r"-?[0-9]{1,100}", parameter):
        raise ValueError(
            f"in {family}:{letter}, {letter} must be a whole number, got {reprlib.repr(parameter)}"
        )
    return build(int(parameter))


def _normal(name: str) -> str:
    return "".join(name.split()).lower().replace("_", "-").replace("colour", "color")
