"""The value of one field of a noise model: a probability, or a Pauli channel.

A channel is a table of exclusive outcomes, read from a mapping or from one of Cirq's gates.
"""

from __future__ import annotations

import functools
import itertools
import math
import numbers
import reprlib
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, TypeVar

import numpy as np
import stim
from numpy.typing import NDArray

from shorec._arguments import probability
from shorec._status import warn

if TYPE_CHECKING:
    import cirq

MAX_MATRIX_QUBITS = 4  # For a channel known only by its matrices.
_ROUNDING = 1e-12
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@functools.cache
def pauli_labels(qubits: int) -> tuple[str, ...]:
    """The Paulis on that many qubits but the identity, in Stim's order: IX, IY, IZ, XI, ..."""
    return tuple(map("".join, itertools.product("IXYZ", repeat=qubits)))[1:]


def pauli_matrix(pauli: stim.PauliString) -> NDArray[np.complex128]:
    return np.asarray(pauli.to_unitary_matrix(endian="big"), dtype=np.complex128)


class FrozenMap(Mapping[_Key, _Value]):
    """An immutable, hashable mapping that prints as a dict."""

    def __init__(self, items: Mapping[_Key, _Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: _Key) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        if len(self) <= 8:
            return repr(self._items)
        return f"{repr(dict(list(self._items.items())[:3]))[:-1]}, ... {len(self) - 3} more}}"


class PauliChannel(FrozenMap[str, float]):
    """An immutable mapping from each Pauli error that can occur to its probability."""

    def __init__(self, name: str, rates: Mapping[Any, Any], qubits: int) -> None:
        checked: dict[str, float] = {}
        for label, rate in rates.items():
            if not isinstance(label, str) or len(label) != qubits or set(label) - set("IXYZ"):
                raise ValueError(
                    f"{name} takes Paulis on {qubits} qubit(s) such as {'Z' * qubits!r}, "
                    f"got {label!r}"
                )
            checked[label] = probability(f"{name}[{label!r}]", rate)
        total = math.fsum(checked.values())
        if total > 1 + _ROUNDING:
            raise ValueError(f"the probabilities of {name} add up to {total}, more than 1")
        if checked.pop("I" * qubits, None) is not None and total < 1 - 1e-8:
            raise ValueError(f"{name} lists the identity, but adds up to {total} and not to 1")
        self._items = {label: rate for label, rate in sorted(checked.items()) if rate}

    def __setstate__(self, state: dict[str, dict[str, float]]) -> None:
        [self._items] = state.values()  # Earlier releases gave it another name.

    def __repr__(self) -> str:
        return repr(self._items)


def read_channel(name: str, gate: cirq.Gate) -> PauliChannel | None:
    """The outcomes of a Cirq channel, or None if it is not a Pauli channel."""
    rates = _rates(gate)
    if rates is None:
        return None
    qubits = gate.num_qubits()
    rates.pop("I" * qubits, None)
    return PauliChannel(name, rates, qubits)


def nearest_pauli(gate: cirq.Gate) -> str:
    """For the end of a refusal: the Pauli twirl of a channel, if it can be had."""
    import cirq

    qubits = gate.num_qubits()
    if cirq.is_parameterized(gate) or set(cirq.qid_shape(gate)) != {2} or qubits > 2:
        return ""
    if cirq.is_measurement(gate) or not (matrices := cirq.kraus(gate, ())):
        return ""
    shares = _process([(1.0, matrix) for matrix in matrices], qubits).diagonal().real[1:].tolist()
    twirl = {a: float(f"{p:.6g}") for a, p in zip(pauli_labels(qubits), shares, strict=True) if p}
    return f". The nearest that Pauli frames can do is its twirl, {twirl}"


def _rates(gate: cirq.Gate) -> dict[str, float] | None:
    import cirq

    if cirq.is_parameterized(gate) or set(cirq.qid_shape(gate)) != {2}:
        return None
    if isinstance(gate, cirq.AsymmetricDepolarizingChannel):
        return dict(gate.error_probabilities)
    if isinstance(gate, cirq.BaseDensePauliString):
        return {"".join("IXYZ"[p] for p in gate.pauli_mask): 1.0}
    if isinstance(gate, cirq.RandomGateChannel):
        inner = _rates(gate.sub_gate)
        return inner and {label: float(gate.probability) * p for label, p in inner.items()}
    if gate.num_qubits() > MAX_MATRIX_QUBITS:
        return None
    # A mixture states its probabilities outright; Kraus operators hold only their square roots.
    terms = cirq.mixture(gate, None) or [(1.0, matrix) for matrix in cirq.kraus(gate, ())]
    return _diagonal_of_process(terms, gate.num_qubits()) if terms else None


def _process(terms: Any, qubits: int) -> NDArray[np.complex128]:
    """The process matrix, in the Pauli basis, of weighted Kraus operators."""
    labels = ("I" * qubits, *pauli_labels(qubits))
    basis = np.array([pauli_matrix(stim.PauliString(label)) for label in labels])
    weights = np.array([weight for weight, _ in terms], dtype=float)
    matrices = np.array([matrix for _, matrix in terms])
    parts = np.einsum("pij,kji->kp", basis, matrices) / 2**qubits
    parts[abs(parts) < 1e-15] = 0
    process: NDArray[np.complex128] = (parts.T * weights) @ parts.conj()
    return process


def _diagonal_of_process(terms: Any, qubits: int) -> dict[str, float] | None:
    """A channel is a Pauli channel just when its process matrix is diagonal."""
    labels, process = ("I" * qubits, *pauli_labels(qubits)), _process(terms, qubits)
    diagonal = process.diagonal().real
    if abs(process - np.diag(diagonal)).max() > 1e-15 or abs(diagonal.sum() - 1) > 1e-7:
        return None
    return {label: min(float(p), 1.0) for label, p in zip(labels, diagonal, strict=True)}


Rate: TypeAlias = float | PauliChannel
RateLike: TypeAlias = "float | Mapping[str, float] | cirq.Gate"

FIELDS = ("cat", "reset", "gate1", "gate2", "measure", "idle", "input")


def read_rate(field: str, value: object, name: str | None = None) -> Rate:
    """`value` as the rate of this field. Messages call it `name`."""
    name, qubits = name or field, 2 if field == "gate2" else 1
    if field == "measure" and (flips := _two_flips(value)):
        return symmetric_flip(name, *flips)
    if _is_gate(value):
        channel = read_channel(name, value)
        if channel is None or value.num_qubits() != qubits:
            fits = value.num_qubits() == qubits and field != "measure"
            raise ValueError(
                f"{name} needs a Pauli channel on {qubits} qubit(s), got {value!r}"
                + (nearest_pauli(value) if fits else "")
            )
    elif isinstance(value, Mapping):
        channel = PauliChannel(name, value, qubits)
    else:
        return probability(name, value)
    if field == "measure" and set(channel) - {"X"}:
        raise ValueError(f"{name} flips a record, so it takes one probability, got {channel}")
    if field == "reset" and set(channel) == {"Z"}:
        warn(f"{name} has no effect: Z does nothing to a qubit that has just been reset")
    if field in ("reset", "measure"):
        return min(channel.get("X", 0.0) + channel.get("Y", 0.0), 1.0)
    return channel or 0.0


def symmetric_flip(name: str, of_zero: float, of_one: float) -> float:
    """The chance of a wrong result, which must be the same for 0 and for 1."""
    if abs(of_zero - of_one) > 1e-9 * of_zero:
        raise ValueError(f"{name} {asymmetry(of_zero, of_one)}")
    return of_zero


def asymmetry(of_zero: float, of_one: float) -> str:
    """Why such a readout is refused, and what to use."""
    return (
        f"misreads 0 with probability {of_zero:g} and 1 with {of_one:g}. A Pauli frame does not "
        "know a result, so it cannot do that exactly. The nearest is their mean, "
        f"measure={(of_zero + of_one) / 2:.6g}, as on a device that twirls its readout"
    )


def total(rate: Rate) -> float:
    """The chance that a channel does anything."""
    return sum(rate.values()) if isinstance(rate, Mapping) else rate


def plain(rate: Rate, factor: float = 1.0) -> float | dict[str, float]:
    """`rate` times `factor`, in types that JSON holds."""
    if isinstance(rate, Mapping):
        return {label: p * factor for label, p in rate.items()}
    return rate * factor


def from_cirq(value: object, class_name: str) -> bool:
    # No such object exists until Cirq is loaded, which is slow, and which another thread may be
    # doing now.
    return isinstance(value, getattr(sys.modules.get("cirq"), class_name, ()))


def _is_gate(value: object) -> TypeGuard[cirq.Gate]:
    return from_cirq(value, "Gate")


def _two_flips(value: Any) -> tuple[float, float] | None:
    """The chances of misreading 0 and 1, from a pair, a mapping of two, or a confusion matrix."""
    if _is_gate(value) and value.num_qubits() == 1 and not read_channel("measure", value):
        import cirq

        if not (parts := cirq.kraus(value, ())) or parts[0].shape != (2, 2):
            return None
        of_zero, of_one = (float(sum(abs(k[1 - b, b]) ** 2 for k in parts)) for b in (0, 1))
        return (of_zero, of_one) if of_zero != of_one else None
    if isinstance(value, Mapping):
        keys = sorted(value, key=str)
        if len(keys) != 2 or not all({"0", "1"} & set(str(key)) for key in keys):
            return None
        value = [value[key] for key in keys]
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple) or len(value) != 2:
        return None
    if all(isinstance(row, list | tuple) and len(row) == 2 for row in value):
        if abs(sum(probability("measure", p) for row in value for p in row) - 2) > 0.01:
            raise ValueError(f"each row of a confusion matrix must add up to 1, got {value}")
        value = value[0][1], value[1][0]
    elif not all(isinstance(flip, numbers.Real) for flip in value):
        raise TypeError(f"measure must be a probability, got {reprlib.repr(value)}")
    elif min(value) > 0.5 and max(value) <= 1:
        raise ValueError(
            f"measure takes the chance of a wrong result, but {value[0]} and {value[1]} look like "
            f"those of a right one; if so, give measure={1 - sum(value) / 2:.6g}"
        )
    return probability("measure", value[0]), probability("measure", value[1])
