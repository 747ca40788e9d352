"""Steps as Cirq operations that Cirq's simulators and stimcirq both read. This imports Cirq."""

import functools
from collections.abc import Mapping, Sequence

import cirq
import stim
import stimcirq

from shorec.circuits.gadgets.cat_gate import CatStateGate
from shorec.circuits.schedule import Gates, Instruction
from shorec.circuits.stim_text import line


def operations(step: Instruction, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """A gate, cat or reset without its noise."""
    if step.action == "cat":
        return [CatStateGate(len(qubits)).on(*qubits)]
    if step.action == "reset":
        return [cirq.reset(*qubits)]
    return [gate.on(*(qubits[q] for q in targets)) for gate, targets in _gates(step.gates)]


def one_operation(step: Instruction, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Likewise, in one piece, so that a noise model sees one gate where there is one."""
    if len(gates := operations(step, qubits)) == 1:
        return gates[0]
    return cirq.MatrixGate(cirq.Circuit(gates).unitary(qubits, qubits)).on(*qubits)


@functools.cache
def _gates(gates: Gates) -> list[tuple[cirq.Gate, list[int]]]:
    circuit = stim.Circuit("\n".join(line(*gate) for gate in gates if gate[0] != "II"))
    converted = stimcirq.stim_circuit_to_cirq_circuit(circuit).all_operations()
    return [(op.gate, [qubit.x for qubit in op.qubits]) for op in converted]


def measurement(step: Instruction, qubits: Sequence[cirq.Qid], key: str) -> cirq.Operation:
    if step.basis == "Z":
        return cirq.measure(*qubits, key=key, invert_mask=(True,) if step.inverted else ())
    observable = cirq.DensePauliString(step.basis, coefficient=-1 if step.inverted else 1)
    return cirq.PauliMeasurementGate(observable, key=key).on(*qubits)


def pauli_channel(rates: float | Mapping[str, float], qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """A depolarizing channel of this total probability, or these exclusive Paulis."""
    if not isinstance(rates, Mapping):
        return cirq.depolarize(rates, n_qubits=len(qubits)).on(*qubits)
    nothing = {"I" * len(qubits): max(0.0, 1 - sum(rates.values()))}
    return cirq.asymmetric_depolarize(error_probabilities=nothing | dict(rates)).on(*qubits)
