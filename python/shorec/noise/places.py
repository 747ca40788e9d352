"""Noise that differs from place to place: rates on one qubit or one pair, and Cirq's models.

`shorec.circuits.overlay` applies a `cirq.NoiseModel` to a round.
"""

from __future__ import annotations

import dataclasses
import math
import numbers
import re
import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from shorec._arguments import choice
from shorec.noise.rates import FIELDS, FrozenMap, Rate, from_cirq, read_rate

MAX_PLACES = 20_000
QUBIT_FIELDS = tuple(name for name in FIELDS if name != "gate2")

_PAIR = re.compile(r"\s*[(\[]?\s*(\w{1,12}?)(?:\s*[,_-]\s*|\s+)(\w{1,12})\s*[)\]]?\s*")
_QUBIT = re.compile(r"\s*[qQ]?([0-9]{1,9})\s*")


class Place(NamedTuple):
    """One field of a noise model, on one qubit or pair."""

    field: str
    qubits: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.field}@{','.join(map(str, self.qubits))}"


def read_qubits(given: object) -> FrozenMap[int, Mapping[str, Rate]]:
    """From each qubit to its own fields."""
    found: dict[int, Mapping[str, Rate]] = {}
    for key, fields in _entries("qubits", given, "{3: {'measure': 0.02}}"):
        qubit = _qubit(key)
        if qubit in found:
            raise ValueError(f"qubits lists qubit {qubit} twice")
        rates = {}
        for field, rate in _entries(f"qubits[{qubit}]", fields, "{'measure': 0.02}"):
            if field == "gate2":
                raise ValueError(f"qubits[{qubit}] has gate2, which belongs to a pair: use pairs")
            check_field(field, QUBIT_FIELDS)
            rates[field] = read_rate(field, rate, f"qubits[{qubit}][{field!r}]")
        found[qubit] = FrozenMap({name: rates[name] for name in QUBIT_FIELDS if name in rates})
    return FrozenMap({qubit: found[qubit] for qubit in sorted(found) if found[qubit]})


def read_pairs(given: object) -> FrozenMap[tuple[int, int], Rate]:
    """From each pair of qubits to its `gate2`."""
    found: dict[tuple[int, int], Rate] = {}
    for key, rate in _entries("pairs", given, "{(7, 0): 0.005}"):
        pair = _pair(key)
        if pair in found:
            raise ValueError(f"pairs lists {pair} twice")
        if isinstance(rate, Mapping) and list(rate) == ["gate2"]:
            rate = rate["gate2"]
        found[pair] = read_rate("gate2", rate, f"pairs[{pair}]")
    return FrozenMap(dict(sorted(found.items(), key=lambda item: item[0])))


def check_field(name: object, known: tuple[str, ...]) -> None:
    """Refuse an unknown field. For what hardware has and Pauli noise lacks, say what is nearest."""
    word = str(name).lower()
    if re.match(r"t_?[12](?![0-9])", word):
        raise ValueError(
            f"{reprlib.repr(name)} is relaxation, which is no Pauli channel. The nearest is its "
            "twirl: for a moment of length t, give idle X = Y = (1 - exp(-t/T1)) / 4 and "
            "Z = (1 - exp(-t/T2)) / 2 - X"
        )
    if word.startswith("leak"):
        raise ValueError(
            f"{reprlib.repr(name)}: a Pauli frame cannot leave the qubit's two levels. The nearest "
            "is to add the leakage rate to gate2, which leaves out how long a qubit stays leaked"
        )
    if re.fullmatch(r"p_?(01|10)|prob_meas[01]_prep[01]", word):
        raise ValueError(
            f"{reprlib.repr(name)} is one side of an asymmetric readout, which a Pauli frame "
            "cannot do exactly. The nearest is the mean of both sides, as measure"
        )
    choice("noise field", name, known)


def _entries(name: str, given: object, example: str) -> list[tuple[Any, Any]]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{name} must be a mapping such as {example}, got {reprlib.repr(given)}")
    if len(given) > MAX_PLACES:
        raise ValueError(f"{name} has {len(given):,} entries; the limit is {MAX_PLACES:,}")
    return list(given.items())


def _qubit(key: Any) -> int:
    number = key.x if from_cirq(key, "LineQubit") else key
    if isinstance(key, str) and (match := _QUBIT.fullmatch(key)):
        number = int(match[1])
    if isinstance(number, bool) or not isinstance(number, numbers.Integral):
        number = -1
    if not 0 <= int(number) < 10**9:
        raise ValueError(
            f"a qubit is a number from 0 up, as `stim_circuit` shows it, got {reprlib.repr(key)}"
        )
    return int(number)


def _pair(key: object) -> tuple[int, int]:
    match = _PAIR.fullmatch(key) if isinstance(key, str) and len(key) < 100 else None
    both = match.groups() if match else key
    if not isinstance(both, tuple) or len(both) != 2:
        raise ValueError(f'a pair is two qubits, as (7, 0) or "7,0", got {reprlib.repr(key)}')
    first, second = map(_qubit, both)
    if first == second:
        raise ValueError(f"a pair is two different qubits, got {reprlib.repr(key)}")
    return first, second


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
