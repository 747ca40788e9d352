"""Checks that operators form a stabilizer group, and that given logical operators fit it."""

import math
from collections.abc import Iterable

import numpy as np

from shorec.codes.gf2 import BitArray
from shorec.codes.paulis import Rows, listed_paulis, read_paulis
from shorec.codes.symplectic import anticommutation, first_nonzero, halves, product_signs


def commutes(rows: Rows) -> bool:
    """Whether all rows commute."""
    return not anticommutation(rows.matrix, rows.matrix).any()


def check_commuting(rows: Rows) -> None:
    """Refuse generators that anticommute, naming the first two."""
    if pair := first_nonzero(anticommutation(rows.matrix, rows.matrix)):
        raise ValueError(
            f"generators must commute, but {rows.describe(pair[0])} and "
            f"{rows.describe(pair[1])} anticommute"
        )


def settle_signs(rows: Rows, dependencies: dict[int, tuple[int, ...]]) -> tuple[int, ...]:
    """Each row's sign. Unsigned rows are positive unless that would put -I in the group."""
    signs = [sign or 1 for sign in rows.signs]
    products = product_signs(rows.matrix, list(dependencies.values()))
    for (row, factors), product in zip(dependencies.items(), products, strict=True):
        signs[row] = product * math.prod(signs[factor] for factor in factors)
        if rows.signs[row] == -signs[row]:
            names = [rows.labels[factor] for factor in factors[:8]] + ["..."] * (len(factors) > 8)
            origin = f"the product of {', '.join(names)}" if factors else "the identity"
            raise ValueError(
                f"the signs contradict each other and put -I in the group: {rows.describe(row)} "
                f"is {origin}, so its sign must be {'+' if signs[row] > 0 else '-'}"
            )
    return tuple(signs)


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
