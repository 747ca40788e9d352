"""Pauli operators as people write them, to and from rows X|Z of bits, and checks of those."""

import itertools
import math
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shorec.codes.gf2 import BitArray, anticommutation, first_nonzero, halves, product_signs
from shorec.codes.inputs import MAX_GENERATORS, MAX_QUBITS, check_size, remark

_SIGNS = {"+": 1, "-": -1, "\N{MINUS SIGN}": -1}
_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})")
_SPARSE = re.compile(r"(?:[IXYZ]_?[0-9]{1,9}\*?)++")
_SUBSCRIPTS = str.maketrans({0x2080 + digit: str(digit) for digit in range(10)})
# X_{12}, X(12), X[12], and Cirq's X(q(12)).
_INDEX = re.compile(
    r"(?<=[IXYZ])_?(?:\{([0-9]++)\}|\[([0-9]++)\]|\(([0-9]++)\)|\(q\(([0-9]++)\)\))"
)
_TIMES = re.compile(r"\\(?:otimes|cdot)\b|[\N{MIDDLE DOT}\N{DOT OPERATOR}]")


@dataclass(frozen=True)
class Rows:
    """Operators as read, before they are checked as a group."""

    matrix: BitArray
    signs: Sequence[int]  # 0 where none was written
    labels: Sequence[str]  # what a message calls each row
    first: int | None = None  # the number of the first qubit, if sparse strings settled it
    interleaved: bool = False  # how the matrix was laid out in its source

    @classmethod
    def unsigned(cls, matrix: BitArray, labels: Sequence[str] | None = None) -> "Rows":
        labels = labels or [f"row {index}" for index in range(len(matrix))]
        return cls(matrix, [0] * len(matrix), labels)

    def describe(self, row: int) -> str:
        return f"{self.labels[row]} ({brief(self.matrix[row])})"

    def take(self, rows: list[int]) -> "Rows":
        signs, labels = [self.signs[row] for row in rows], [self.labels[row] for row in rows]
        return Rows(self.matrix[rows], signs, labels)


@dataclass(frozen=True)
class Strings:
    """Pauli strings not yet read, since what else their source says may settle their qubits."""

    items: Sequence[object]
    labels: Sequence[str]

    @classmethod
    def named(cls, name: str, items: Sequence[object]) -> "Strings":
        check_size(len(items), 0)
        return cls(items, [f"{name} row {row}".lstrip() for row in range(len(items))])

    def width(self) -> int:
        """The most qubits that one of them spans, counted from 0."""
        return max((len(each.letters) for each in _parse_all(self.items, self.labels)), default=0)

    def may_span(self, qubits: int) -> bool:
        """Whether they are sparse, and reach the last of these qubits counted from 0."""
        parsed = _parse_all(self.items, self.labels)
        return all(each.sparse for each in parsed) and self.width() == qubits


class Parsed(NamedTuple):
    """One operator."""

    sign: int  # 0 if none was written
    letters: str
    sparse: bool = False  # idle qubits may follow
    names_zero: bool = False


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


def to_strings(matrix: BitArray) -> list[str]:
    """Each row as a string over IXYZ."""
    x, z = halves(matrix)
    return [row.tobytes().decode() for row in np.frombuffer(b"IXZY", np.uint8)[x + 2 * z]]


def brief(operator: BitArray) -> str:
    """One operator for a message: in sparse form if it is long, and cut if that is long too."""
    (text,) = to_strings(operator[None])
    if len(text) <= 64:
        return text
    factors = [f"{letter}{qubit}" for qubit, letter in enumerate(text) if letter != "I"]
    return "*".join(factors[:64]) + ("*..." if len(factors) > 64 else "") or "I"


def read_paulis(
    operators: Iterable[object],
    labels: Sequence[str] | None = None,
    qubits: int | None = None,
    first: int | None = None,
) -> Rows:
    """Read dense or sparse strings, or Stim's or Cirq's Pauli strings, all on the same qubits.

    Sparse strings count their qubits from `first`, which by default is told from the strings.
    """
    items = listed_paulis(operators)
    labels = labels or [f"row {index}" for index in range(len(items))]
    parsed = _parse_all(items, labels)
    fixed = [index for index, each in enumerate(parsed) if not each.sparse]
    other = "the code"
    if qubits is None and fixed:
        qubits, other = len(parsed[fixed[0]].letters), labels[fixed[0]]
    if first is None and len(fixed) < len(parsed):
        first = _first_qubit(items, [each for each in parsed if each.sparse], qubits)
    texts = [each.letters[first:] if each.sparse else each.letters for each in parsed]
    n = max(map(len, texts), default=0) if qubits is None else qubits
    check_size(len(items), n)
    for each, text, label in zip(parsed, texts, labels, strict=True):
        if first and each.names_zero:
            raise ValueError(
                f"{label} names qubit 0, but the generators count from 1; name I0 in one of them"
            )
        if len(text) > n or (len(text) < n and not each.sparse):
            raise ValueError(
                f"{label} ({reprlib.repr(text)}) has {len(text)} qubits, but {other} has {n}"
            )
    joined = "".join(text.ljust(n, "I") for text in texts)
    letters = np.frombuffer(joined.encode(), np.uint8).reshape(len(items), n)
    y = letters == ord("Y")
    matrix = np.hstack([(letters == ord("X")) | y, (letters == ord("Z")) | y]).astype(np.uint8)
    return Rows(matrix, [each.sign for each in parsed], labels, first)


def listed_paulis(operators: Iterable[object]) -> list[object]:
    """The items, if they are in order and within the limit."""
    if isinstance(operators, str | bytes | Mapping) or not isinstance(operators, Iterable):
        raise TypeError(f"expected a list of Pauli strings, got {reprlib.repr(operators)}")
    if isinstance(operators, set | frozenset):
        raise TypeError("the order of the Pauli strings matters, so give a list and not a set")
    if any(hasattr(operators, mark) for mark in ("sign", "coefficient")):
        raise TypeError(f"expected a list of Pauli strings, got just {reprlib.repr(operators)}")
    items = list(itertools.islice(operators, MAX_GENERATORS + 1))
    if len(items) > MAX_GENERATORS:
        raise ValueError(f"the generators are past the limit of {MAX_GENERATORS:,}")
    return items


def plain_notation(text: str) -> str:
    """Subscripts and products as papers and LaTeX write them, as plain characters."""
    if text.isascii() and not any(mark in text for mark in "$\\{(["):
        return text
    text = _TIMES.sub("\N{CIRCLED TIMES}", text.translate(_SUBSCRIPTS).replace("$", ""))
    return _INDEX.sub(lambda index: index[index.lastindex or 0], text)


def _parse_all(items: Sequence[object], labels: Sequence[str]) -> list[Parsed]:
    parsed = []
    for item, label in zip(items, labels, strict=True):
        try:
            parsed.append(parse_pauli(item if isinstance(item, str) else _object_text(item)))
        except (ValueError, TypeError) as error:
            raise type(error)(f"{label}: {error}") from None
    return parsed


def _first_qubit(items: list[object], sparse: list[Parsed], qubits: int | None) -> int:
    """Programs count from 0 and papers from 1."""
    highest = max(len(each.letters) for each in sparse) - 1
    if any(each.names_zero for each in sparse) or qubits not in (None, highest):
        return 0
    if not all(isinstance(item, str) for item in items):
        if qubits is None:
            remark("no operator acts on cirq.LineQubit(0), so the code's qubit 0 is idle")
        return 0
    keep = "" if qubits else "; to keep an idle qubit 0, name it as I0"
    remark(
        f"no operator names qubit 0, so the qubits are counted from 1, and {highest} is the "
        f"last{keep}"
    )
    return 1


def parse_pauli(text: str) -> Parsed:
    """One dense or sparse string."""
    if len(text) > 64 * MAX_QUBITS:
        raise ValueError(f"{len(text):,} characters are past the limit of {MAX_QUBITS:,} qubits")
    text = plain_notation(text)
    body = "".join(text.split())
    sign = _SIGNS.get(body[:1], 0)
    body = body[abs(sign) :]
    # Stim writes the phase i as "+iXZ"; in "+ixz" the i is an identity.
    if sign and re.fullmatch(r"i_*+[IXYZ][_IXYZ0-9*]*+", body):
        raise ValueError(f"{reprlib.repr(text)} has an imaginary phase; the sign must be + or -")
    body = body.replace("\N{CIRCLED TIMES}", "").upper()
    if _SPARSE.fullmatch(body) and not re.search(r"[0-9]\s+[0-9]", text):
        factors = _factors(body)
        letters = "".join(factors.get(qubit, "I") for qubit in range(max(factors) + 1))
        return Parsed(sign, letters, True, 0 in factors)
    if stray := re.search(r"[^IXYZ_.]", body):
        raise ValueError(
            f"{reprlib.repr(text)} is not a Pauli string such as XZZXI or X0*Z3: "
            f"it holds {stray[0]!r}"
        )
    if not body:
        raise ValueError(f"{reprlib.repr(text)} holds no Pauli letters")
    check_size(1, len(body))
    return Parsed(sign, body.replace("_", "I").replace(".", "I"))


def _factors(sparse: str) -> dict[int, str]:
    letters: dict[int, str] = {}
    for factor in _FACTOR.finditer(sparse):
        qubit = int(factor[2])
        if qubit > MAX_QUBITS:
            raise ValueError(f"qubit {qubit:,} is past the limit of {MAX_QUBITS:,} qubits")
        if qubit in letters:
            raise ValueError(f"{reprlib.repr(sparse)} names qubit {qubit} twice")
        letters[qubit] = factor[1]
    return letters


def _object_text(item: Any) -> str:
    """The text of a library's Pauli string, told by its attributes so that none is imported."""
    if hasattr(item, "sign") and hasattr(item, "to_numpy"):  # stim.PauliString
        check_size(1, len(item))
        phase, body = item.sign, str(item).lstrip("+-i")
    elif hasattr(item, "pauli_mask"):  # cirq.DensePauliString
        phase, body = item.coefficient, "".join("IXYZ"[index] for index in item.pauli_mask)
    elif hasattr(item, "coefficient") and hasattr(item, "items"):  # cirq.PauliString
        for qubit in item:
            if getattr(qubit, "x", -1) < 0:
                raise ValueError(f"qubits must be cirq.LineQubit(0), (1), ..., got {qubit!r}")
        phase = item.coefficient
        body = "*".join(f"{pauli}{qubit.x}" for qubit, pauli in item.items()) or "I0"
    else:
        raise TypeError(
            f"expected a Pauli string, got {reprlib.repr(item)}; "
            "for check matrices give a pair (hx, hz), or use StabilizerCode.from_css or "
            "StabilizerCode.from_matrix"
        )
    if phase not in (1, -1):
        raise ValueError(f"the sign of {reprlib.repr(body)} must be + or -, got {phase}")
    return ("+" if phase == 1 else "-") + body
