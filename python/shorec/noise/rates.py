"""The value of one field of a noise model: a probability, or a Pauli channel."""

from __future__ import annotations

import numbers
import reprlib
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from shorec._arguments import probability
from shorec._warn import warn
from shorec.noise.pauli_channels import PauliChannel, nearest_pauli, read_channel

if TYPE_CHECKING:
    import cirq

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
