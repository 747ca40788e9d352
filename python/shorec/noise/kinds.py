"""Kinds of location. A location is a place in a circuit that can fail."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from shorec.noise.model import NoiseModel
from shorec.noise.pauli_channels import pauli_labels
from shorec.noise.places import Place

FLIP = "flip"  # The outcome that changes a measurement's record and no qubit.


class Kind(NamedTuple):
    """A kind of location: where its rate comes from, and what can happen there."""

    # A field of NoiseModel, "hadamard", "gadget" for a circuit's own channel, or "cirq" for one
    # that a Cirq model adds.
    source: str
    paulis: tuple[str, ...]
    rates: tuple[float, ...] = ()  # Only for a circuit's own channel.
    # The qubits, if they have a rate of their own. For "cirq", which of the model's channels it is.
    place: tuple[int, ...] = ()

    @property
    def field(self) -> str:
        return "gate1" if self.source == "hadamard" else self.source

    def on(self, qubits: tuple[int, ...], places: Container[Place]) -> "Kind":
        """This kind on these qubits of the round: one of its own, if they are among `places`."""
        named = Place(self.field, qubits) in places or Place(self.field, qubits[::-1]) in places
        return self._replace(place=qubits) if named else self

    def rate(self, noise: NoiseModel) -> float | Mapping[str, float]:
        """The total probability if the outcomes share it evenly, else that of each outcome."""
        if self.source == "gadget":
            return dict(zip(self.paulis, self.rates, strict=True))
        if self.source == "cirq":
            return noise.cirq_model.channels[self.place[0]] if noise.cirq_model else 0.0
        if self.source == "hadamard" and not noise.noisy_hadamards:
            return 0.0
        return noise.rate(self.field, *self.place)

    def probabilities(self, noise: NoiseModel) -> list[float]:
        rate = self.rate(noise)
        if isinstance(rate, Mapping):
            return [rate.get(label, 0.0) for label in self.paulis]
        return [rate / len(self.paulis)] * len(self.paulis)


KINDS = {
    "cat": Kind("cat", pauli_labels(1)),
    "reset": Kind("reset", ("X",)),
    "gate1": Kind("gate1", pauli_labels(1)),
    "hadamard": Kind("hadamard", pauli_labels(1)),
    "gate2": Kind("gate2", pauli_labels(2)),
    "measure": Kind("measure", (FLIP,)),
    "idle": Kind("idle", pauli_labels(1)),
    "input": Kind("input", pauli_labels(1)),
}


def own_channel(rates: Mapping[str, float]) -> Kind | None:
    """The kind of a channel that is written in the circuit, or None if it does nothing."""
    possible = {label: float(rate) for label, rate in sorted(rates.items()) if rate}
    return Kind("gadget", tuple(possible), tuple(possible.values())) if possible else None
