"""A stabilizer code: its generators in the order measured, logical operators and distance."""

import reprlib
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from shorec._arguments import whole_number
from shorec._display import html_fields, shortened
from shorec._status import waiting
from shorec.codes import gf2
from shorec.codes.contents import generators_of, tableau_contents
from shorec.codes.gf2 import BitArray, Words, find_logicals, halves, is_css, swap_halves
from shorec.codes.inputs import check_size
from shorec.codes.logicals import (
    QUICK_BUDGET,
    Bounds,
    check_distance,
    checked_logicals,
    fit_logicals,
    search_distance,
)
from shorec.codes.matrices import as_matrix, css_rows, layout_rows
from shorec.codes.paulis import Rows, brief, check_commuting, read_paulis, settle_signs, to_strings

# Of the table that a notebook shows.
_MOST_ROWS = 6
_MOST_CHARACTERS = 64


class StabilizerCode:
    """A qubit stabilizer code. Immutable; equal to another with the same generators and logicals.

    Args:
        generators: Commuting Pauli strings ("XZZXI", "-X0*Z3", or Stim's or Cirq's), in the
            order they are measured. They need not be independent. Sparse strings of which none
            names qubit 0 count from 1, with a warning.
        distance: Computed on first use if not given. Refused if a quick search disproves it.
        logical_x: k logical operators, found if not given. Their signs are ignored.
        logical_z: Their conjugates, in the same order.
        name: A label for results and plots.

    Examples:
        >>> code = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> code.n, code.k, code.distance
        (5, 1, 3)
    """

    _proven = 0  # a proven lower bound on the distance; older pickles lack it

    @waiting("checking the code")
    def __init__(
        self,
        generators: Iterable[object] | Rows,
        distance: int | None = None,
        *,
        logical_x: Iterable[object] | Rows | None = None,
        logical_z: Iterable[object] | Rows | None = None,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"name must be a string, got {reprlib.repr(name)}")
        rows = generators if isinstance(generators, Rows) else read_paulis(generators)
        if rows.matrix.size == 0:
            raise ValueError("a code needs at least one generator on at least one qubit")
        self._n = int(rows.matrix.shape[1] // 2)
        check_size(len(rows.matrix), self._n)
        check_commuting(rows)
        self._name = name
        self._is_css = is_css(rows.matrix)
        self._independent, self._dependencies = gf2.row_dependencies(rows.matrix)
        self._signs = settle_signs(rows, self._dependencies)
        if logical_x is None and logical_z is None:
            xs, zs = find_logicals(rows.matrix)
        elif isinstance(logical_x, Rows) or isinstance(logical_z, Rows):  # from `fit_logicals`
            xs, zs = (cast(Rows, each).matrix for each in (logical_x, logical_z))
        else:
            xs, zs = checked_logicals(rows, self.k, self._is_css, logical_x, logical_z)
        # Held as bytes, so that the arrays handed out stay read-only through pickling.
        self._bits = np.vstack([rows.matrix, zs, xs]).tobytes()
        self._distance: int | None = None
        if distance is not None:
            state_distance(self, distance)

    @classmethod
    def from_css(cls, hx: Any, hz: Any, distance: int | None = None, **options: Any) -> Self:
        """The CSS code of two 0/1 matrices, dense or sparse. Z-type generators come first.

        Examples:
            >>> StabilizerCode.from_css([[1, 1, 1, 1]], [[1, 1, 1, 1]]).generators
            ['ZZZZ', 'XXXX']
        """
        return cls(css_rows(as_matrix(hx, "Hx"), as_matrix(hz, "Hz")), distance, **options)

    @classmethod
    def from_matrix(
        cls, matrix: Any, layout: str | None = None, distance: int | None = None, **options: Any
    ) -> Self:
        """The code of one 0/1 matrix, whose `layout` is "blocks" (X|Z), "interleaved" or "css".

        The layout may be left out if only one of the three gives commuting generators.

        Examples:
            >>> StabilizerCode.from_matrix([[1, 1, 0, 1]], "blocks").generators
            ['XY']
        """
        return cls(layout_rows(as_matrix(matrix), layout), distance, **options)

    @classmethod
    def from_tableau(
        cls,
        tableau: Any,
        k: int | None = None,
        distance: int | None = None,
        *,
        inputs: Iterable[int] | None = None,
        name: str | None = None,
    ) -> Self:
        """The code that a `stim.Tableau` encodes its last `k` qubits into, or those in `inputs`.

        Their outputs are the logical operators. The Z outputs of the rest are the generators.

        Examples:
            >>> import stim
            >>> encoder = stim.Circuit("CX 0 1 0 2").to_tableau()
            >>> StabilizerCode.from_tableau(encoder, inputs=[0]).generators
            ['ZZI', 'ZIZ']
        """
        contents = tableau_contents(tableau, k, inputs)
        rows = generators_of(contents.body, None, None)
        return cls(rows, distance, name=name, **fit_logicals(rows, contents.logicals))

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self._n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self._n - len(self._independent)

    @property
    def distance(self) -> int:
        """The least weight of a logical operator; at k = 0, of a stabilizer other than I.

        Raises ValueError if it was not given and the search runs out of budget.
        """
        return self._distance or self._bounds.exact()

    @property
    def t(self) -> int:
        """The number of errors that the code corrects."""
        return (self.distance - 1) // 2

    @property
    def name(self) -> str:
        """A label such as "color:5"; else "[[n,k,d]]", or "[[n,k]]" if d is out of reach."""
        return self._name or parameters(self)

    @property
    def generators(self) -> list[str]:
        """The generators as listed, over IXYZ, with "-" before the negative ones."""
        strings = zip(self._signs, to_strings(self.matrix), strict=True)
        return [text if sign > 0 else "-" + text for sign, text in strings]

    @property
    def logical_x(self) -> list[str]:
        """Logical X of each logical qubit. X-type on a CSS code, unless its source differs."""
        return to_strings(self._logicals[self.k :])

    @property
    def logical_z(self) -> list[str]:
        """Logical Z of each logical qubit. Z-type on a CSS code, unless its source differs."""
        return to_strings(self._logicals[: self.k])

    @property
    def signs(self) -> tuple[int, ...]:
        """+1 or -1 for each generator."""
        return self._signs

    @property
    def is_css(self) -> bool:
        """Whether every listed generator is all X or all Z."""
        return self._is_css

    @property
    def matrix(self) -> BitArray:
        """The generators as read-only rows X|Z."""
        return self.frame_matrix[: len(self._signs)]

    @property
    def frame_matrix(self) -> BitArray:
        """The generators, logical Zs and logical Xs, in that order, as read-only rows X|Z."""
        return np.frombuffer(self._bits, np.uint8).reshape(-1, 2 * self._n)

    @property
    def independent(self) -> tuple[int, ...]:
        """The generators that are not products of earlier ones."""
        return self._independent

    @property
    def dependencies(self) -> dict[int, tuple[int, ...]]:
        """For each other generator, the independent ones whose product it is."""
        return dict(self._dependencies)

    def frames(self, errors: ArrayLike) -> Words:
        """For each error, a row X|Z, the rows of `frame_matrix` it anticommutes with, packed.

        Examples:
            >>> StabilizerCode(["ZZI", "IZZ"]).frames([[0, 1, 0, 0, 0, 0]]).tolist()
            [[3]]
        """
        bits = np.asarray(errors, dtype=np.uint8)
        if bits.ndim != 2 or bits.shape[1] != 2 * self._n:
            raise ValueError(f"errors must have shape (N, {2 * self._n}), got {bits.shape}")
        return gf2.multiply_packed(bits, self._unit_frames)

    @cached_property
    def _unit_frames(self) -> Words:
        return gf2.pack_bits(swap_halves(self.frame_matrix).T)

    @property
    def _logicals(self) -> BitArray:
        return self.frame_matrix[len(self._signs) :]

    @cached_property
    def _bounds(self) -> Bounds:
        return _search(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StabilizerCode):
            return NotImplemented
        return (self._n, self._signs, self._bits) == (other._n, other._signs, other._bits)

    def __hash__(self) -> int:
        return hash(self._bits)  # bytes keep their hash

    def __repr__(self) -> str:
        label = f" {shortened(self._name, _MOST_CHARACTERS)}" if self._name else ""
        distance = f",{self._distance}" if self._distance else ""
        return f"<StabilizerCode{label} [[{self.n},{self.k}{distance}]]>"

    def _repr_html_(self) -> str:
        distance = str(self._distance)
        if not self._distance:  # showing a code must not start the long search
            bounds = vars(self).get("_bounds")
            bounds = bounds or search_distance(self.matrix, self._logicals, QUICK_BUDGET)
            distance = " to ".join(map(str, sorted({bounds.lower, bounds.upper})))
        kind = "CSS" if self._is_css else "not CSS"
        rows = {
            "n, k, d": [f"{self.n}, {self.k}, {distance}"],
            "kind": [f"{kind}, generators of weight {weight_range(self.matrix)}"],
            "generators": _operator_lines(self.matrix, self._signs),
            "logical X": _operator_lines(self._logicals[self.k :]),
            "logical Z": _operator_lines(self._logicals[: self.k]),
        }
        texts = ((name, "\n".join(lines)) for name, lines in rows.items() if lines)
        caption = shortened(self._name or "Stabilizer code", _MOST_CHARACTERS)
        return html_fields(caption, texts, "monospace")


@lru_cache(maxsize=8)  # a list or a path makes an equal code anew in every call that takes it
def _search(code: StabilizerCode) -> Bounds:
    return search_distance(code.matrix, code._logicals)


def parameters(code: StabilizerCode) -> str:
    """As "[[n,k,d]]", or "[[n,k]]" if d is out of reach."""
    distance = f",{code.distance}" if code._distance or code._bounds.is_tight else ""
    return f"[[{code.n},{code.k}{distance}]]"


def state_distance(code: StabilizerCode, distance: int) -> None:
    """Give a new code its distance, unless a quick search disproves it."""
    distance = whole_number("distance", distance, 1, code.n)
    code._proven = check_distance(code.matrix, code._logicals, distance)
    code._distance = distance


def proven_distance(code: StabilizerCode, wanted: int = 0) -> int:
    """A proven lower bound, whatever was stated. The search runs only if it is under `wanted`."""
    return code._proven if code._proven >= wanted else max(code._proven, code._bounds.lower)


def settled_distance(code: StabilizerCode) -> int:
    """`proven_distance`, for a code whose distance is known. It starts no further search."""
    return code._proven if code._distance else code._bounds.lower


def constructed_code(
    rows: Rows | list[str], distance: int | None, name: str | None, proven: int | None = None
) -> StabilizerCode:
    """A code whose construction proves its distance, or `proven` of it, so that none is sought."""
    code = StabilizerCode(rows, name=name)
    code._distance, code._proven = distance, proven or distance or 0
    return code


def weight_range(matrix: BitArray) -> str:
    """The weights of the rows, as "4" or "4 to 6"."""
    weights = np.bitwise_or(*halves(matrix)).sum(axis=1)
    return " to ".join(map(str, sorted({weights.min(), weights.max()})))


def _operator_lines(matrix: BitArray, signs: Sequence[int] = ()) -> list[str]:
    """The first few operators, and the count of the rest."""
    lines = [
        shortened(("-" if signs and signs[index] < 0 else "") + brief(row), _MOST_CHARACTERS)
        for index, row in enumerate(matrix[:_MOST_ROWS])
    ]
    left = len(matrix) - len(lines)
    return [*lines, f"and {left:,} more"] if left else lines
