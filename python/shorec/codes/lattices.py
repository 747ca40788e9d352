"""Topological codes, built from their lattices."""

import itertools
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from shorec._arguments import whole_number
from shorec.codes.gf2 import BitArray
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode, constructed_code
from shorec.codes.symplectic import css_matrix

Site = tuple[int, int]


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
    return css_code(faces, faces, d, f"color:{d}")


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
    return css_code(checks, checks, d, f"color488:{d}")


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
