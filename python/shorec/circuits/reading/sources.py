"""A circuit in any form that a user may give: an object of Cirq or Stim, or a file."""

from __future__ import annotations

import contextlib
import os
import re
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import stim

from shorec.circuits.reading.listing import Limits, Listing
from shorec.circuits.reading.stim_reader import Line, lines_of_circuit, lines_of_text, read_stim
from shorec.codes.formats.text import decode
from shorec.codes.inputs import read_file
from shorec.noise.rates import from_cirq

if TYPE_CHECKING:
    import cirq

CircuitLike: TypeAlias = "cirq.AbstractCircuit | stim.Circuit | str | os.PathLike[str]"

_QASM = re.compile(r"(?:\s|//[^\n]*+)*+(?:OPENQASM|include|qreg)\b")


@dataclass(frozen=True, eq=False)
class Source:
    """A frozen copy of a user's circuit. `path` is empty unless it came from a file."""

    body: tuple[Line, ...] | cirq.FrozenCircuit
    path: str = ""

    @property
    def name(self) -> str:
        """A label for results: the file's stem."""
        return os.path.splitext(os.path.basename(self.path))[0] or "round"

    def numbered_qubits(self) -> set[int]:
        """The qubits that it uses and that could be data: Stim's, or Cirq's `LineQubit`s."""
        if isinstance(self.body, tuple):
            return _stim_qubits(self.body)
        import cirq

        on_line = cirq.LineQubit | cirq.LineQid
        return {qubit.x for qubit in self.body.all_qubits() if isinstance(qubit, on_line)}

    def listing(self, data: Sequence[int], limits: Limits) -> Listing:
        """Its instructions, given which numbered qubits are data."""
        if isinstance(self.body, tuple):
            return read_stim(self.body, data, limits)
        import cirq

        from shorec.circuits.reading.cirq_reader import read_cirq

        return read_cirq(self.body, [cirq.LineQubit(qubit) for qubit in data], limits)

    @contextlib.contextmanager
    def refusing(self, noun: str) -> Iterator[None]:
        """Start each ValueError with what is refused, and its file."""
        try:
            yield
        except ValueError as error:
            where = f" in {self.path}" if self.path else ""
            raise ValueError(f"the {noun}{where} is refused: {error}") from None


def is_circuit(value: object) -> bool:
    return isinstance(value, stim.Circuit) or from_cirq(value, "AbstractCircuit")


def as_source(circuit: CircuitLike) -> Source:
    if isinstance(circuit, stim.Circuit):
        return Source(lines_of_circuit(circuit))
    if isinstance(circuit, str | os.PathLike):
        return Source(read_file(os.fsdecode(circuit), _parse), os.fsdecode(circuit))
    if not is_circuit(circuit):
        raise TypeError(
            f"expected a cirq.Circuit, a stim.Circuit or a path, got {reprlib.repr(circuit)}"
        )
    return Source(circuit.freeze())


def _parse(content: bytes) -> tuple[Line, ...] | cirq.FrozenCircuit:
    """The format is told by the content."""
    text = decode(content)
    if text.lstrip().startswith(("{", "[")):
        return _read_cirq_json(text)
    if _QASM.match(text):
        from shorec.circuits.reading.qasm import read_qasm

        return read_qasm(text).freeze()
    if not (lines := lines_of_text(text)):
        raise ValueError("the file holds no circuit")
    return lines


def _read_cirq_json(text: str) -> cirq.FrozenCircuit:
    import cirq
    import stimcirq

    from shorec.circuits.gadgets.cat_gate import resolve_json

    resolvers = [resolve_json, stimcirq.JSON_RESOLVER, *cirq.DEFAULT_RESOLVERS]
    try:
        circuit = cirq.read_json(json_text=text, resolvers=resolvers)
    except Exception as error:  # Cirq hands the fields to constructors, which raise many types.
        raise ValueError(f"the file is not Cirq's JSON: {str(error)[:200]}") from None
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise ValueError(f"the JSON holds a {type(circuit).__name__}, not a cirq.Circuit")
    return circuit.freeze()


def _stim_qubits(lines: tuple[Line, ...]) -> set[int]:
    qubits: set[int] = set()
    for line in lines:
        if line.instruction is None:
            qubits |= _stim_qubits(line.body)
        elif line.instruction.name != "QUBIT_COORDS":
            values = (target.qubit_value for target in line.instruction.targets_copy())
            qubits.update(value for value in values if value is not None)
    return qubits
