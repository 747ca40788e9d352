"""Kinds of location. A location is a place in a circuit where noise can strike."""

from collections.abc import Mapping
from typing import NamedTuple

from shorec.circuits.noise.model import NoiseModel, Rate
from shorec.circuits.noise.pauli_channels import pauli_labels

FLIP = "flip"  # The outcome that changes a measurement's record and no qubit.


class Kind(NamedTuple):
    """A kind of location: where its rate comes from, and what can happen there."""

    source: str  # A field of NoiseModel, "hadamard", or "gadget" for a circuit's own channel.
    paulis: tuple[str, ...]
    rates: tuple[float, ...] = ()  # Only for a circuit's own channel.

    def rate(self, noise: NoiseModel) -> float | Mapping[str, float]:
        """The total probability if the outcomes share it evenly, else that of each outcome."""
        if self.source == "gadget":
            return dict(zip(self.paulis, self.rates, strict=True))
        if self.source == "hadamard":
            return noise.gate1 if noise.noisy_hadamards else 0.0
        rate: Rate = getattr(noise, self.source)
        return rate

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
