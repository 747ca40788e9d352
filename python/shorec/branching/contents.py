"""Tell circuits apart by what they hold, since a protocol may build them afresh or change them."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import TYPE_CHECKING

import stim

if TYPE_CHECKING:
    import cirq


class Contents:
    """A frozen copy of a circuit, as a key."""

    def __init__(self, circuit: stim.Circuit | cirq.AbstractCircuit) -> None:
        self.circuit: stim.Circuit | cirq.FrozenCircuit
        self._key: Hashable
        if isinstance(circuit, stim.Circuit):
            self.circuit, self._key = circuit.copy(), str(circuit)
        else:
            # Cirq's own equality ignores the order within a moment, which is that of the bits.
            self.circuit = circuit.freeze()
            self._key = tuple(moment.operations for moment in circuit)
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Contents) or self._key != other._key:
            return False
        # Stim prints probabilities to six digits only.
        return not isinstance(self._key, str) or self.circuit == other.circuit

    @property
    def tag(self) -> str:
        """Six hex digits that name it, the same in every process."""
        text = self._key if isinstance(self._key, str) else str(self.circuit)
        return "#" + hashlib.sha256(text.encode()).hexdigest()[:6]
