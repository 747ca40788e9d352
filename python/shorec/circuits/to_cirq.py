"""Instructions as Cirq operations, and the channels that a `cirq.NoiseModel` adds to them.

Cirq's simulators and stimcirq both read the operations. Importing this imports Cirq.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import stim
import stimcirq

from shorec.circuits.compile.rounds import Round
from shorec.circuits.gadgets.cat_gate import CatStateGate
from shorec.circuits.overlay import Added
from shorec.circuits.schedule import Gates, Instruction, line
from shorec.noise.rates import nearest_pauli, read_channel, symmetric_flip

MAX_QUBIT_MOMENTS = 2_000_000  # A model may add a channel for each.


def operations(inst: Instruction, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """A gate, cat or reset without its noise."""
    if inst.action == "cat":
        return [CatStateGate(len(qubits)).on(*qubits)]
    if inst.action == "reset":
        return [cirq.reset(*qubits)]
    return [gate.on(*(qubits[q] for q in targets)) for gate, targets in _gates(inst.gates)]


def one_operation(inst: Instruction, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Likewise, in one piece, so that a noise model sees one gate where there is one."""
    if len(gates := operations(inst, qubits)) == 1:
        return gates[0]
    return cirq.MatrixGate(cirq.Circuit(gates).unitary(qubits, qubits)).on(*qubits)


@functools.cache
def _gates(gates: Gates) -> list[tuple[cirq.Gate, list[int]]]:
    circuit = stim.Circuit("\n".join(line(*gate) for gate in gates if gate[0] != "II"))
    converted = stimcirq.stim_circuit_to_cirq_circuit(circuit).all_operations()
    return [(op.gate, [qubit.x for qubit in op.qubits]) for op in converted]


def measurement(inst: Instruction, qubits: Sequence[cirq.Qid], key: str) -> cirq.Operation:
    if inst.basis == "Z":
        return cirq.measure(*qubits, key=key, invert_mask=(True,) if inst.inverted else ())
    observable = cirq.DensePauliString(inst.basis, coefficient=-1 if inst.inverted else 1)
    return cirq.PauliMeasurementGate(observable, key=key).on(*qubits)


def pauli_channel(rates: float | Mapping[str, float], qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """A depolarizing channel of this total probability, or these exclusive Paulis."""
    if not isinstance(rates, Mapping):
        return cirq.depolarize(rates, n_qubits=len(qubits)).on(*qubits)
    nothing = {"I" * len(qubits): max(0.0, 1 - sum(rates.values()))}
    return cirq.asymmetric_depolarize(error_probabilities=nothing | dict(rates)).on(*qubits)


class _Moment(NamedTuple):
    part: int
    layer: int
    ops: dict[cirq.Operation, Instruction]


def added_channels(round_: Round, model: cirq.NoiseModel) -> list[Added]:
    """The model's channels, in order of time. It must leave the round's own operations be."""
    names = {name for part in round_.parts for name in part.names} | set(range(round_.code.n))
    layers = sum(len(part.schedule.layers) for part in round_.parts)
    if layers * len(names) > MAX_QUBIT_MOMENTS:
        raise ValueError(
            f"the round has {layers:,} moments on {len(names):,} qubits, and the limit is "
            f"{MAX_QUBIT_MOMENTS:,} for their product"
        )
    if not (moments := list(_moments(round_))):
        return []
    system = [cirq.LineQubit(name) for name in sorted(names)]
    trees = list(model.noisy_moments([cirq.Moment(moment.ops) for moment in moments], system))
    reader = _Reader(moments, set(system), round_.code.n)
    for index, tree in enumerate(trees):
        # Most models answer moment by moment, which tells whose noise is whose.
        while len(trees) == len(moments) and reader.time < index:
            reader.advance()
        for op in cirq.flatten_to_ops(tree):
            reader.read(op.untagged)
    while reader.time < len(moments):
        reader.advance()
    return reader.added


def _moments(round_: Round) -> Iterator[_Moment]:
    for index, (part, keys) in enumerate(zip(round_.parts, round_.measurement_keys(), strict=True)):
        for number, layer in enumerate(part.schedule.layers):
            ops = {}
            for inst in layer.active:
                qubits = [cirq.LineQubit(part.names[q]) for q in inst.qubits]
                if inst.action == "measure":
                    ops[measurement(inst, qubits, keys[inst.record])] = inst
                else:
                    ops[one_operation(inst, qubits)] = inst
            if ops or layer.timed:
                yield _Moment(index, number, ops)


class _Reader:
    """Follows the model's answer through the round. What is not of the round is noise."""

    def __init__(self, moments: list[_Moment], system: set[cirq.LineQubit], data: int) -> None:
        self._moments, self._system, self._data = moments, system, data
        self._channels: dict[int, tuple[object, Mapping[str, float] | None]] = {}
        self._pending: dict[cirq.Qid, cirq.Operation] = {}  # Of this moment, and not yet seen.
        self.added: list[Added] = []
        self.time = -1
        self.advance()

    def advance(self) -> None:
        for op in self._pending.values():
            raise ValueError(f"it drops, changes or moves {op}, and may only add channels")
        self.time += 1
        ops = self._moments[self.time].ops if self.time < len(self._moments) else {}
        self._pending = {qubit: op for op in ops for qubit in op.qubits}

    def read(self, op: cirq.Operation) -> None:
        if not op.qubits or isinstance(op.gate, cirq.WaitGate):
            return
        if not self._system.issuperset(op.qubits):
            raise ValueError(f"it adds {op}, on a qubit that the round does not have")
        if isinstance(op.gate, cirq.MeasurementGate) and len(op.qubits) == 1:
            self._measurement(op, op.gate)
        elif not self._is_own(op):
            self._add(op, self._channel(op))

    def _is_own(self, op: cirq.Operation, tick_off: bool = True) -> bool:
        if not self._pending:
            later = (t for t in range(self.time + 1, len(self._moments)) if self._moments[t].ops)
            if (time := next(later, None)) is not None and op in self._moments[time].ops:
                while self.time < time:
                    self.advance()
        if self._pending.get(op.qubits[0]) != op:
            return False
        for qubit in op.qubits if tick_off else ():
            del self._pending[qubit]
        return True

    def _measurement(self, op: cirq.Operation, gate: cirq.MeasurementGate) -> None:
        plain = cirq.measure(*op.qubits, key=gate.key, invert_mask=gate.invert_mask)
        if not self._is_own(plain, tick_off=False):
            raise ValueError(f"it adds or moves {op}, and may only add channels")
        for matrix in gate.confusion_map.values():
            flip = symmetric_flip(str(op), float(matrix[0][1]), float(matrix[1][0]))
            if not self._moments[self.time].ops[plain].last or _numbers(op)[0] < self._data:
                raise ValueError(
                    f"it confuses the result of {plain}, whose qubit is used again. Leave that "
                    f"out, and give NoiseModel(measure={flip:g}, cirq_model=...)"
                )
            self._add(op, {"X": flip} if flip else {})
        self._is_own(plain)

    def _channel(self, op: cirq.Operation) -> Mapping[str, float]:
        gate = op.gate
        if id(gate) not in self._channels:  # The entry keeps the gate, and so its id, alive.
            found = None if gate is None or cirq.is_measurement(op) else read_channel(str(op), gate)
            self._channels[id(gate)] = gate, found
        if (rates := self._channels[id(gate)][1]) is None:
            nearest = nearest_pauli(gate) if gate is not None else ""
            raise ValueError(f"it adds {op}, which is not a Pauli channel{nearest}")
        return rates

    def _add(self, op: cirq.Operation, rates: Mapping[str, float]) -> None:
        part, layer, ops = self._moments[self.time]
        before = any(qubit in self._pending for qubit in op.qubits)
        if before and any(q in o.qubits and q not in self._pending for o in ops for q in op.qubits):
            raise ValueError(f"it puts {op} between two operations of one moment")
        self.added.append(Added(part, layer, not before, _numbers(op), rates))


def _numbers(op: cirq.Operation) -> tuple[int, ...]:
    return tuple(qubit.x for qubit in op.qubits if isinstance(qubit, cirq.LineQubit))
