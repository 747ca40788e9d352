"""Pauli channels as tables of exclusive outcomes, read from mappings or from Cirq's gates."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import stim
from numpy.typing import NDArray

from shorec._arguments import probability

if TYPE_CHECKING:
    import cirq

MAX_MATRIX_QUBITS = 4  # For a channel known only by its matrices.
_ROUNDING = 1e-12


@functools.cache
def pauli_labels(qubits: int) -> tuple[str, ...]:
    """The Paulis on that many qubits but the identity, in Stim's order: IX, IY, IZ, XI, ..."""
    return tuple(map("".join, itertools.product("IXYZ", repeat=qubits)))[1:]


def pauli_matrix(pauli: stim.PauliString) -> NDArray[np.complex128]:
    return np.asarray(pauli.to_unitary_matrix(endian="big"), dtype=np.complex128)


class PauliChannel(Mapping[str, float]):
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
        self._rates = {label: rate for label, rate in sorted(checked.items()) if rate}

    def __getitem__(self, label: str) -> float:
        return self._rates[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rates)

    def __len__(self) -> int:
        return len(self._rates)

    def __hash__(self) -> int:
        return hash(tuple(self._rates.items()))

    def __repr__(self) -> str:
        return repr(self._rates)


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
