"""The noise model: one rate or Pauli channel for each kind of location.

A location is a place in a circuit that can fail.
"""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
import os
import re
import reprlib
from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias, cast

from shorec._arguments import flag, probability
from shorec.codes.formats.text import decode, parse_json
from shorec.codes.inputs import read_file, types_as_values
from shorec.noise.places import (
    CirqNoise,
    Place,
    as_cirq_noise,
    check_field,
    read_pairs,
    read_qubits,
)
from shorec.noise.rates import (
    FIELDS,
    FrozenMap,
    PauliChannel,
    Rate,
    RateLike,
    from_cirq,
    pauli_labels,
    plain,
    read_rate,
    total,
)

if TYPE_CHECKING:
    import cirq

NoiseLike: TypeAlias = "float | NoiseModel | cirq.NoiseModel"

_KEYS = (*FIELDS, "noisy_hadamards", "qubits", "pairs", "cirq_model")
_NOWHERE: FrozenMap[Any, Any] = FrozenMap({})

MAX_FILE_BYTES = 4 * 2**20
FLIP = "flip"  # The outcome that changes a measurement's record and no qubit.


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
        qubits: For some qubits, numbered as in `stim_circuit`, the fields that differ there.
        pairs: For some pairs of qubits, their `gate2`. A pair serves gates in both directions,
            unless the other is listed too. The first letter of a Pauli is on its first qubit.
        cirq_model: A `cirq.NoiseModel`, whose Pauli channels act as well.

    Examples:
        >>> NoiseModel(gate2=1e-3, idle={"Z": 1e-4, "X": 1e-6})
        NoiseModel(gate2=0.001, idle={'X': 1e-06, 'Z': 0.0001})
        >>> NoiseModel(measure=0.01, qubits={7: {"measure": 0.05}}).rate("measure", 7)
        0.05
    """

    cat: Rate
    reset: float
    gate1: Rate
    gate2: Rate
    measure: float
    idle: Rate
    input: Rate
    noisy_hadamards: bool
    qubits: Mapping[int, Mapping[str, Rate]] = _NOWHERE
    pairs: Mapping[tuple[int, int], Rate] = _NOWHERE
    cirq_model: CirqNoise | None = None

    # The fields that a uniform rate filled in, if that is known. Only warnings depend on it.
    implied: ClassVar[frozenset[str] | None] = None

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
        *,
        qubits: Mapping[Any, Mapping[str, RateLike]] = _NOWHERE,
        pairs: Mapping[Any, RateLike] = _NOWHERE,
        cirq_model: cirq.NoiseModel | CirqNoise | None = None,
    ) -> None:
        values = (cat, reset, gate1, gate2, measure, idle, input)
        for name, value in zip(FIELDS, values, strict=True):
            object.__setattr__(self, name, read_rate(name, value))
        object.__setattr__(self, "noisy_hadamards", flag("noisy_hadamards", noisy_hadamards))
        if qubits is not _NOWHERE or pairs is not _NOWHERE or cirq_model is not None:
            object.__setattr__(self, "qubits", read_qubits(qubits))
            object.__setattr__(self, "pairs", read_pairs(pairs))
            object.__setattr__(self, "cirq_model", as_cirq_noise(cirq_model))

    @classmethod
    def uniform(cls, p: float, noisy_hadamards: bool = False) -> NoiseModel:
        """What a float `p` means: every rate is `p`, but `idle` and `input` are 0.

        Examples:
            >>> NoiseModel.uniform(0.01)
            NoiseModel(cat=0.01, reset=0.01, gate1=0.01, gate2=0.01, measure=0.01)
        """
        p = probability("p", p)
        return cls(p, p, p, p, p, noisy_hadamards=noisy_hadamards)

    def scaled(self, factor: float) -> NoiseModel:
        """This model with every probability multiplied by `factor`.

        Examples:
            >>> NoiseModel(gate2=1, idle={"Z": 0.5}).scaled(0.01)
            NoiseModel(gate2=0.01, idle={'Z': 0.005})
        """
        if isinstance(factor, bool) or not isinstance(factor, numbers.Real):
            raise TypeError(f"factor must be a number, got {reprlib.repr(factor)}")
        if not 0 <= factor < math.inf:
            raise ValueError(f"factor must be finite and not negative, got {factor}")
        fields = self._fields(float(factor))
        if inner := self.cirq_model:
            fields["cirq_model"] = dataclasses.replace(inner, scale=inner.scale * float(factor))
        return self.from_dict(fields)

    def rate(self, field: str, *qubits: int) -> Rate:
        """The value of a field on these qubits, in this order."""
        check_field(field, FIELDS)
        if field == "gate2" and len(qubits) == 2:
            first, second = qubits
            if (first, second) in self.pairs:
                return self.pairs[first, second]
            if isinstance(back := self.pairs.get((second, first)), Mapping):
                return PauliChannel(field, {label[::-1]: p for label, p in back.items()}, 2)
            if back is not None:
                return back
        own = self.qubits.get(qubits[0], {}) if len(qubits) == 1 else {}
        return own.get(field, getattr(self, field))

    @functools.cached_property
    def places(self) -> Mapping[Place, Rate]:
        """Each rate of `qubits` and `pairs`."""
        found = {Place("gate2", pair): rate for pair, rate in self.pairs.items()}
        for qubit, fields in self.qubits.items():
            found |= {Place(name, (qubit,)): rate for name, rate in fields.items()}
        return FrozenMap(found)

    @property
    def has_idle(self) -> bool:
        """Whether any qubit has `idle` noise."""
        return bool(self.idle) or any(fields.get("idle") for fields in self.qubits.values())

    @property
    def largest_rate(self) -> float:
        """The total probability of its likeliest channel, leaving out those of `cirq_model`."""
        return max(map(total, (*(getattr(self, name) for name in FIELDS), *self.places.values())))

    def to_dict(self) -> dict[str, Any]:
        """Every field, exactly, in types that JSON holds. Of a Cirq model, only a label."""
        inner = self.cirq_model
        return self._fields(1.0) | ({"cirq_model": inner.to_dict()} if inner else {})

    def _fields(self, factor: float) -> dict[str, Any]:
        fields: dict[str, Any] = {name: plain(getattr(self, name), factor) for name in FIELDS}
        fields["noisy_hadamards"] = self.noisy_hadamards
        if self.qubits:
            fields["qubits"] = {
                str(qubit): {name: plain(rate, factor) for name, rate in own.items()}
                for qubit, own in self.qubits.items()
            }
        if self.pairs:
            fields["pairs"] = {f"{a},{b}": plain(r, factor) for (a, b), r in self.pairs.items()}
        return fields

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> NoiseModel:
        """The inverse of `to_dict`. Fields left out are 0."""
        if not isinstance(fields, Mapping):
            raise TypeError(f"noise fields must be a mapping, got {reprlib.repr(fields)}")
        for name in fields:
            check_field(name, _KEYS)
        return cls(**fields)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> NoiseModel:
        """The model in a JSON file, which holds what `to_dict` gives. Fields left out are 0."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"load needs a path, got {reprlib.repr(path)}")
        parse = types_as_values()(lambda content: cls.from_dict(_read_fields(content)))
        return read_file(os.fspath(path), parse, MAX_FILE_BYTES)

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name in _KEYS if (value := getattr(self, name)))
        return f"NoiseModel({', '.join(fields)})"


def as_noise(p: object) -> NoiseModel:
    """`p` if it is a noise model, ours or Cirq's, else the uniform model at that rate."""
    if isinstance(p, NoiseModel):
        return p
    if from_cirq(p, "NoiseModel"):
        return NoiseModel(cirq_model=cast("cirq.NoiseModel", p))
    if not isinstance(p, numbers.Real):
        is_file = isinstance(p, str | os.PathLike) and str(p).lower().endswith(".json")
        hint = "; NoiseModel.load reads a file" * is_file
        raise TypeError(f"p must be a probability or a NoiseModel, got {reprlib.repr(p)}{hint}")
    return NoiseModel.uniform(cast(float, p))


def _read_fields(content: bytes) -> dict[str, Any]:
    """The file's one object. Lines may be comments, and keys may be in any letter case."""
    hint = '. A noise file looks like {"gate2": 0.001, "measure": 0.01}'
    fields = parse_json(decode(content), _object, hint)
    if not isinstance(fields, dict) or not fields:
        raise ValueError(f'expected rates such as {{"gate2": 0.001}}, got {reprlib.repr(fields)}')
    return fields


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON itself would keep the last of two equal keys, without a word."""
    found: dict[str, Any] = {}
    for written, value in pairs:
        key = written.strip()
        key = key.upper() if re.fullmatch("[IXYZixyz]+", key) else key.lower()
        if key in found:
            raise ValueError(f"the key {reprlib.repr(written)} is given twice")
        found[key] = value
    return found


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

    def on(self, qubits: tuple[int, ...], places: Container[Place]) -> Kind:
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
