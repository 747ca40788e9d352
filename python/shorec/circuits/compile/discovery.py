"""`read_round`: cut one round out of a Stim memory experiment, and find its code."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import stim

from shorec.circuits.compile.flows import Flows, find_bits, pauli_string, pauli_text
from shorec.circuits.compile.proofs import prove_round
from shorec.circuits.compile.scheduling import Preparations
from shorec.circuits.reading.listing import ROUND_LIMITS, Listing
from shorec.circuits.reading.sources import CircuitLike, as_source
from shorec.circuits.reading.stim_reader import circuit_of_lines, lines_of_circuit, read_stim
from shorec.circuits.schedule import line
from shorec.codes import StabilizerCode

if TYPE_CHECKING:
    import cirq

_NO_DATA = "every qubit is measured or reset, so no data is left; pass one round alone"
_NOTES = ("DETECTOR", "SHIFT_COORDS", "OBSERVABLE_INCLUDE", "QUBIT_COORDS")
_PLAIN_MEASUREMENTS = ("M", "MX", "MY")


def read_round(circuit: CircuitLike) -> tuple[StabilizerCode, cirq.Circuit | stim.Circuit]:
    """The code that a round measures, and that round renumbered with its data first.

    The data are the qubits that the round never measures or resets, in their own order. The code's
    generators are what its bits read. From a whole Stim memory experiment, the round that it
    repeats is taken. A Stim circuit or file gives a Stim circuit, and any other a Cirq circuit.
    Noise in the circuit is kept.

    Args:
        circuit: A Cirq or Stim circuit, or a file of one.

    Returns:
        The code, and the round to pass as `gadget=`.

    Examples:
        >>> memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=9)
        >>> code, one_round = read_round(memory)
        >>> code.name, one_round.num_measurements
        ('[[9,1,3]]', 8)
    """
    source = as_source(circuit)
    noun = "round"
    with source.refusing(noun):
        if isinstance(source.body, tuple):
            given = circuit_of_lines(source.body)
            taken = round_of(given)
            data = data_qubits(taken)
            n, result = len(data), renumbered(taken, data)
            lines = source.body if taken is given else lines_of_circuit(taken)
            listing = read_stim(lines, data, ROUND_LIMITS)
            if taken is not given:
                noun = "round cut from the experiment, whose lines count from its own start,"
        else:
            n, result = _with_data_first(source.body)
            listing = as_source(result).listing(range(n), ROUND_LIMITS)
    with source.refusing(noun):
        code = _code_of(listing)
        prove_round(listing, code)
    return code, result


def _with_data_first(circuit: cirq.FrozenCircuit) -> tuple[int, cirq.Circuit]:
    import cirq

    from shorec.circuits.reading.cirq_reader import read_cirq

    listing = read_cirq(circuit, [], ROUND_LIMITS)
    instructions = [inst for _, inst in listing.pieces() if not inst.passive]
    alone = (s for s in instructions if s.action in ("measure", "reset") and len(s.qubits) == 1)
    data = {q for inst in instructions for q in inst.qubits} - {inst.qubits[0] for inst in alone}
    order = sorted(circuit.all_qubits(), key=lambda q: (listing.index.get(q) not in data, q))
    names: dict[cirq.Qid, cirq.Qid] = {q: cirq.LineQubit(index) for index, q in enumerate(order)}
    return len(data), circuit.unfreeze().transform_qubits(names)


def _code_of(listing: Listing) -> StabilizerCode:
    """Each generator gets the sign with which its bit reads 0."""
    if not listing.data:
        raise ValueError(_NO_DATA)
    flows = Flows(listing)
    generators: dict[int, stim.PauliString] = {}
    for bit in find_bits(listing, flows, Preparations(listing, several=True).early):
        pauli = flows.reads(bit.records)
        if pauli and pauli not in generators:
            if flows.disturbance(pauli) == "lost":
                text = pauli_text(pauli, [getattr(qubit, "x", qubit) for qubit in listing.index])
                raise ValueError(
                    f"it disturbs its own code: bit {bit.name} ({bit.origin}) reads {text}, which "
                    f"does not survive{flows.culprit(pauli)}"
                )
            string = pauli_string(pauli, flows.data)
            generators[pauli] = -string if flows.is_odd(bit.records, string) else string
    if not generators:
        raise ValueError("none of its bits reads the data, so it measures no code")
    return StabilizerCode(list(generators.values()))


def round_of(circuit: stim.Circuit) -> stim.Circuit:
    """The circuit itself if it leaves data unmeasured; else the round that it repeats."""
    loops = [item for item in circuit if isinstance(item, stim.CircuitRepeatBlock)]
    bodies = [loop.body_copy() for loop in loops if loop.num_measurements]
    has_observable = circuit.num_observables > 0
    is_one_loop = len(circuit) == 1 and bodies
    if data_qubits(circuit) and not has_observable and not is_one_loop:
        return circuit
    if any(_gates(body) != _gates(bodies[0]) for body in bodies):
        raise ValueError("its REPEAT blocks differ; pass the body of the one that is the round")
    body = bodies[-1] if bodies else _last_round(circuit)
    coordinates = [item for item in circuit if item.name == "QUBIT_COORDS"]
    return _joined([*coordinates, *_ancilla_preparations(body), *body])


def data_qubits(circuit: stim.Circuit) -> list[int]:
    """Those that gates act on, and that are never reset or measured alone."""
    touched: set[int] = set()
    collapsed: set[int] = set()
    for item in _instructions(circuit):
        gate = stim.gate_data(item.name)
        if gate.is_unitary or gate.produces_measurements or gate.is_reset:
            is_ancilla = gate.is_single_qubit_gate and not gate.is_unitary
            (collapsed if is_ancilla else touched).update(_qubits(item))
    return sorted(touched - collapsed)


def renumbered(circuit: stim.Circuit, data: list[int]) -> stim.Circuit:
    """With the data first, and with detectors that do not look back into the round before."""
    others = {qubit for item in _instructions(circuit) for qubit in _qubits(item)} - set(data)
    names = {qubit: index for index, qubit in enumerate([*data, *sorted(others)])}
    lines, measured = [], 0
    for item in _unrolled(circuit):
        targets = item.targets_copy()
        if item.name == "DETECTOR":
            targets = [target for target in targets if -target.value <= measured]
        if item.name != "OBSERVABLE_INCLUDE" and (targets or item.name != "DETECTOR"):
            head = str(stim.CircuitInstruction("TICK", tag=item.tag)).replace("TICK", item.name, 1)
            text = line(head, (_target(target, names) for target in targets), item.gate_args_copy())
            lines.append(text.replace(" * ", "*"))
        measured += item.num_measurements
    return stim.Circuit("\n".join(lines))


def _last_round(circuit: stim.Circuit) -> stim.Circuit:
    """Of an experiment that is written out: what lies between two readouts of the ancillas."""
    items = list(_unrolled(circuit))
    measuring = [item for item in items if item.num_measurements and item.name != "MPP"]
    times = Counter(qubit for item in measuring for qubit in _qubits(item))
    final = {q for item in measuring if item.name in _PLAIN_MEASUREMENTS for q in _qubits(item)}
    ancillas = {qubit for qubit in times if times[qubit] > 1 or qubit not in final}
    rounds = min((times[qubit] for qubit in ancillas), default=0)
    total = sum(times[qubit] for qubit in ancillas)
    if not rounds or total % rounds:
        raise ValueError(
            "every qubit is measured or reset, so no data is left, and it has no REPEAT block to "
            "take a round from; pass one round, without the preparation and readout of the data"
        )
    ends, done = [_after_preparation(items)], 0
    for index, item in enumerate(items):
        if item.num_measurements and item.name != "MPP" and ancillas.intersection(_qubits(item)):
            done += sum(qubit in ancillas for qubit in _qubits(item))
            if done % (total // rounds) == 0:
                ends.append(_after_readout(items, index + 1, ancillas))
    found = [_joined(items[start:end]) for start, end in itertools.pairwise(ends)]
    gates = [_gates(each) for each in found]
    # The first round may also hold the one-qubit gates that prepare the data.
    pairs = [[g for g in each if stim.gate_data(g.name).is_two_qubit_gate] for each in gates]
    if len(found) != rounds or pairs[0] != pairs[-1] or any(g != gates[-1] for g in gates[1:]):
        raise ValueError("its rounds differ from one another; pass the one that you mean")
    if rounds > 1:
        return found[-1]
    # A first round has detectors only on the bits that the preparation of the data fixes.
    return _joined([item for item in found[0] if item.name != "DETECTOR"])


def _after_preparation(items: list[stim.CircuitInstruction]) -> int:
    for index, item in enumerate(items):
        if item.name == "TICK" or stim.gate_data(item.name).is_unitary:
            return index
    return 0


def _after_readout(items: list[stim.CircuitInstruction], index: int, ancillas: set[int]) -> int:
    """Past the resets of the ancillas, the noise on them, and the detectors."""
    while index < len(items):
        item, gate = items[index], stim.gate_data(items[index].name)
        quiet = not gate.is_unitary and not gate.produces_measurements and item.name != "TICK"
        if not quiet or not ancillas.issuperset(_qubits(item)):
            break
        index += 1
    return index


def _ancilla_preparations(body: stim.Circuit) -> list[stim.CircuitInstruction]:
    """The gates with which a round prepares ancillas for the next, in states other than |0>."""
    since_reset: dict[int, list[stim.CircuitInstruction]] = {}
    first_is_reset: dict[int, bool] = {}
    for item in _unrolled(body):
        gate = stim.gate_data(item.name)
        for qubit in _qubits(item) if item.name not in _NOTES else ():
            if gate.is_unitary or gate.produces_measurements or gate.is_reset:
                first_is_reset.setdefault(qubit, gate.is_reset and not gate.produces_measurements)
            if gate.is_reset:
                since_reset[qubit] = [stim.CircuitInstruction(item.name.lstrip("M"), [qubit])]
            elif gate.produces_measurements or not gate.is_single_qubit_gate:
                since_reset.pop(qubit, None)
            elif qubit in since_reset:
                since_reset[qubit].append(
                    stim.CircuitInstruction(item.name, [qubit], item.gate_args_copy())
                )
    return [
        item
        for qubit, (reset, *rest) in sorted(since_reset.items())
        if not first_is_reset[qubit]
        and (reset.name != "R" or any(stim.gate_data(item.name).is_unitary for item in rest))
        for item in (reset, *rest)
    ]


def _instructions(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """With each loop run once."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from _instructions(item.body_copy())
        else:
            yield item


def _unrolled(circuit: stim.Circuit) -> list[stim.CircuitInstruction]:
    items: list[stim.CircuitInstruction] = []
    for item in circuit:
        is_loop = isinstance(item, stim.CircuitRepeatBlock)
        once, times = (_unrolled(item.body_copy()), item.repeat_count) if is_loop else ([item], 1)
        if len(items) + len(once) * times > ROUND_LIMITS.size:
            raise ValueError(f"it is past the limit of {ROUND_LIMITS.size:,} operations a round")
        items += once * times if once else []
    return items


def _gates(circuit: stim.Circuit) -> list[stim.CircuitInstruction]:
    return [item for item in circuit.without_noise() if item.name not in (*_NOTES, "TICK")]


def _qubits(item: stim.CircuitInstruction) -> list[int]:
    values = (target.qubit_value for target in item.targets_copy() if item.name != "MPAD")
    return [value for value in values if value is not None]


def _joined(items: list[stim.CircuitInstruction]) -> stim.Circuit:
    circuit = stim.Circuit()
    for item in items:
        circuit.append(item)
    return circuit


def _target(target: stim.GateTarget, names: Mapping[int, int]) -> str:
    if target.is_combiner:
        return "*"
    if target.qubit_value is None:
        return f"{'rec' if target.is_measurement_record_target else 'sweep'}[{target.value}]"
    name = names.get(target.qubit_value, target.qubit_value)
    return f"{'!' * target.is_inverted_result_target}{target.pauli_type.strip('I')}{name}"
