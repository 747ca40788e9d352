"""Flatten a Stim circuit into a listing. A moment is what lies between two TICKs.

The circuit is first cut into lines that keep their numbers, so that a message can name one.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import stim

from shorec.circuits.reading.listing import (
    MAX_NESTING,
    ROUND_LIMITS,
    Limits,
    Listing,
    OperationError,
    Origin,
    Parity,
    Piece,
)
from shorec.circuits.schedule import Instruction
from shorec.noise import own_channel
from shorec.noise.rates import pauli_labels

_REPEAT = re.compile(r"REPEAT\b", re.IGNORECASE)

_NOTES = ("QUBIT_COORDS", "SHIFT_COORDS", "OBSERVABLE_INCLUDE")
# Tools built on Stim write a T gate as S[T], and a rotation as I[R_Z(theta=...)].
_NON_CLIFFORD_TAG = re.compile(r"T$|(R_[XYZ]+|R_PAULI|U3)\(")


class Line(NamedTuple):
    """An instruction, or a REPEAT block with the lines of its body."""

    number: int
    instruction: stim.CircuitInstruction | None
    repeats: int = 0
    body: tuple["Line", ...] = ()


def lines_of_circuit(circuit: stim.Circuit) -> tuple[Line, ...]:
    """Numbered as in `print(circuit)`."""

    def walk(block: stim.Circuit, number: int, depth: int) -> tuple[tuple[Line, ...], int]:
        _require_shallow(number, depth)
        lines = []
        for item in block:
            if isinstance(item, stim.CircuitRepeatBlock):
                body, end = walk(item.body_copy(), number + 1, depth + 1)
                lines.append(Line(number, None, item.repeat_count, body))
                number = end
            else:
                lines.append(Line(number, item))
            number += 1
        return tuple(lines), number

    return walk(circuit, 1, 0)[0]


def lines_of_text(text: str) -> tuple[Line, ...]:
    """Stim reads each line alone: on a whole text it joins lines, and names none in its errors."""
    open_blocks: list[tuple[int, int, list[Line]]] = [(0, 0, [])]
    for number, statement in _statements(text):
        if statement == "}":
            if len(open_blocks) == 1:
                raise ValueError(f"line {number}: this }} closes no REPEAT")
            start, repeats, body = open_blocks.pop()
            open_blocks[-1][2].append(Line(start, None, repeats, tuple(body)))
        elif _REPEAT.match(statement):
            _require_shallow(number, len(open_blocks))
            open_blocks.append((number, _parse(number, statement + "\n}")[0].repeat_count, []))
        else:
            open_blocks[-1][2].extend(Line(number, item) for item in _parse(number, statement))
    if len(open_blocks) > 1:
        raise ValueError(f"line {open_blocks[-1][0]}: this REPEAT is never closed")
    return tuple(open_blocks[0][2])


def circuit_of_lines(lines: tuple[Line, ...]) -> stim.Circuit:
    circuit = stim.Circuit()
    for line in lines:
        if line.instruction is None:
            circuit.append(stim.CircuitRepeatBlock(line.repeats, circuit_of_lines(line.body)))
        else:
            circuit.append(line.instruction)
    return circuit


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each instruction, REPEAT header and closing brace. Stim lets a line hold several."""
    for number, line in enumerate(text.split("\n"), start=1):
        rest = line.strip()
        while rest and not rest.startswith("#"):
            cut = 1 if rest[0] == "}" else rest.find("{") + 1 if _REPEAT.match(rest) else 0
            yield number, rest[: cut or None]
            rest = rest[cut:].lstrip() if cut else ""


def _parse(number: int, statement: str) -> stim.Circuit:
    if len(statement) > 20 * ROUND_LIMITS.size:
        raise ValueError(f"line {number} is past the limit of {ROUND_LIMITS.size:,} operations")
    try:
        return stim.Circuit(statement + "\n")
    except (ValueError, IndexError) as error:
        shown = statement.partition("\n")[0][:60]
        # Stim cuts its message at a byte, which may be the middle of a character.
        cause = "it is not plain ASCII" if isinstance(error, UnicodeError) else str(error)[:300]
        if cause.startswith("Gate not found"):
            cause = "it is not one of Stim's Clifford gates, channels, measurements or resets"
        raise ValueError(f"line {number}: {shown!r} cannot be read: {cause}") from None


def _require_shallow(number: int, depth: int) -> None:
    if depth > MAX_NESTING:
        raise ValueError(f"line {number}: REPEAT is nested more than {MAX_NESTING} deep")


def read_stim(lines: Sequence[Line], data: Iterable[int], limits: Limits) -> Listing:
    """The listing of a circuit whose data are these qubits."""
    reader = _Reader(Listing.on(data, limits))
    reader.read(lines)
    return reader.finish()


class _Reader:
    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        # Between each two TICKs, the pieces of each instruction.
        self._intervals: list[list[list[Piece]]] = [[]]
        self._ticks: list[Origin] = []
        self._chain: list[tuple[dict[int, str], float]] = []  # Exclusive errors, from an E on.

    def read(self, lines: Sequence[Line]) -> None:
        for line in lines:
            if line.instruction is not None:
                self._instruction(Origin(f"line {line.number}", line.instruction), line.instruction)
                continue
            origin, before = Origin(f"line {line.number}", "REPEAT"), self._listing.size
            self._listing.spend(origin, 1)
            self.read(line.body)
            self._listing.foresee(origin, (self._listing.size - before) * (line.repeats - 1))
            for _ in range(line.repeats - 1):
                self.read(line.body)

    def finish(self) -> Listing:
        listing, intervals = self._listing, self._intervals
        listing.clocked = bool(self._ticks)
        if not listing.clocked:
            listing.moments = [pieces for pieces in intervals[0] if pieces]
            return listing
        for index, interval in enumerate(intervals):
            if not interval and 0 < index < len(self._ticks):
                interval.append([Piece(self._ticks[index], Instruction("wait", ()))])
            if moment := [piece for pieces in interval for piece in pieces]:
                listing.moments.append(moment)
        return listing

    def _instruction(self, origin: Origin, instruction: stim.CircuitInstruction) -> None:
        name = instruction.name
        if name == "TICK":
            self._listing.spend(origin, 1)
            self._ticks.append(origin)
            self._intervals.append([])
        elif name in ("E", "ELSE_CORRELATED_ERROR"):
            self._correlated_error(origin, instruction)
            return
        else:
            self._intervals[-1].append(self._pieces(origin, instruction))
        self._chain = []

    def _pieces(self, origin: Origin, instruction: stim.CircuitInstruction) -> list[Piece]:
        listing, name, gate = self._listing, instruction.name, stim.gate_data(instruction.name)
        if name in _NOTES or name == "DETECTOR":
            listing.spend(origin, 1)
            if name == "DETECTOR":
                self._detector(origin, instruction)
            return []
        if name.startswith("HERALDED") or name in ("MPAD", "I_ERROR", "II_ERROR"):
            raise OperationError(
                origin, "is not a Clifford gate, Pauli channel, measurement of qubits or reset"
            )
        if gate.is_unitary and _NON_CLIFFORD_TAG.match(instruction.tag):
            raise OperationError(origin, "is tagged as a gate that is not a Clifford gate")
        if name in ("SPP", "SPP_DAG"):
            gates = _alone(origin, instruction).decomposed()
            return [piece for each in gates for piece in self._pieces(origin, each)]
        arguments = instruction.gate_args_copy()
        pieces = []
        for group in instruction.target_groups():
            if any(target.qubit_value is None for target in group):
                raise OperationError(
                    origin, "is classically controlled, and feedback is not supported"
                )
            each = origin._replace(operation=_Part(name, group))
            pieces += self._group(each, gate, group, arguments)
        return pieces

    def _group(
        self,
        origin: Origin,
        gate: stim.GateData,
        group: list[stim.GateTarget],
        arguments: list[float],
    ) -> list[Piece]:
        """One application of a gate: to a qubit, a pair or a Pauli product."""
        listing, name = self._listing, gate.name
        qubits = listing.number(origin, [target.qubit_value for target in group])
        if gate.is_unitary:
            gates = ((name, tuple(range(len(qubits)))),)
            return [listing.piece(origin, Instruction("gate", qubits, gates))]
        if not gate.produces_measurements and not gate.is_reset:
            noise = own_channel(_rates(name, arguments, len(qubits)))
            return [listing.piece(origin, Instruction("channel", qubits, own_noise=noise))]
        if name == "MPP":
            basis = "".join(target.pauli_type for target in group)
        else:
            basis = name.lstrip("MR") or "Z"
        if len(set(qubits)) < len(qubits):
            raise OperationError(origin, "names a qubit twice in one product")
        pieces = []
        if gate.produces_measurements:
            inverted = sum(target.is_inverted_result_target for target in group) % 2
            record = listing.measurements
            listing.keys.append(Parity(f"M{record}", frozenset([record]), origin))
            pieces.append(listing.measurement(origin, qubits, basis, inverted, sum(arguments)))
        return pieces + (listing.reset(origin, qubits, basis) if gate.is_reset else [])

    def _detector(self, origin: Origin, instruction: stim.CircuitInstruction) -> None:
        records: set[int] = set()
        for target in instruction.targets_copy():
            # What looks back past the start belongs to the round before.
            if (record := self._listing.measurements + target.value) >= 0:
                records ^= {record}
            else:
                self._listing.looks_back = origin
        self._listing.add_detector(origin, records)

    def _correlated_error(self, origin: Origin, instruction: stim.CircuitInstruction) -> None:
        """A chain of them is one channel, which replaces the last as each error is added."""
        if instruction.name == "E":
            self._chain = []
        elif self._chain:
            self._intervals[-1].pop()
        else:
            raise OperationError(origin, "must come straight after the error that it excludes")
        targets = instruction.targets_copy()
        qubits = self._listing.number(origin, [target.qubit_value for target in targets])
        if len(set(qubits)) < len(qubits):
            raise OperationError(origin, "names a qubit twice in one product")
        error = {q: target.pauli_type for q, target in zip(qubits, targets, strict=True)}
        left = 1 - sum(rate for _, rate in self._chain)
        self._chain.append((error, left * instruction.gate_args_copy()[0]))
        support = tuple(dict.fromkeys(qubit for error, _ in self._chain for qubit in error))
        self._listing.spend(origin, len(self._chain) * len(support) // 64)
        rates: dict[str, float] = {}
        for error, rate in self._chain:
            label = "".join(error.get(qubit, "I") for qubit in support)
            rates[label] = rates.get(label, 0) + rate * bool(error)
        channel = Instruction("channel", support, own_noise=own_channel(rates))
        self._intervals[-1].append([self._listing.piece(origin, channel)] if support else [])


class _Part:
    """One application out of an instruction that may have hundreds."""

    def __init__(self, name: str, group: list[stim.GateTarget]) -> None:
        self._name, self._group = name, group

    def __str__(self) -> str:
        targets = [f"{t.pauli_type.strip('I')}{t.qubit_value}" for t in self._group]
        return f"{self._name} {('*' if self._name == 'MPP' else ' ').join(targets)}"


def _alone(origin: Origin, instruction: stim.CircuitInstruction) -> stim.Circuit:
    circuit = stim.Circuit()
    circuit.append(instruction)
    if circuit.num_qubits > 2**16:  # Stim's decomposition takes memory for every lower qubit.
        raise OperationError(origin, "acts on a qubit past the limit of 65,535 for this gate")
    return circuit


def _rates(name: str, arguments: list[float], qubits: int) -> dict[str, float]:
    labels = pauli_labels(qubits)
    if name.startswith("DEPOLARIZE"):
        return dict.fromkeys(labels, arguments[0] / len(labels))
    if name.startswith("PAULI_CHANNEL"):
        return dict(zip(labels, arguments, strict=True))
    return {name[0]: arguments[0]}
