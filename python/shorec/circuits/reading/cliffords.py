"""From a Cirq gate on one or two qubits to Stim gates, checked against Cirq's own unitary."""

import contextlib
import functools

import cirq
import numpy as np
import stim
import stimcirq
from numpy.typing import NDArray

from shorec.circuits.schedule import Gates
from shorec.noise.pauli_channels import pauli_matrix

_TOLERANCE = 2e-7  # Admits a Clifford matrix written in single precision.
_known: dict[bytes, Gates] = {}


def clifford_gates(operation: cirq.Operation, unitary: NDArray[np.complex128]) -> Gates | None:
    """Stim gates equal to the operation up to a phase, or None if it is not a Clifford gate."""
    # The unitary is the key: a user's gate may be mutable, unhashable or loosely compared.
    key = unitary.tobytes()
    if key not in _known:
        tableau = _from_stimcirq(operation)
        if tableau is None or not _agrees(tableau, unitary):
            tableau = _from_matrix(unitary)
        if tableau is None or not _agrees(tableau, unitary):
            return None
        _known[key] = _spell(tableau)
    return _known[key]


def _from_stimcirq(operation: cirq.Operation) -> stim.Tableau | None:
    indices = {qubit: index for index, qubit in enumerate(operation.qubits)}
    with contextlib.suppress(TypeError, ValueError, NotImplementedError):
        circuit = stimcirq.cirq_circuit_to_stim_circuit(
            cirq.Circuit(operation), qubit_to_index_dict=indices
        )
        circuit.append("I", list(indices.values()))
        return circuit.to_tableau()
    return None


def _from_matrix(unitary: NDArray[np.complex128]) -> stim.Tableau | None:
    with contextlib.suppress(ValueError):
        return stim.Tableau.from_unitary_matrix(unitary, endian="big")
    return None


def _agrees(tableau: stim.Tableau, unitary: NDArray[np.complex128]) -> bool:
    """Both converters can be silently wrong: one drops controls, the other rounds."""
    for qubit in range(len(tableau)):
        for letter in "XZ":
            pauli = stim.PauliString(len(tableau))
            pauli[qubit] = letter
            image = unitary @ pauli_matrix(pauli) @ unitary.conj().T
            if not np.allclose(image, pauli_matrix(tableau(pauli)), rtol=0, atol=_TOLERANCE):
                return False
    return True


@functools.cache
def _named_gates(qubits: int) -> dict[str, stim.Tableau]:
    return {
        name: gate.tableau
        for name, gate in sorted(stim.gate_data().items())
        if gate.is_unitary
        and (gate.is_two_qubit_gate if qubits == 2 else gate.is_single_qubit_gate)
    }


def _spell(tableau: stim.Tableau) -> Gates:
    """A named gate and as few Paulis as possible, or failing that any circuit."""
    qubits = tuple(range(len(tableau)))
    spellings: list[Gates] = []
    for name, gate in _named_gates(len(tableau)).items():
        with contextlib.suppress(ValueError):
            rest = gate.inverse().then(tableau).to_pauli_string()
            spellings.append(
                ((name, qubits), *(("IXYZ"[rest[q]], (q,)) for q in qubits if rest[q]))
            )
    if spellings:
        return min(spellings, key=len)
    return tuple(
        (instruction.name, tuple(target.value for target in instruction.targets_copy()))
        for instruction in tableau.to_circuit()
    )
