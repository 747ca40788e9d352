"""The noise model: one rate or Pauli channel for each kind of location."""

from __future__ import annotations

import dataclasses
import math
import numbers
import reprlib
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from shorec._arguments import choice, flag, probability
from shorec.circuits.noise.pauli_channels import PauliChannel, read_channel

if TYPE_CHECKING:
    import cirq

Rate: TypeAlias = float | PauliChannel
RateLike: TypeAlias = "float | Mapping[str, float] | cirq.Gate"

FIELDS = ("cat", "reset", "gate1", "gate2", "measure", "idle", "input")


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class NoiseModel:
    """Circuit-level Pauli noise. A float is the total probability of a depolarizing channel.

    A field also takes a biased channel: a mapping from Paulis to their exclusive probabilities,
    or one of Cirq's Pauli channels.

    Attributes:
        cat: On each qubit of an ideal `cat_state`.
        reset: An X flip on every other ancilla, at its start and after each reset.
        gate1: After each one-qubit gate.
        gate2: After each two-qubit gate. The first letter of a Pauli is on the control.
        measure: A flip of each measurement's record.
        idle: In each moment, on each data qubit and live ancilla that no gate touches.
        input: On each data qubit, once a shot, before the first round.
        noisy_hadamards: Whether a Hadamard just before a measurement gets `gate1` noise.

    >>> NoiseModel(gate2=1e-3, idle={"Z": 1e-4, "X": 1e-6})
    NoiseModel(gate2=0.001, idle={'X': 1e-06, 'Z': 0.0001})
    """

    cat: Rate
    reset: float
    gate1: Rate
    gate2: Rate
    measure: float
    idle: Rate
    input: Rate
    noisy_hadamards: bool

    def __init__(
        self,
        cat: RateLike = 0,
        reset: RateLike = 0,
        gate1: RateLike = 0,
        gate2: RateLike = 0,
        measure: RateLike = 0,
        idle: RateLike = 0,
        input: RateLike = 0,
        noisy_hadamards: bool = False,
    ) -> None:
        values = (cat, reset, gate1, gate2, measure, idle, input)
        for name, value in zip(FIELDS, values, strict=True):
            object.__setattr__(self, name, _rate(name, value))
        object.__setattr__(self, "noisy_hadamards", flag("noisy_hadamards", noisy_hadamards))

    @classmethod
    def uniform(cls, p: float, noisy_hadamards: bool = False) -> NoiseModel:
        """What a float `p` means: every rate is `p`, but `idle` and `input` are 0.

        >>> NoiseModel.uniform(0.01)
        NoiseModel(cat=0.01, reset=0.01, gate1=0.01, gate2=0.01, measure=0.01)
        """
        p = probability("p", p)
        return cls(p, p, p, p, p, noisy_hadamards=noisy_hadamards)

    def scaled(self, factor: float) -> NoiseModel:
        """This model with every probability multiplied by `factor`.

        >>> NoiseModel(gate2=1, idle={"Z": 0.5}).scaled(0.01)
        NoiseModel(gate2=0.01, idle={'Z': 0.005})
        """
        if isinstance(factor, bool) or not isinstance(factor, numbers.Real):
            raise TypeError(f"factor must be a number, got {reprlib.repr(factor)}")
        if not 0 <= factor < math.inf:
            raise ValueError(f"factor must be finite and not negative, got {factor}")
        fields = self.to_dict()
        for name in FIELDS:
            if isinstance(fields[name], dict):
                fields[name] = {label: p * float(factor) for label, p in fields[name].items()}
            else:
                fields[name] *= float(factor)
        return self.from_dict(fields)

    def to_dict(self) -> dict[str, Any]:
        """Every field, exactly, in types that JSON holds."""
        return {
            name: dict(value) if isinstance(value, PauliChannel) else value
            for name, value in vars(self).items()
        }

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> NoiseModel:
        """The inverse of `to_dict`. Fields left out are 0."""
        if not isinstance(fields, Mapping):
            raise TypeError(f"noise fields must be a mapping, got {reprlib.repr(fields)}")
        for name in fields:
            choice("noise field", name, (*FIELDS, "noisy_hadamards"))
        return cls(**fields)

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in vars(self).items() if value)
        return f"NoiseModel({', '.join(fields)})"


def _is_gate(value: object) -> TypeGuard[cirq.Gate]:
    # No gate exists until Cirq is loaded, which is slow, and which another thread may be doing now.
    return isinstance(value, getattr(sys.modules.get("cirq"), "Gate", ()))


def _rate(name: str, value: object) -> Rate:
    qubits = 2 if name == "gate2" else 1
    if _is_gate(value):
        channel = read_channel(name, value)
        if channel is None or value.num_qubits() != qubits:
            raise ValueError(f"{name} needs a Pauli channel on {qubits} qubit(s), got {value!r}")
    elif isinstance(value, Mapping):
        channel = PauliChannel(name, value, qubits)
    else:
        return probability(name, value)
    if name == "measure" and set(channel) - {"X"}:
        raise ValueError(f"measure flips a record, so it takes one probability, got {channel}")
    if name in ("reset", "measure"):  # Z does nothing to |0>.
        return min(channel.get("X", 0.0) + channel.get("Y", 0.0), 1.0)
    return channel or 0.0


def as_noise(p: float | NoiseModel) -> NoiseModel:
    """`p` if it is a noise model, else the uniform model at that rate."""
    if isinstance(p, NoiseModel):
        return p
    if not isinstance(p, numbers.Real):
        raise TypeError(f"p must be a probability or a NoiseModel, got {reprlib.repr(p)}")
    return NoiseModel.uniform(p)
