"""Cirq operations that stand for several gates side by side. Importing this imports Cirq."""

import cirq
import numpy as np


def unrolled_length(op: cirq.Operation) -> int:
    """How many operations a controlled subcircuit stands for."""
    op = op.untagged
    if isinstance(op, cirq.ControlledOperation):
        return unrolled_length(op.sub_operation)
    if isinstance(op, cirq.CircuitOperation) and isinstance(op.repetitions, int | np.integer):
        return abs(int(op.repetitions)) * max(
            1, sum(map(unrolled_length, op.circuit.all_operations()))
        )
    return 1


def factors(op: cirq.Operation) -> list[cirq.Operation] | None:
    """The separate gates that a product stands for, or None if the operation is no product."""
    if len(op.qubits) == 1:
        return None
    if isinstance(op, cirq.ControlledOperation):
        return _controlled_factors(op)
    gate = op.gate
    if isinstance(gate, cirq.ControlledGate):
        controls, targets = op.qubits[: gate.num_controls()], op.qubits[gate.num_controls() :]
        same = cirq.ControlledOperation(controls, gate.sub_gate.on(*targets), gate.control_values)
        # A Pauli string sheds its identities when it is put on qubits.
        return [same] if len(same.qubits) < len(op.qubits) else _controlled_factors(same)
    if isinstance(gate, cirq.BaseDensePauliString):
        return [pauli.on(qubit) for qubit, pauli in gate.on(*op.qubits).items()]
    if isinstance(gate, cirq.ParallelGate):
        return [gate.sub_gate.on(qubit) for qubit in op.qubits]
    if isinstance(gate, cirq.IdentityGate):
        return [cirq.IdentityGate(qid_shape=(q.dimension,)).on(q) for q in op.qubits]
    return None


def _controlled_factors(op: cirq.ControlledOperation) -> list[cirq.Operation] | None:
    """One controlled Pauli for each letter of a controlled string. The first takes the phase."""
    target = op.sub_operation.untagged
    if len(target.qubits) < 2 or not isinstance(target.gate, cirq.BaseDensePauliString):
        return None
    string = target.gate.on(*target.qubits)
    letters = [{qubit: pauli} for qubit, pauli in string.items()] or [{}]
    phases = [string.coefficient] + [1] * (len(letters) - 1)
    return [
        cirq.ControlledOperation(
            op.controls, cirq.PauliString(letter, coefficient=phase), op.control_values
        )
        for letter, phase in zip(letters, phases, strict=True)
    ]
