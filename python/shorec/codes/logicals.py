"""Logical operators that a user or a file gives, checked against the generators.

Arguments must be k conjugate pairs as they stand. What a file states is made into such pairs.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from shorec.codes import gf2
from shorec.codes.contents import Logicals
from shorec.codes.gf2 import BitArray
from shorec.codes.inputs import remark
from shorec.codes.matrices import Matrix, deinterleave
from shorec.codes.paulis import Rows, Strings, listed_paulis, read_paulis
from shorec.codes.symplectic import anticommutation, find_logicals, first_nonzero, halves, is_css


def check_in_normalizer(logicals: Rows, generators: Rows) -> None:
    """Refuse logical operators that anticommute with a generator."""
    if pair := first_nonzero(anticommutation(logicals.matrix, generators.matrix)):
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
    if pair := first_nonzero(anticommutation(both.matrix, both.matrix) ^ wanted):
        verb = "anticommute" if wanted[pair] else "commute"
        raise ValueError(f"{both.describe(pair[0])} and {both.describe(pair[1])} must {verb}")
    x, z = both.matrix[:k], both.matrix[k:]
    if css and (stray := first_nonzero(np.vstack([halves(x)[1], halves(z)[0]]))):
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
        basis = np.vstack(find_logicals(generators.matrix))
        x, z = (x, _partners(x, basis)) if len(x.matrix) else (_partners(z, basis), z)
    elif (anticommutation(x.matrix, z.matrix) != np.eye(k)).any():
        z = _partners(x, z.matrix)
        remark(
            "the logical operators are not listed in conjugate pairs; each logical X is kept, and "
            "paired with a product of the logical Zs"
        )
    if is_css(generators.matrix) and (halves(x.matrix)[1].any() or halves(z.matrix)[0].any()):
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
    has_x, has_z = (np.asarray(half.any(axis=1)) for half in halves(rows.matrix))
    clashes = anticommutation(rows.matrix, rows.matrix)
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
    if pair := first_nonzero(anticommutation(half.matrix, half.matrix)):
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
    clashes = anticommutation(candidates, half.matrix)
    useful = list(gf2.row_dependencies(clashes)[0])
    if len(useful) < k:
        raise ValueError(
            f"the logical operators from {half.labels[0]} on make only {len(useful)} pairs in "
            f"which X and Z anticommute, but the code has k = {k}"
        )
    found = gf2.row_reduce(np.hstack([clashes, candidates])[useful])[0][:, k:]
    return Rows.unsigned(found ^ gf2.multiply(np.tril(anticommutation(found, found)), half.matrix))
