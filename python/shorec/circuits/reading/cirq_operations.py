"""What one Cirq operation means. Importing this imports Cirq.

A Clifford gate becomes Stim gates, checked against Cirq's own unitary. A product becomes its
factors. The `repeat_until` of a subcircuit becomes parity checks.
"""

import contextlib
import functools
import itertools

import cirq
import numpy as np
import stim
import stimcirq
from numpy.typing import NDArray

from shorec.circuits.schedule import Gates
from shorec.codes import gf2
from shorec.noise.rates import pauli_matrix

_TOLERANCE = 2e-7  # Admits a Clifford matrix written in single precision.
_known: dict[bytes, Gates] = {}

MAX_CONDITION_BITS = 10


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


@functools.lru_cache(maxsize=256)
def accepted_parities(
    condition: cirq.Condition, sizes: tuple[tuple[cirq.MeasurementKey, int], ...]
) -> list[tuple[tuple[int, ...], int]]:
    """Parities, each with a value, that all hold just when the condition does.

    `sizes` gives the measurements of each key, which are numbered in that order. A condition can
    be any expression, so it is tried on every outcome.
    """
    width = sum(size for _, size in sizes)
    if width > MAX_CONDITION_BITS:
        raise ValueError(
            f"reads {width} measurements, past the limit of {MAX_CONDITION_BITS}; leave the loop "
            "out, since a preparation restarts by itself when a check fails"
        )
    outcomes = itertools.product((0, 1), repeat=width)
    accepted = np.array([bits for bits in outcomes if _holds(condition, sizes, bits)], np.uint8)
    if len(accepted) == 0:
        raise ValueError("never holds, so the loop would not end")
    parities = gf2.null_space(accepted ^ accepted[0])
    if len(accepted) != 2 ** (width - len(parities)):
        raise ValueError("is not a set of parity checks, which is all that a preparation can test")
    return [
        (tuple(np.flatnonzero(row).tolist()), int(accepted[0][row == 1].sum()) % 2)
        for row in parities
    ]


def _holds(
    condition: cirq.Condition,
    sizes: tuple[tuple[cirq.MeasurementKey, int], ...],
    bits: tuple[int, ...],
) -> bool:
    store, rest = cirq.ClassicalDataDictionaryStore(), iter(bits)
    for key, size in sizes:
        store.record_measurement(
            key, list(itertools.islice(rest, size)), cirq.LineQubit.range(size)
        )
    try:
        return bool(condition.resolve(store))
    except (IndexError, TypeError) as error:
        raise ValueError(f"cannot be told from one attempt: {error}") from None
