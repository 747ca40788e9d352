"""Codes by name: topological codes, small codes, algebraic families and concatenated codes."""

import contextlib
import itertools
import re
import reprlib
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache

import numpy as np

from shorec._arguments import whole_number
from shorec._status import waiting
from shorec.codes import gf2
from shorec.codes.gf2 import BitArray, css_matrix, halves, is_css
from shorec.codes.inputs import check_size
from shorec.codes.logicals import BUDGET, Bounds, search_distance
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode, constructed_code, proven_distance

Site = tuple[int, int]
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


def color_code(distance: int) -> StabilizerCode:
    """The triangular colour code on the hexagonal (6.6.6) lattice, for odd distance 3 to 51.

    Qubits and faces are numbered row by row from the base. Z-type generators come first.

    Args:
        distance: The distance d.

    Returns:
        The [[(3d² + 1)/4, 1, d]] code.

    Examples:
        >>> color_code(5)
        <StabilizerCode color:5 [[19,1,5]]>
    """
    return _color_code(_odd_distance("a colour code", distance, 51))


@cache
def _color_code(d: int) -> StabilizerCode:
    # On a triangular grid, one site in three is the centre of a face and the rest are qubits.
    side = 3 * (d - 1) // 2 + 1
    sites = [(row, column) for row in range(side) for column in range(side - row)]
    centres = [(row, column) for row, column in sites if (column - row) % 3 == 2]
    qubits = [(row, column) for row, column in sites if (column - row) % 3 != 2]
    hexagon = [(0, -1), (0, 1), (-1, 0), (-1, 1), (1, -1), (1, 0)]
    faces = _incidence(qubits, [_around(centre, hexagon) for centre in centres])
    return _self_dual(faces, d, f"color:{d}")


def color488_code(distance: int) -> StabilizerCode:
    """The triangular colour code on the square-octagon lattice, [[(d^2 - 1)/2 + d,1,d]]."""
    d = _odd_distance("a 4.8.8 colour code", distance, 63)

    # Octagons are centred on (even, even), in two colours, and squares on (odd, odd). Row 0 and
    # column 0 each keep one colour of octagon, and the long side keeps no squares.
    def is_face(row: int, column: int) -> bool:
        if row % 2 != column % 2:
            return False
        if row == 0 or column == 0:
            return (row + column) % 4 == (2 if row == 0 else 0) and 0 < row + column < d
        return row + column <= d + 1 - 2 * (row % 2)

    faces = {(row, column) for row in range(d) for column in range(d) if is_face(row, column)}
    # A qubit lies between a square and two octagons, at least two of them faces of the patch.
    corners = [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]
    odd = range(-1, d + 1, 2)
    squares = itertools.product(odd, odd)
    triples = [
        {square, *_around(square, pair)}
        for square in squares
        for pair in itertools.pairwise(corners)
    ]
    qubits = [triple for triple in triples if len(triple & faces) >= 2]
    checks = np.array([[face in qubit for qubit in qubits] for face in sorted(faces)], np.uint8)
    # The three faces at the tips are left with odd weight, and each takes a qubit of its own.
    tips = np.eye(len(faces), dtype=np.uint8)[:, checks.sum(axis=1) % 2 == 1]
    checks = np.hstack([checks, tips])
    return _self_dual(checks, d, f"color488:{d}")


def surface_code(distance: int) -> StabilizerCode:
    """The rotated surface code [[d^2,1,d]]."""
    d = whole_number("the distance of a surface code", distance, 2, 45)
    qubits = [(row, column) for row in range(d) for column in range(d)]
    square = [(0, 0), (0, 1), (1, 0), (1, 1)]
    inside, overhanging = range(d - 1), range(-1, d)
    x = [_around((r, c), square) for r in overhanging for c in inside if (r + c) % 2 == 0]
    z = [_around((r, c), square) for r in inside for c in overhanging if (r + c) % 2 == 1]
    return css_code(_incidence(qubits, x), _incidence(qubits, z), d, f"surface:{d}")


def toric_code(distance: int) -> StabilizerCode:
    """The toric code [[2d^2,2,d]], with every star and plaquette: two of them are dependent."""
    d = whole_number("the distance of a toric code", distance, 2, 32)
    # On a grid of twice the size, edges are the sites with one odd coordinate.
    sites = [(row, column) for row in range(2 * d) for column in range(2 * d)]
    qubits = [(row, column) for row, column in sites if (row + column) % 2]

    def crosses(parity: int) -> BitArray:
        centres = [(row, column) for row, column in sites if row % 2 == column % 2 == parity]
        faces = [_around(centre, [(-1, 0), (1, 0), (0, -1), (0, 1)]) for centre in centres]
        return _incidence(qubits, [[(r % (2 * d), c % (2 * d)) for r, c in f] for f in faces])

    return css_code(crosses(0), crosses(1), d, f"toric:{d}")


def _odd_distance(family: str, distance: object, largest: int) -> int:
    d = whole_number(f"the distance of {family}", distance, 3, largest)
    if d % 2 == 0:
        raise ValueError(f"the distance of {family} must be odd, got {d}")
    return d


def _around(centre: Site, offsets: Iterable[Site]) -> list[Site]:
    return [(centre[0] + down, centre[1] + right) for down, right in offsets]


def _incidence(qubits: Sequence[Site], faces: Sequence[Sequence[Site]]) -> BitArray:
    """A row for each face, cut off at the edge of the lattice."""
    index = {site: qubit for qubit, site in enumerate(qubits)}
    matrix = np.zeros((len(faces), len(qubits)), np.uint8)
    for row, face in zip(matrix, faces, strict=True):
        row[[index[site] for site in face if site in index]] = 1
    return matrix


def css_code(hx: BitArray, hz: BitArray, distance: int, name: str) -> StabilizerCode:
    """A CSS code whose construction proves its distance."""
    return constructed_code(Rows.unsigned(css_matrix(hx, hz)), distance, name)


def five_qubit_code() -> StabilizerCode:
    """[[5,1,3]]: cyclic shifts of XZZXI."""
    word = "XZZXI"
    return constructed_code([word[-i:] + word[:-i] for i in range(4)], 3, "five-qubit")


def shor_code() -> StabilizerCode:
    """[[9,1,3]]: three bit-flip repetition codes inside a phase-flip one."""
    repetition = np.array([[1, 1, 0], [0, 1, 1]], np.uint8)
    hx = np.repeat(repetition, 3, axis=1)
    hz = np.kron(np.eye(3), repetition).astype(np.uint8)
    return css_code(hx, hz, 3, "shor")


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
    return css_code(np.hstack([a, b]), np.hstack([b.T, a.T]), distance, f"bicycle:{n}")


def _binary_columns(bits: int) -> BitArray:
    """Column q is q in binary, highest bit first."""
    return gf2.from_ints(range(2**bits), bits).T[::-1]


def _self_dual(checks: BitArray, distance: int, name: str) -> StabilizerCode:
    return css_code(checks, checks, distance, name)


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
    "color": ("D", color_code),
    "color488": ("D", color488_code),
    "surface": ("D", surface_code),
    "toric": ("D", toric_code),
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
