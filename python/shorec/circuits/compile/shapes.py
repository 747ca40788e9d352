"""Recognise a gadget's circuit, whatever its qubits are called, without unrolling it again."""

from collections.abc import Hashable, Sequence

import cirq

from shorec.circuits.gadgets.cat_gate import CatStateGate

_PLAIN_OPERATIONS = (cirq.GateOperation, type(cirq.X(cirq.LineQubit(0))))


def shape_of(circuit: cirq.AbstractCircuit, data: Sequence[cirq.Qid]) -> Hashable | None:
    """A value that only equivalent circuits share, or None if any operation is not well known.

    Cirq's own equality will not do: a user's gate can change and still equal itself.
    """
    index = {qubit: position for position, qubit in enumerate(data)}
    entries: list[Hashable] = []
    for time, moment in enumerate(circuit):
        for op in moment.operations:
            action = _operation(op)
            if action is None or any(qubit.dimension != 2 for qubit in op.qubits):
                return None
            entries.append((time, action, *(index.setdefault(q, len(index)) for q in op.qubits)))
    return len(circuit), *entries


def _operation(op: cirq.Operation) -> Hashable | None:
    if type(op) is cirq.ControlledOperation and len(op.qubits) == 2:
        target = _operation(op.sub_operation)
        return target and (tuple(op.control_values.expand()), target)
    return _gate(op.gate) if type(op) in _PLAIN_OPERATIONS else None


def _gate(gate: cirq.Gate | None) -> tuple[object, ...] | None:
    kind = type(gate)
    if kind is CatStateGate:
        return (kind,)
    if not kind.__module__.startswith("cirq.ops."):
        return None
    if isinstance(gate, cirq.ResetChannel):
        return (kind,)
    if isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
        return kind, gate.key, gate.full_invert_mask()
    powers = cirq.XPowGate | cirq.YPowGate | cirq.ZPowGate | cirq.HPowGate
    if isinstance(gate, powers | cirq.CXPowGate | cirq.CZPowGate):
        return kind, gate.exponent, gate.global_shift
    return None
