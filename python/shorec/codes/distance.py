"""Exact distance, within a budget of work that is the same on every machine."""

from dataclasses import dataclass

import numpy as np

from shorec import _core
from shorec._status import waiting
from shorec.codes import gf2
from shorec.codes.gf2 import BitArray
from shorec.codes.paulis import brief
from shorec.codes.symplectic import halves, is_css, swap_halves, weight

# In operations on a word, roughly.
BUDGET = 4 * 10**9
QUICK_BUDGET = 2 * 10**8


@dataclass(frozen=True)
class Bounds:
    """What a search has shown: no logical operator weighs less than `lower`, and one it found."""

    lower: int
    lightest: BitArray

    @property
    def upper(self) -> int:
        return weight(self.lightest)

    @property
    def is_tight(self) -> bool:
        return self.lower == self.upper

    def exact(self) -> int:
        if not self.is_tight:
            raise ValueError(
                f"the search for the exact distance ran out of its budget, having shown that it "
                f"is from {self.lower} to {self.upper}; give it with distance= "
                "(--distance in `shorec code`)"
            )
        return self.lower


@waiting("searching for the distance")
def search_distance(stabilizers: BitArray, logicals: BitArray, budget: int | None = None) -> Bounds:
    """Seek the lightest operator that commutes with all `stabilizers` but not all `logicals`.

    With no logicals, any operator but the identity counts.
    """
    n = stabilizers.shape[1] // 2
    checks = swap_halves(stabilizers)
    tests = swap_halves(logicals) if len(logicals) else np.eye(2 * n, dtype=np.uint8)
    planes = [slice(0, 1), slice(1, 2)] if _splits(checks) else [slice(0, 2)]
    sectors = [(_restrict(checks, part), _restrict(tests, part)) for part in planes]
    kept = [index for index, (_, sector_tests) in enumerate(sectors) if len(sector_tests)]
    if len(kept) == 2 and _same_problem(*sectors):
        kept.pop()
    lower, index, words = _core.bound_distance(
        [sectors[index] for index in kept], BUDGET if budget is None else budget
    )
    lightest = np.zeros((2, n), np.uint8)
    found = lightest[planes[kept[index]]]
    found[:] = gf2.unpack_bits(np.array(words, np.uint64).reshape(len(found), -1), n)
    return Bounds(lower, lightest.ravel())


def check_distance(stabilizers: BitArray, logicals: BitArray, distance: int) -> int:
    """Refuse a claimed distance that a quick search disproves. Return the least it may be."""
    bounds = search_distance(stabilizers, logicals, QUICK_BUDGET)
    kind = "logical operator" if len(logicals) else "stabilizer"
    witness = f"{kind} {brief(bounds.lightest)} has weight {bounds.upper}"
    if bounds.upper < distance:
        raise ValueError(f"distance={distance} is too large: the {witness}")
    if bounds.lower > distance:
        least = f"the lightest {witness}" if bounds.is_tight else f"it is at least {bounds.lower}"
        raise ValueError(
            f"distance={distance} is too small: {least}. To tolerate fewer faults than the code "
            "can, pass t= to the experiment"
        )
    return bounds.lower


def _splits(checks: BitArray) -> bool:
    """Whether the checks span the X parts and the Z parts of their rows, as a CSS code's do."""
    x, z = halves(checks)
    return is_css(checks) or gf2.rank(x) + gf2.rank(z) == gf2.rank(checks)


def _restrict(rows: BitArray, planes: slice) -> BitArray:
    """The nonzero parts of the rows on these planes, indexed by row, plane and qubit."""
    parts = rows.reshape(len(rows), 2, -1)[:, planes]
    return parts[parts.any(axis=(1, 2))]


def _same_problem(first: tuple[BitArray, BitArray], second: tuple[BitArray, BitArray]) -> bool:
    """Whether X and Z errors face the same checks and tests, as on a colour code."""
    if not np.array_equal(first[0], second[0]):
        return False
    one, other = (gf2.row_reduce(np.vstack(sector)[:, 0])[0] for sector in (first, second))
    return np.array_equal(one, other)
