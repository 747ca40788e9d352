"""OpenQASM 2 as a Cirq circuit, through Cirq's reader. Importing this imports Cirq.

That reader refuses `barrier` and forgets where an operation was written. So each statement is
handed to it behind a marker on each of its qubits: a rotation whose angle is its number.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import cirq
from cirq.contrib.qasm_import import circuit_from_qasm

from shorec.circuits.reading.listing import ROUND_LIMITS

_MARKER = 10**12  # Far past any real angle, and small enough to survive rounding.
_COMMENT = re.compile(r"//[^\n]*")
_STATEMENT = re.compile(r"[^;{}]*+(?:;|\{[^{}]*+\})")
_REGISTER = re.compile(r"([qc])reg\s+(\w+)\s*\[\s*([0-9]+)\s*\]\s*;")
_ARGUMENT = re.compile(r"([A-Za-z_]\w*)\s*(?:\[\s*([0-9]+)\s*\])?")
_DECLARATIONS = ("qreg", "creg", "gate", "opaque")
_HEADER = 'OPENQASM 2.0; include "qelib1.inc";'


class _Statement(NamedTuple):
    line: int
    word: str  # Its first.
    text: str


def read_qasm(text: str) -> cirq.Circuit:
    """Qubits become `LineQubit`s in the order declared. Each operation is tagged with its line."""
    statements = list(_statements(text))
    qubits = _declared_qubits(statements)
    rewritten, line = [_HEADER], 1
    for index, statement in enumerate(statements):
        marked = _marked(index, statement)
        rewritten += ["\n" * (statement.line - line), marked]
        line = statement.line + marked.count("\n")
    try:
        circuit = circuit_from_qasm("".join(rewritten))
    except Exception as error:  # Its checks are few, so bad text raises many types.
        cause = " ".join(str(error).partition("...")[0].split())[:200]
        where = re.search(r"at line [0-9]+", str(error))
        place = f" {where[0]}" if where and where[0] not in cause else ""
        raise ValueError(f"the OpenQASM cannot be read: {cause}{place}") from None
    return _scheduled(circuit.transform_qubits(qubits), statements)


def _statements(text: str) -> Iterator[_Statement]:
    text, position, line = _COMMENT.sub("", text), 0, 1
    for count in range(ROUND_LIMITS.size + 1):
        match = _STATEMENT.match(text, position)
        whole = match[0] if match else text[position:]
        body = whole.lstrip()
        line += whole.count("\n", 0, len(whole) - len(body))
        if not match:
            if body:
                raise ValueError(f"line {line}: {body[:40].strip()!r} does not end in a semicolon")
            return
        statement = _Statement(line, re.split(r"\W", body, maxsplit=1)[0], body)
        _require_supported(statement, first=count == 0)
        if statement.word not in ("OPENQASM", "include"):
            yield statement
        position, line = match.end(), line + body.count("\n")
    raise ValueError(f"line {line} is past the limit of {ROUND_LIMITS.size:,} operations a round")


def _require_supported(statement: _Statement, first: bool) -> None:
    line, word, text = statement
    cause = None
    if first and not re.fullmatch(r"OPENQASM\s+2(\.0)?\s*;", text):
        cause = "is not OPENQASM 2.0, the only version that is read"
    elif word == "include" and '"qelib1.inc"' not in text:
        cause = "names a file other than qelib1.inc; paste its gates in"
    elif word == "if":
        cause = "is classically controlled, and feedback is not supported"
    elif word == "opaque":
        cause = "declares a gate without saying what it does"
    elif "^" in text:
        cause = "has a power in an angle; write its value"
    if cause:
        raise ValueError(f"line {line}: {' '.join(text.split())[:60]!r} {cause}")


def _declared_qubits(statements: list[_Statement]) -> dict[cirq.Qid, cirq.Qid]:
    """From the names that Cirq's reader gives them. Also bounds what whole registers expand to."""
    qubits: dict[cirq.Qid, cirq.Qid] = {}
    sizes: dict[str, int] = {}
    operations = 0
    for line, word, text in statements:
        if match := _REGISTER.fullmatch(text):
            size = sizes[match[2]] = int(match[3][:10])
            quantum = match[1] == "q"
            limit = ROUND_LIMITS.qubits if quantum else ROUND_LIMITS.collapses
            if size + len(qubits) * quantum > limit:
                raise ValueError(f"line {line}: register {match[2]} is past the limit of {limit:,}")
            for index in range(size * quantum):
                qubits[cirq.NamedQubit(f"{match[2]}_{index}")] = cirq.LineQubit(len(qubits))
        elif word not in _DECLARATIONS:
            whole = [sizes.get(m[1], 1) for m in _ARGUMENT.finditer(text) if m[2] is None]
            operations += max(whole, default=1)
            if operations > ROUND_LIMITS.size:
                raise ValueError(
                    f"line {line} is past the limit of {ROUND_LIMITS.size:,} operations"
                )
    return qubits


def _marked(index: int, statement: _Statement) -> str:
    _, word, text = statement
    if word in _DECLARATIONS:
        return re.sub(r"\bbarrier\b[^;]*;", lambda match: "\n" * match[0].count("\n"), text)
    arguments = text[max(len(word), text.rfind(")") + 1) :].partition("->")[0]
    markers = (f"rz({_MARKER + index}) {match[0]};" for match in _ARGUMENT.finditer(arguments))
    return " ".join(" ".join(markers).split()) + ("" if word == "barrier" else text)


def _scheduled(marked: cirq.Circuit, statements: list[_Statement]) -> cirq.Circuit:
    """Without the markers: each operation as early as its qubits and the barriers allow."""
    latest: dict[cirq.Qid, int] = {}
    named: dict[int, list[cirq.Qid]] = defaultdict(list)
    operations: dict[int, list[cirq.Operation]] = defaultdict(list)
    for op in marked.all_operations():
        angle = round(float(op.gate.exponent) * math.pi) if isinstance(op.gate, cirq.Rz) else 0
        if _MARKER <= angle < _MARKER + len(statements):
            latest[op.qubits[0]] = angle - _MARKER
            named[latest[op.qubits[0]]].append(op.qubits[0])
        elif op.qubits:
            operations[latest[op.qubits[0]]].append(op)
    free: dict[cirq.Qid, int] = defaultdict(int)
    moments: dict[int, list[cirq.Operation]] = defaultdict(list)
    for index, (line, word, _) in enumerate(statements):
        if word == "barrier":
            free.update(
                dict.fromkeys(named[index], max((free[q] for q in named[index]), default=0))
            )
        for op in operations[index]:
            time = max(free[qubit] for qubit in op.qubits)
            moments[time].append(op.with_tags(f"line {line}"))
            free.update(dict.fromkeys(op.qubits, time + 1))
    return cirq.Circuit.from_moments(*(moments[time] for time in sorted(moments)))
