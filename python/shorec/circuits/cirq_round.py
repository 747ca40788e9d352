"""The noisy round as a Cirq circuit, in gates that Cirq's simulators and stimcirq both read."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import stim

from shorec.circuits.gadgets import GadgetLike, cat_state
from shorec.circuits.noise import KINDS, Kind, NoiseModel, as_noise
from shorec.circuits.rounds import PlacedGadget, compile_round
from shorec.circuits.steps import Program, Schedule, Step
from shorec.circuits.stim_round import flip_probability
from shorec.circuits.stim_text import line
from shorec.codes import CodeLike, as_code

if TYPE_CHECKING:
    import cirq


def round_circuit(
    code: CodeLike, noise: float | NoiseModel | None = None, gadget: GadgetLike = None
) -> cirq.Circuit:
    """One round in Cirq, with data on `LineQubit` 0 to n - 1 and the ancillas, reused, after them.

    The syndrome bit of generator g is the parity of the keys `s{g}_{i}`, and its check c that of
    `check{g}_{c}_{i}`. Checks are measured but not acted on, and `NoiseModel.input` is no part of
    a round.

    >>> sorted(round_circuit(["ZZI", "IZZ"], 0.01).all_measurement_key_names())
    ['s0_0', 's0_1', 's1_0', 's1_1']
    """
    import cirq

    gadgets = noisy_gadgets(code, noise, gadget)
    return cirq.Circuit.from_moments(*(moment for circuit in gadgets for moment in circuit))


def noisy_gadgets(
    code: CodeLike, noise: float | NoiseModel | None, gadget: GadgetLike
) -> Iterator[cirq.Circuit]:
    """The part of `round_circuit` for each generator."""
    import cirq

    code = as_code(code)
    model = as_noise(0 if noise is None else noise)
    for index, placed in enumerate(compile_round(code, gadget)):
        stages = _stages(index, placed, model, code.n)
        yield cirq.Circuit.from_moments(*(m for stage in stages for m in cirq.Circuit(stage)))


def _stages(
    index: int, placed: PlacedGadget, noise: NoiseModel, n: int
) -> Iterator[list[cirq.Operation]]:
    """For each layer: what its measurements need first, its steps, and the noise after them."""
    import cirq

    schedule, names = placed
    keys = iter(_keys(index, schedule))
    bystanders = placed.bystanders(n) if noise.idle else []
    spare = n + schedule.qubits - len(schedule.generator)
    for layer in schedule.layers:
        before: list[cirq.Operation] = []
        during: list[cirq.Operation] = []
        after: list[cirq.Operation] = []
        for position, step in enumerate(layer.steps):
            qubits = [cirq.LineQubit(names[q]) for q in step.qubits]
            if step.action == "measure":
                flip = flip_probability(step, noise)
                disposable = step.last and step.basis == "Z" and qubits[0].x >= n
                if flip and not disposable:
                    # Cirq has no flip of a record that stimcirq keeps, so flip a copy of the bit.
                    pointer = cirq.LineQubit(spare + position)
                    before += _copy_bit(step.basis, qubits, pointer)
                    step, qubits = step._replace(basis="Z"), [pointer]
                if flip:
                    before.append(cirq.bit_flip(flip).on(*qubits))
                during.append(_measurement(step, qubits, next(keys)))
                continue
            during += _operations(step, qubits)
            for kind, targets in step.noise():
                after += _channel(kind, noise, [names[q] for q in targets])
        if layer.timed:
            for qubit in bystanders + [names[q] for q in layer.idle]:
                after += _channel(KINDS["idle"], noise, [qubit])
        yield from (before, during, after)


def _keys(index: int, schedule: Schedule) -> list[str]:
    keys = {record: f"s{index}_{i}" for i, record in enumerate(schedule.syndrome_records())}
    for check, records in enumerate(schedule.check_records()):
        keys |= {record: f"check{index}_{check}_{i}" for i, record in enumerate(records)}
    return [keys[record] for record in sorted(keys)]


def _operations(step: Step, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    import cirq

    if step.action == "cat":
        return [cat_state(*qubits)]
    if step.action == "reset":
        return [cirq.reset(*qubits)]
    return [gate.on(*(qubits[q] for q in targets)) for gate, targets in _gates(step.program)]


@functools.cache
def _gates(program: Program) -> list[tuple[cirq.Gate, list[int]]]:
    import stimcirq

    circuit = stim.Circuit("\n".join(line(*gate) for gate in program if gate[0] != "II"))
    operations = stimcirq.stim_circuit_to_cirq_circuit(circuit).all_operations()
    return [(op.gate, [qubit.x for qubit in op.qubits]) for op in operations]


def _copy_bit(basis: str, qubits: Sequence[cirq.Qid], pointer: cirq.Qid) -> list[cirq.Operation]:
    import cirq

    operations = [cirq.reset(pointer)]
    for pauli, qubit in zip(basis, qubits, strict=True):
        gate = _gates(((f"{pauli}CX", (0, 1)),))[0][0]
        operations.append(gate.on(qubit, pointer))
    return operations


def _measurement(step: Step, qubits: Sequence[cirq.Qid], key: str) -> cirq.Operation:
    import cirq

    if step.basis == "Z":
        return cirq.measure(*qubits, key=key, invert_mask=(True,) if step.inverted else ())
    observable = cirq.DensePauliString(step.basis, coefficient=-1 if step.inverted else 1)
    return cirq.PauliMeasurementGate(observable, key=key).on(*qubits)


def _channel(kind: Kind, noise: NoiseModel, targets: Sequence[int]) -> list[cirq.Operation]:
    import cirq

    rate = kind.rate(noise)
    if not rate:
        return []
    gate: cirq.Gate
    if isinstance(rate, Mapping):
        nothing = {"I" * len(targets): max(0.0, 1 - sum(rate.values()))}
        gate = cirq.asymmetric_depolarize(error_probabilities=nothing | dict(rate))
    elif kind.paulis == ("X",):
        gate = cirq.bit_flip(rate)
    else:
        gate = cirq.depolarize(rate, n_qubits=len(targets))
    return [gate.on(*map(cirq.LineQubit, targets))]
