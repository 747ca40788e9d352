"""Tell circuits apart by what they hold, since a protocol may build them afresh or change them."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import TYPE_CHECKING

import stim

from shorec.circuits.reading.listing import ROUND_LIMITS
from shorec.circuits.reading.sources import as_source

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
