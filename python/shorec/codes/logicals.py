"""A code's logical operators: checks of those that a user or a file gives, and the lightest.

Arguments must be k conjugate pairs as they stand. What a file states is made into such pairs.
The search for the distance is exact, within a budget of work that is the same on every machine.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from shorec import _core
from shorec._status import waiting
from shorec.codes import gf2
from shorec.codes.contents import Logicals
from shorec.codes.gf2 import BitArray
from shorec.codes.inputs import remark
from shorec.codes.matrices import Matrix, deinterleave
from shorec.codes.paulis import Rows, Strings, brief, listed_paulis, read_paulis

# In operations on a word, roughly.
BUDGET = 4 * 10**9
QUICK_BUDGET = 2 * 10**8


def check_in_normalizer(logicals: Rows, generators: Rows) -> None:
    """Refuse logical operators that anticommute with a generator."""
    if pair := gf2.first_nonzero(gf2.anticommutation(logicals.matrix, generators.matrix)):
        raise ValueError(
            f"the logical operator {logicals.describe(pair[0])} anticommutes with generator "
            f"{generators.describe(pair[1])}"
        )


def checked_logicals(
    rows: Rows, k: int, css: bool, xs: Iterable[object] | None, zs: Iterable[object] | None
) -> tuple[BitArray, BitArray]:
    """The user's logical Xs and Zs, if they are k conjugate pairs that commute with the group."""
    if xs is None or zs is None:
        raise ValueError("give both logical_x and logical_z, or neither")
    items = [*_listed("logical_x", xs, k), *_listed("logical_z", zs, k)]
    labels = [f"logical_{kind}[{index}]" for kind in "xz" for index in range(k)]
    both = read_paulis(items, labels, rows.matrix.shape[1] // 2, rows.first)
    check_in_normalizer(both, rows)
    wanted = np.roll(np.eye(2 * k, dtype=np.uint8), k, axis=1)
    if pair := gf2.first_nonzero(gf2.anticommutation(both.matrix, both.matrix) ^ wanted):
        verb = "anticommute" if wanted[pair] else "commute"
        raise ValueError(f"{both.describe(pair[0])} and {both.describe(pair[1])} must {verb}")
    x, z = both.matrix[:k], both.matrix[k:]
    if css and (stray := gf2.first_nonzero(np.vstack([gf2.halves(x)[1], gf2.halves(z)[0]]))):
        raise ValueError(
            "on a CSS code logical X must be X-type and logical Z must be Z-type, "
            f"but {both.describe(stray[0])} is not"
        )
    return x, z


def _listed(name: str, operators: Iterable[object], k: int) -> list[object]:
    try:
        items = listed_paulis([operators] if isinstance(operators, str) else operators)
    except (ValueError, TypeError) as error:
        raise type(error)(f"{name}: {error}") from None
    if len(items) != k:
        raise ValueError(f"{name} holds {len(items)} operators, but the code has k = {k}")
    return items


def fit_logicals(generators: Rows, stated: Sequence[Logicals]) -> dict[str, Rows]:
    """`logical_x` and `logical_z` for StabilizerCode, or nothing if none are stated."""
    rows, kinds = _read(generators, stated)
    if not kinds:
        return {}
    check_in_normalizer(rows, generators)
    k = rows.matrix.shape[1] // 2 - gf2.rank(generators.matrix)
    if "" in kinds:
        if len(set(kinds)) > 1:
            raise ValueError("some logical operators are marked X or Z and some not; mark them all")
        kinds = _tell_kinds(rows, k)
    x, z = (rows.take([i for i, kind in enumerate(kinds) if kind == wanted]) for wanted in "XZ")
    for kind, given in ("X", x), ("Z", z):
        if len(given.matrix) not in (0, k):
            raise ValueError(
                f"{len(given.matrix)} logical {kind} are listed, but the code has k = {k}"
            )
        _check_half(given, generators)

    if not len(x.matrix) or not len(z.matrix):
        basis = np.vstack(gf2.find_logicals(generators.matrix))
        x, z = (x, _partners(x, basis)) if len(x.matrix) else (_partners(z, basis), z)
    elif (gf2.anticommutation(x.matrix, z.matrix) != np.eye(k)).any():
        z = _partners(x, z.matrix)
        remark(
            "the logical operators are not listed in conjugate pairs; each logical X is kept, and "
            "paired with a product of the logical Zs"
        )
    if gf2.is_css(generators.matrix) and (
        gf2.halves(x.matrix)[1].any() or gf2.halves(z.matrix)[0].any()
    ):
        remark(
            "the code is CSS, but its logical X is not X-type or its logical Z is not Z-type; "
            "x_errors and z_errors follow the operators as they are stated"
        )
    return {"logical_x": x, "logical_z": z}


def _read(generators: Rows, stated: Sequence[Logicals]) -> tuple[Rows, list[str]]:
    """Every operator, and for each "X", "Z" or "" if it is not marked."""
    n = generators.matrix.shape[1] // 2
    blocks = [np.zeros((0, 2 * n), np.uint8)]
    labels: list[str] = []
    kinds: list[str] = []
    texts = [part for part in stated if isinstance(part.operators, Strings)]
    # All strings are read at once, so that they count their qubits alike.
    strings = Strings([], [])
    for part in [*texts, *(part for part in stated if not isinstance(part.operators, Strings))]:
        labels += part.operators.labels
        kinds += [part.kind] * len(part.operators.labels)
        if isinstance(part.operators, Strings):
            strings = Strings([*strings.items, *part.operators.items], list(labels))
        else:
            blocks.append(_widened(part.operators, part.kind, generators))
    if strings.items:
        blocks[0] = read_paulis(strings.items, strings.labels, n, generators.first).matrix
    return Rows.unsigned(np.vstack(blocks), labels), kinds


def _widened(matrix: Matrix, kind: str, generators: Rows) -> BitArray:
    """Rows X|Z, from rows laid out like the generators or from supports."""
    bits, n = matrix.bits, generators.matrix.shape[1] // 2
    if not len(bits):
        return np.zeros((0, 2 * n), np.uint8)
    if bits.shape[1] == 2 * n:
        interleaved = matrix.layout == "interleaved" if matrix.layout else generators.interleaved
        return deinterleave(bits) if interleaved else bits
    if bits.shape[1] != n:
        raise ValueError(
            f"the logical operator in {matrix.labels[0]} has {bits.shape[1]} entries, but the "
            f"code has {n} qubits"
        )
    if not kind:
        raise ValueError(
            f"the logical operator in {matrix.labels[0]} could be of X or of Z; name the two "
            "kinds Lx and Lz"
        )
    parts = [bits, np.zeros_like(bits)]
    return np.hstack(parts if kind == "X" else parts[::-1])


def _tell_kinds(rows: Rows, k: int) -> list[str]:
    """Which unmarked operators are X: by their letters if those tell, and else by their order."""
    count = len(rows.matrix)
    if count not in (k, 2 * k):
        raise ValueError(f"{count} logical operators are listed, but the code has k = {k}")
    has_x, has_z = (np.asarray(half.any(axis=1)) for half in gf2.halves(rows.matrix))
    clashes = gf2.anticommutation(rows.matrix, rows.matrix)
    if not (has_x & has_z).any() and has_x.sum() in (0, k):
        return ["X" if each else "Z" for each in has_x]
    if count == k:
        remark("the logical operators are not marked X or Z, and are taken for the logical Zs")
        return ["Z"] * k
    # Either all of one kind come first, or the kinds alternate.
    first = np.arange(count) < k
    if clashes[first][:, first].any() or clashes[~first][:, ~first].any():
        first = np.arange(count) % 2 == 0
    if not has_x[first].any() or not has_z[~first].any():
        first = ~first
    elif has_z[first].any() and has_x[~first].any():
        remark(
            "the logical operators are not marked X or Z, so the first of each pair is taken for "
            "logical X; to choose, list them as logical_x and logical_z"
        )
    return ["X" if each else "Z" for each in first]


def _check_half(half: Rows, generators: Rows) -> None:
    """Refuse logical Xs, or Zs, that anticommute or are not independent."""
    if pair := gf2.first_nonzero(gf2.anticommutation(half.matrix, half.matrix)):
        raise ValueError(
            f"the logical operators {half.describe(pair[0])} and {half.describe(pair[1])} must "
            "commute"
        )
    _, dependent = gf2.row_dependencies(np.vstack([generators.matrix, half.matrix]))
    if (row := max(dependent, default=-1) - len(generators.matrix)) >= 0:
        raise ValueError(
            f"the logical operator {half.describe(row)} is a product of generators and the "
            "logical operators before it"
        )


def _partners(half: Rows, candidates: BitArray) -> Rows:
    """Products of the candidates that commute, and each anticommute with just one of `half`."""
    k = len(half.matrix)
    clashes = gf2.anticommutation(candidates, half.matrix)
    useful = list(gf2.row_dependencies(clashes)[0])
    if len(useful) < k:
        raise ValueError(
            f"the logical operators from {half.labels[0]} on make only {len(useful)} pairs in "
            f"which X and Z anticommute, but the code has k = {k}"
        )
    found = gf2.row_reduce(np.hstack([clashes, candidates])[useful])[0][:, k:]
    return Rows.unsigned(
        found ^ gf2.multiply(np.tril(gf2.anticommutation(found, found)), half.matrix)
    )


@dataclass(frozen=True)
class Bounds:
    """What a search has shown: no logical operator weighs less than `lower`, and one it found."""

    lower: int
    lightest: BitArray

    @property
    def upper(self) -> int:
        return gf2.weight(self.lightest)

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
    checks = gf2.swap_halves(stabilizers)
    tests = gf2.swap_halves(logicals) if len(logicals) else np.eye(2 * n, dtype=np.uint8)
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
    x, z = gf2.halves(checks)
    return gf2.is_css(checks) or gf2.rank(x) + gf2.rank(z) == gf2.rank(checks)


def _restrict(rows: BitArray, planes: slice) -> BitArray:
    """The nonzero parts of the rows on these planes, indexed by row, plane and qubit."""
    parts = rows.reshape(len(rows), 2, -1)[:, planes]
    return parts[parts.any(axis=(1, 2))]


def _same_problem(first: tuple[BitArray, BitArray], second: tuple[BitArray, BitArray]) -> bool:
    """Whether X and Z errors face the same checks and tests, as on a colour code."""
    rows = (np.vstack(sector)[:, 0] for sector in (first, second))
    return np.array_equal(first[0], second[0]) and gf2.same_span(*rows)
