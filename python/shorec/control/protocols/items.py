"""Read what a protocol yields.

Circuits are told apart by what they hold, since a protocol may build them afresh or change them.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import stim

from shorec.circuits.compile.interfaces import Interface, qubit_name
from shorec.circuits.reading.listing import ROUND_LIMITS
from shorec.circuits.reading.sources import as_source
from shorec.codes import StabilizerCode

if TYPE_CHECKING:
    import cirq

_LIBRARIES = ("cirq.", "stimcirq.", "shorec.")


class Contents:
    """A frozen copy of a circuit, as a key."""

    def __init__(self, circuit: stim.Circuit | cirq.AbstractCircuit) -> None:
        self.circuit: stim.Circuit | cirq.FrozenCircuit
        self._key: Hashable
        if isinstance(circuit, stim.Circuit):
            self.circuit, self._key = circuit.copy(), str(circuit)
            self._hash = hash(self._key)
            return
        self.circuit = circuit.freeze()
        try:
            self._key = _operations(self.circuit)
            self._hash = hash(self._key)
        except TypeError:
            self._key = _as_read(self.circuit)
            self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Contents) or self._key != other._key:
            return False
        # Stim prints probabilities to six digits only.
        return not isinstance(self.circuit, stim.Circuit) or self.circuit == other.circuit

    @property
    def tag(self) -> str:
        """Six hex digits that name it, the same in every process."""
        text = self._key if isinstance(self._key, str) else str(self.circuit)
        return "#" + hashlib.sha256(text.encode()).hexdigest()[:6]


def _operations(circuit: cirq.AbstractCircuit) -> Hashable:
    """Cirq's own equality ignores the order within a moment, and that of the qubits of a CZ."""
    return tuple(tuple(map(_operation, moment.operations)) for moment in circuit)


def _operation(op: cirq.Operation) -> Hashable:
    """TypeError for a user's gate, which can change and still equal itself."""
    if (inner := getattr(op.untagged, "circuit", None)) is not None:
        return op, op.qubits, _operations(inner)
    gate = op.gate
    while gate is not None and hasattr(gate, "sub_gate"):
        gate = gate.sub_gate
    if op.qubits and not type(gate).__module__.startswith(_LIBRARIES):
        raise TypeError("its equality is not known to be exact")
    return op, op.qubits


def _as_read(circuit: cirq.FrozenCircuit) -> str:
    """Slower than `_operations`, but it holds for any gate."""
    source = as_source(circuit)
    with source.refusing("circuit"):
        listing = source.listing([], ROUND_LIMITS)
    return repr((listing.content(), list(listing.index)))


def letters_of(item: object) -> dict[Hashable, str] | None:
    """The item's Pauli on each qubit that it acts on, if it is a Pauli string."""
    cirq = sys.modules.get("cirq")
    if cirq and isinstance(item, cirq.BaseDensePauliString):
        item = stim.PauliString(item.pauli_mask.tolist())
    if isinstance(item, stim.PauliString):
        return {qubit: "IXYZ"[item[qubit]] for qubit in item.pauli_indices()}
    if cirq and isinstance(item, cirq.PauliString | cirq.MutablePauliString):
        return {qubit_name(qubit): str(letter) for qubit, letter in item.items()}
    return None


def frame_of(code: StabilizerCode, interface: Interface, letters: Mapping[Hashable, str]) -> int:
    """That of a correction, on the data or on ancillas that are in use."""
    names = [*range(code.n), *interface.ancillas]
    if unknown := [qubit for qubit in letters if qubit not in names]:
        where = (
            "the data are qubits"
            if isinstance(unknown[0], int)
            else "that is not on the data's LineQubits"
        )
        raise ValueError(
            f"it yielded a correction on qubit {unknown[0]}, but {where} 0 to {code.n - 1}, and no "
            "ancilla of that name holds a state"
        )
    pauli, own = (
        stim.PauliString([letters.get(name, "I") for name in names]),
        len(code.frame_matrix),
    )
    flipped = (
        at for at, other in enumerate(interface.operators(code)) if not pauli.commutes(other)
    )
    return sum(1 << (at if at < own else at + -own % 64) for at in flipped)
