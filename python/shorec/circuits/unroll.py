"""Flatten a gadget's Cirq circuit into moments of simple steps. Importing this imports Cirq."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np
import stimcirq

from shorec.circuits.cat_gate import CatStateGate
from shorec.circuits.cliffords import clifford_program
from shorec.circuits.noise import FLIP, Kind
from shorec.circuits.pauli_channels import read_channel
from shorec.circuits.steps import MAX_GADGET_QUBITS, MAX_STEPS, Step

_MAX_NESTING = 50


class Piece(NamedTuple):
    """The steps that one operation takes in one moment. Those of a check have `check=0`."""

    operation: cirq.Operation | None  # None for an empty moment.
    steps: tuple[Step, ...]


Moments = list[list[Piece]]


class OperationError(ValueError):
    """An operation that a gadget may not hold."""

    def __init__(self, operation: cirq.Operation | None, reason: str) -> None:
        text = "an empty moment" if operation is None else " ".join(str(operation).split())
        super().__init__(f"{text if len(text) <= 200 else text[:197] + '...'} {reason}")


class Unroller:
    """Numbers a gadget's qubits as it meets them, after the `data` qubits."""

    def __init__(self, data: Sequence[cirq.Qid]) -> None:
        self.index = {qubit: index for index, qubit in enumerate(data)}
        self._steps = 0
        self._depth = 0

    def circuit(self, moments: Iterable[cirq.Moment]) -> Moments:
        """Operations of one moment start together, and the next waits for the longest."""
        unrolled: Moments = []
        for moment in moments:
            parts = [self._operation(op.untagged) for op in moment.operations]
            if not parts:
                parts = [self._piece(None, Step("wait", ()))]
            for together in itertools.zip_longest(*parts, fillvalue=()):
                unrolled.append([piece for part in together for piece in part])
        return unrolled

    def _operation(self, op: cirq.Operation) -> Moments:
        if isinstance(op, cirq.CircuitOperation):
            return self._repeat(op)
        if op.classical_controls:
            raise OperationError(op, "is classically controlled, and feedback is not supported")
        if cirq.is_parameterized(op):
            raise OperationError(op, "has an unresolved parameter")
        gate = op.gate
        if not op.qubits:  # A global phase or an annotation.
            if cirq.is_measurement(op):
                raise OperationError(op, "records a bit without measuring a qubit")
            return []
        if isinstance(gate, cirq.MeasurementGate):
            return self._measurement(op, gate)
        if isinstance(gate, cirq.PauliMeasurementGate):
            pauli = gate.observable()
            basis = "".join("IXYZ"[p] for p in pauli.pauli_mask)
            return self._piece(op, _bit(op, self._qubits(op), basis, pauli.coefficient == -1))
        if isinstance(gate, stimcirq.MeasureAndOrResetGate):
            return self._measure_and_reset(op, gate)
        if isinstance(gate, cirq.ResetChannel):
            return self._piece(op, Step("reset", self._qubits(op)))
        if isinstance(gate, cirq.WaitGate):
            return self._piece(op, Step("wait", self._qubits(op)))
        if isinstance(gate, CatStateGate):
            ladder = tuple(q for pair in itertools.pairwise(range(gate.size)) for q in pair)
            program = (("H", (0,)), ("CX", ladder))
            return self._piece(op, Step("cat", self._qubits(op), program[: 1 + bool(ladder)]))
        if (factors := _factors(op)) is not None:
            return self._inside(op, cirq.Circuit(factors))
        return self._gate_or_channel(op)

    def _gate_or_channel(self, op: cirq.Operation) -> Moments:
        qubits = self._qubits(op)
        if (length := _length(op)) > MAX_STEPS:  # Cirq itself would unroll it, without a bound.
            self._spend(op, length)
        is_unitary = cirq.has_unitary(op)
        if is_unitary and len(qubits) <= 2:
            program = clifford_program(op, np.asarray(cirq.unitary(op), dtype=np.complex128))
            if program is None:
                raise OperationError(op, "is not a Clifford gate")
            return self._piece(op, Step("gate", qubits, program))
        if not is_unitary and op.gate is not None and not cirq.is_measurement(op):
            channel = read_channel(str(op), op.gate)
            if channel is not None:
                kind = Kind("gadget", tuple(channel), tuple(channel.values()))
                return self._piece(op, Step("channel", qubits, own_noise=kind if channel else None))
        parts = cirq.decompose_once(op, None)
        if parts is None and is_unitary:
            raise OperationError(op, "does not decompose into gates on one or two qubits")
        if parts is None:
            raise OperationError(op, "is not a Clifford gate, Pauli channel, measurement or reset")
        try:
            return self._inside(op, cirq.Circuit(parts))
        except OperationError as error:
            if self._depth:
                raise
            raise OperationError(op, f"cannot be used: in its decomposition, {error}") from None

    def _inside(self, op: cirq.Operation, circuit: cirq.AbstractCircuit) -> Moments:
        if self._depth >= _MAX_NESTING:
            raise OperationError(op, f"is nested more than {_MAX_NESTING} deep")
        self._depth += 1
        try:
            return self.circuit(circuit)
        finally:
            self._depth -= 1

    def _repeat(self, op: cirq.CircuitOperation) -> Moments:
        if op.repeat_until is not None or not isinstance(op.repetitions, int | np.integer):
            raise OperationError(op, "does not repeat a fixed number of times")
        count = abs(int(op.repetitions))
        if not count:
            return []
        once = op.replace(repetitions=1 if op.repetitions > 0 else -1, repetition_ids=None)
        before = self._steps
        body = self._inside(op, once.mapped_circuit())
        self._spend(op, (self._steps - before) * (count - 1))
        return body * count if body else []

    def _measurement(self, op: cirq.Operation, gate: cirq.MeasurementGate) -> Moments:
        flips = {}
        for indices, matrix in gate.confusion_map.items():
            flip = float(matrix[0][1])
            symmetric = np.shape(matrix) == (2, 2) and (
                abs(matrix[1][0] - flip) <= 1e-9 * flip
                and np.allclose(np.diagonal(matrix), 1 - flip)
                and 0 <= flip <= 1
            )
            if len(indices) != 1 or not symmetric:
                raise OperationError(op, "has a confusion map that is not a symmetric bit flip")
            flips[indices[0]] = flip
        bits = enumerate(zip(self._qubits(op), gate.full_invert_mask(), strict=True))
        return self._piece(op, *(_bit(op, (q,), "Z", inv, flips.get(i, 0)) for i, (q, inv) in bits))

    def _measure_and_reset(
        self, op: cirq.Operation, gate: stimcirq.MeasureAndOrResetGate
    ) -> Moments:
        qubits = self._qubits(op)
        moments: Moments = []
        if gate.measure:
            bit = _bit(op, qubits, gate.basis, gate.invert_measure, gate.measure_flip_probability)
            moments += self._piece(op, bit)
        if gate.reset:
            moments += self._piece(op, Step("reset", qubits))
            if gate.basis != "Z":
                turn = "H" if gate.basis == "X" else "H_YZ"
                moments += self._piece(op, Step("gate", qubits, ((turn, (0,)),)))
        return moments

    def _piece(self, op: cirq.Operation | None, *steps: Step) -> Moments:
        self._spend(op, len(steps))
        return [[Piece(op, steps)]]

    def _spend(self, op: cirq.Operation | None, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise OperationError(op, f"is past the limit of {MAX_STEPS:,} operations a gadget")

    def _qubits(self, op: cirq.Operation) -> tuple[int, ...]:
        if any(qubit.dimension != 2 for qubit in op.qubits):
            raise OperationError(op, "acts on a qudit")
        qubits = tuple(self.index.setdefault(qubit, len(self.index)) for qubit in op.qubits)
        if len(self.index) > MAX_GADGET_QUBITS:
            raise OperationError(op, f"is past the limit of {MAX_GADGET_QUBITS} qubits a gadget")
        return qubits


def _bit(
    op: cirq.Operation, qubits: tuple[int, ...], basis: str, inverted: object, flip: float = 0
) -> Step:
    # stimcirq's gate has a key, but does not tell Cirq of it.
    key = str(min(cirq.measurement_key_names(op), default=getattr(op.gate, "key", "")))
    # A subcircuit can put a path, such as "0:", in front of the name that the user wrote.
    is_check = key.startswith("check") or key.rpartition(":")[2].startswith("check")
    if not 0 <= flip <= 1:
        raise OperationError(op, f"flips its result with probability {flip}")
    return Step(
        "measure",
        qubits,
        basis=basis,
        inverted=bool(inverted),
        check=0 if is_check else None,
        own_noise=Kind("gadget", (FLIP,), (float(flip),)) if flip else None,
    )


def _length(op: cirq.Operation) -> int:
    """How many operations a controlled subcircuit stands for."""
    op = op.untagged
    if isinstance(op, cirq.ControlledOperation):
        return _length(op.sub_operation)
    if isinstance(op, cirq.CircuitOperation) and isinstance(op.repetitions, int | np.integer):
        return abs(int(op.repetitions)) * max(1, sum(map(_length, op.circuit.all_operations())))
    return 1


def _factors(op: cirq.Operation) -> list[cirq.Operation] | None:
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
