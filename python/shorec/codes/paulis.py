"""Pauli operators as people write them, to and from rows X|Z of bits."""

import itertools
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shorec.codes.gf2 import Bits
from shorec.codes.limits import MAX_GENERATORS, MAX_QUBITS, check_size
from shorec.codes.symplectic import halves

_SIGNS = {"+": 1, "-": -1, "\N{MINUS SIGN}": -1}
_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})")
_SPARSE = re.compile(r"(?:[IXYZ]_?[0-9]{1,9}\*?)++")


@dataclass(frozen=True)
class Rows:
    """Operators as read, before they are checked as a group."""

    matrix: Bits
    signs: Sequence[int]  # 0 where none was written
    labels: Sequence[str]  # what a message calls each row

    @classmethod
    def unsigned(cls, matrix: Bits, labels: Sequence[str] | None = None) -> "Rows":
        labels = labels or [f"row {index}" for index in range(len(matrix))]
        return cls(matrix, [0] * len(matrix), labels)

    def describe(self, row: int) -> str:
        return f"{self.labels[row]} ({brief(self.matrix[row])})"


def to_strings(matrix: Bits) -> list[str]:
    """Each row as a string over IXYZ."""
    x, z = halves(matrix)
    return [row.tobytes().decode() for row in np.frombuffer(b"IXZY", np.uint8)[x + 2 * z]]


def brief(operator: Bits) -> str:
    """One operator for a message: in sparse form if it is long, and cut if that is long too."""
    (text,) = to_strings(operator[None])
    if len(text) <= 64:
        return text
    factors = [f"{letter}{qubit}" for qubit, letter in enumerate(text) if letter != "I"]
    return "*".join(factors[:64]) + ("*..." if len(factors) > 64 else "") or "I"


def read_paulis(
    operators: Iterable[object], labels: Sequence[str] | None = None, qubits: int | None = None
) -> Rows:
    """Read dense or sparse strings, or Stim's or Cirq's Pauli strings, all on the same qubits."""
    if isinstance(operators, str | bytes | Mapping) or not isinstance(operators, Iterable):
        raise TypeError(f"expected a list of Pauli strings, got {reprlib.repr(operators)}")
    if isinstance(operators, set | frozenset):
        raise TypeError("the order of the Pauli strings matters, so give a list and not a set")
    if any(hasattr(operators, mark) for mark in ("sign", "coefficient")):
        raise TypeError(f"expected a list of Pauli strings, got just {reprlib.repr(operators)}")
    items = list(itertools.islice(operators, MAX_GENERATORS + 1))
    if len(items) > MAX_GENERATORS:
        raise ValueError(f"the generators are past the limit of {MAX_GENERATORS:,}")
    labels = labels or [f"row {index}" for index in range(len(items))]
    parsed = []
    for item, label in zip(items, labels, strict=True):
        try:
            parsed.append(parse_pauli(item if isinstance(item, str) else _object_text(item)))
        except (ValueError, TypeError) as error:
            raise type(error)(f"{label}: {error}") from None

    fixed = [(len(text), i) for i, (_, text, sparse) in enumerate(parsed) if not sparse]
    if qubits is not None:
        n, other = qubits, "the code"
    elif fixed:
        n, other = fixed[0][0], labels[fixed[0][1]]
    else:
        n, other = max((len(text) for _, text, _ in parsed), default=0), ""
    check_size(len(items), n)
    for (_, text, sparse), label in zip(parsed, labels, strict=True):
        if len(text) > n or (len(text) < n and not sparse):
            raise ValueError(
                f"{label} ({reprlib.repr(text)}) has {len(text)} qubits, but {other} has {n}"
            )
    joined = "".join(text.ljust(n, "I") for _, text, _ in parsed)
    letters = np.frombuffer(joined.encode(), np.uint8).reshape(len(items), n)
    y = letters == ord("Y")
    matrix = np.hstack([(letters == ord("X")) | y, (letters == ord("Z")) | y]).astype(np.uint8)
    return Rows(matrix, [sign for sign, _, _ in parsed], labels)


def parse_pauli(text: str) -> tuple[int, str, bool]:
    """The sign (0 if not written), the letters, and whether idle qubits may follow them."""
    if len(text) > 64 * MAX_QUBITS:
        raise ValueError(f"{len(text):,} characters are past the limit of {MAX_QUBITS:,} qubits")
    body = "".join(text.split())
    sign = _SIGNS.get(body[:1], 0)
    body = body[abs(sign) :]
    # Stim writes the phase i as "+iXZ"; in "+ixz" the i is an identity.
    if sign and re.fullmatch(r"i_*+[IXYZ][_IXYZ0-9*]*+", body):
        raise ValueError(f"{reprlib.repr(text)} has an imaginary phase; the sign must be + or -")
    body = body.replace("\N{CIRCLED TIMES}", "").upper()
    if _SPARSE.fullmatch(body) and not re.search(r"[0-9]\s+[0-9]", text):
        return sign, _expand(body), True
    if stray := re.search(r"[^IXYZ_.]", body):
        raise ValueError(
            f"{reprlib.repr(text)} is not a Pauli string such as XZZXI or X0*Z3: "
            f"it holds {stray[0]!r}"
        )
    if not body:
        raise ValueError(f"{reprlib.repr(text)} holds no Pauli letters")
    check_size(1, len(body))
    return sign, body.replace("_", "I").replace(".", "I"), False


def _expand(sparse: str) -> str:
    letters: dict[int, str] = {}
    for factor in _FACTOR.finditer(sparse):
        qubit = int(factor[2])
        if qubit >= MAX_QUBITS:
            raise ValueError(f"qubit {qubit:,} is past the limit of {MAX_QUBITS:,} qubits")
        if qubit in letters:
            raise ValueError(f"{reprlib.repr(sparse)} names qubit {qubit} twice")
        letters[qubit] = factor[1]
    return "".join(letters.get(qubit, "I") for qubit in range(max(letters) + 1))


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
            "for check matrices use StabilizerCode.from_css or StabilizerCode.from_matrix"
        )
    if phase not in (1, -1):
        raise ValueError(f"the sign of {reprlib.repr(body)} must be + or -, got {phase}")
    return ("+" if phase == 1 else "-") + body
