"""A `cirq.NoiseModel` as a part of ours. `shorec.circuits.overlay` applies it to a round."""

from __future__ import annotations

import dataclasses
import math
import reprlib
from collections.abc import Mapping
from typing import Any

from shorec.noise.rates import from_cirq


class Subject:
    """The user's model, and what it gave for the last few rounds.

    It equals only itself: a Cirq model can change, and still equal what it was.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.answers: dict[Any, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "answers": {}}


@dataclasses.dataclass(frozen=True)
class CirqNoise:
    """A Cirq model with its probabilities multiplied by `scale`.

    Attributes:
        name: A label for results and files.
        relative: Whether the probabilities are first divided by the largest channel's total.
        subject: None if this was read from a file, which keeps only the label.
        channels: Once it is laid over a round: each distinct channel, scaled.
    """

    name: str
    scale: float = 1.0
    relative: bool = False
    subject: Subject | None = None
    channels: tuple[Mapping[str, float], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "scale": self.scale, "relative": self.relative}

    def __repr__(self) -> str:
        return f"<{self.name}>" + f" * {self.scale:g}" * (self.scale != 1)


def as_cirq_noise(value: object) -> CirqNoise | None:
    """From a Cirq model, or from what `CirqNoise.to_dict` gave."""
    if value is None or isinstance(value, CirqNoise):
        return value
    if from_cirq(value, "NoiseModel"):
        return CirqNoise(type(value).__name__, subject=Subject(value))
    if isinstance(value, Mapping) and set(value) == {"name", "scale", "relative"}:
        name, scale, relative = value["name"], value["scale"], value["relative"]
        if isinstance(name, str) and isinstance(scale, float) and 0 <= scale < math.inf:
            return CirqNoise(name, scale, bool(relative))
    raise TypeError(f"cirq_model must be a cirq.NoiseModel, got {reprlib.repr(value)}")
