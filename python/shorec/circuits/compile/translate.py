"""Call a user's gadget or cat, and prove what it returns. Importing this imports Cirq.

A circuit that was proved before is recognised by its shape, whatever its qubits are called, and is
not unrolled again.
"""

import reprlib
from collections.abc import Hashable, Sequence

import cirq
import stimcirq

from shorec.circuits.compile.flows import Flows, find_bits
from shorec.circuits.compile.proofs import prove_gadget
from shorec.circuits.gadgets import Gadget
from shorec.circuits.gadgets.built_in import couple_and_read
from shorec.circuits.gadgets.cat_gate import CatStateGate
from shorec.circuits.reading.cirq_reader import read_cirq
from shorec.circuits.reading.listing import GADGET_LIMITS, Listing, OperationError, Piece
from shorec.circuits.reading.sources import Source, as_source, is_circuit
from shorec.circuits.schedule import Bit, Block, Schedule
from shorec.circuits.to_cirq import measurement, one_operation, pauli_channel
from shorec.noise import NoiseModel

_PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
_IDENTITY = Schedule(0, 0, (), (Block(0, 0, 0),), (Bit("syndrome", "", (), (0,)),))
_MAX_REMEMBERED = 1024
# Generators of one shape share a schedule, which is proved once. It is found again by the shape of
# its Cirq circuit or, failing that, by its listing.
_proved: dict[Hashable, Schedule] = {}
_PLAIN_OPERATIONS = (cirq.GateOperation, type(cirq.X(cirq.LineQubit(0))))


def translate(gadget: Gadget, index: int, generator: str) -> tuple[Schedule, tuple[int, ...]]:
    """The gadget of an unsigned generator, and the code's qubit for each of its data qubits."""
    support = {q: letter for q, letter in enumerate(generator) if letter != "I"}
    if not support:
        return _IDENTITY, ()
    letters = "*".join(f"{letter}{q}" for q, letter in support.items())
    name = f"generator {index} ({generator if len(generator) <= 40 else letters})"
    try:
        circuit = gadget(
            cirq.PauliString({cirq.LineQubit(q): _PAULIS[p] for q, p in support.items()})
        )
    except Exception as error:
        error.add_note(f"raised by the gadget for {name}")
        raise
    if not is_circuit(circuit):
        raise TypeError(
            f"the gadget for {name} must return a cirq.Circuit or a stim.Circuit, got "
            f"{reprlib.repr(circuit)}"
        )
    source = as_source(circuit)
    with source.refusing(f"gadget for {name}"):
        return _schedule(source, generator, set(support))


def _schedule(
    source: Source, generator: str, support: set[int]
) -> tuple[Schedule, tuple[int, ...]]:
    data = tuple(sorted(support | {q for q in source.numbered_qubits() if 0 <= q < len(generator)}))
    letters = "".join(generator[q] for q in data)
    shape = None
    if not isinstance(source.body, tuple):
        shape = shape_of(source.body, [cirq.LineQubit(q) for q in data])
    if (known := _proved.get((letters, shape))) is not None:
        return known, data

    listing = source.listing(data, GADGET_LIMITS)
    content = listing.content()
    known = _proved.get((letters, content)) or prove_gadget(listing, letters, data)
    if len(_proved) >= _MAX_REMEMBERED:
        _proved.clear()
    _proved[letters, content] = known
    if shape is not None:
        _proved[letters, shape] = known
    return known, data


def shape_of(circuit: cirq.AbstractCircuit, data: Sequence[cirq.Qid]) -> Hashable | None:
    """A value that only equivalent circuits share, or None if any operation is not well known.

    Cirq's own equality will not do: a user's gate can change and still equal itself.
    """
    index = {qubit: position for position, qubit in enumerate(data)}
    entries: list[Hashable] = []
    for time, moment in enumerate(circuit):
        for op in moment.operations:
            action = _operation_shape(op)
            if action is None or any(qubit.dimension != 2 for qubit in op.qubits):
                return None
            entries.append((time, action, *(index.setdefault(q, len(index)) for q in op.qubits)))
    return len(circuit), *entries


def _operation_shape(op: cirq.Operation) -> Hashable | None:
    if type(op) is cirq.ControlledOperation and len(op.qubits) == 2:
        target = _operation_shape(op.sub_operation)
        return target and (tuple(op.control_values.expand()), target)
    return _gate_shape(op.gate) if type(op) in _PLAIN_OPERATIONS else None


def _gate_shape(gate: cirq.Gate | None) -> tuple[object, ...] | None:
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


def read_cat(source: Source) -> tuple[cirq.FrozenCircuit, tuple[cirq.Qid, ...]]:
    """The preparation in Cirq, with no measurement of the cat, and the cat's qubits in order."""
    listing = source.listing([], GADGET_LIMITS)
    authors = list(listing.index)
    rank = {qubit: position for position, qubit in enumerate(sorted(authors, key=_sortable))}
    qubits = [cirq.NamedQubit(f"a{rank[qubit]}") for qubit in authors]
    cat, readout = _find_cat(listing)
    preparation = _in_cirq(listing, readout, qubits)
    in_order = tuple(sorted(qubits[qubit] for qubit in cat))

    data = cirq.LineQubit.range(len(cat))
    generator = cirq.DensePauliString("Z" * len(cat)).on(*data)
    gadget = cirq.Circuit.from_moments(*preparation, *couple_and_read(generator, in_order))
    as_gadget = read_cirq(gadget, data, GADGET_LIMITS)
    try:
        prove_gadget(as_gadget, "Z" * len(cat), range(len(cat)))
    except ValueError as error:
        names = ", ".join(str(authors[qubit]) for qubit in sorted(cat, key=qubits.__getitem__))
        raise ValueError(
            f"qubits {names} do not end as a checked cat, (|0...0> + |1...1>) / sqrt(2). As a "
            f"gadget for Z on {len(cat)} qubits, {error}"
        ) from None
    return preparation, in_order


def _sortable(qubit: Hashable) -> cirq.Qid:
    return qubit if isinstance(qubit, cirq.Qid) else cirq.LineQubit(int(str(qubit)))


def _find_cat(listing: Listing) -> tuple[list[int], dict[int, Piece]]:
    """The cat's qubits, and for each that is measured, that measurement."""
    last: dict[int, Piece] = {}
    since_gates: set[int] = set()  # Measurements that no two-qubit gate follows.
    for piece in listing.pieces():
        inst = piece.instruction
        if inst.action in ("gate", "cat") and len(inst.qubits) > 1:
            since_gates.clear()
        if inst.action == "measure":
            since_gates.add(inst.record)
        if inst.passive or (inst.action == "measure" and len(inst.qubits) > 1):
            continue
        # An operation such as MRX is several instructions, of which the first tells what it is for.
        before = last.get(inst.qubits[0])
        if not before or before.origin.operation is not piece.origin.operation:
            last.update(dict.fromkeys(inst.qubits, piece))
    if unmeasured := [
        q for q, piece in last.items() if piece.instruction.action in ("gate", "cat")
    ]:
        return unmeasured, {}
    flows = Flows(listing)
    marked = {record for bit in (*listing.detectors, *listing.checks) for record in bit.records}
    readout = {
        qubit: piece
        for qubit, piece in last.items()
        if piece.instruction.record in since_gates - marked
        and flows.randomness([piece.instruction.record])
    }
    if not readout:
        raise ValueError(
            "it has no cat: no qubit is left unmeasured, or measured last and unchecked"
        )
    return list(readout), readout


def _in_cirq(
    listing: Listing, readout: dict[int, Piece], qubits: list[cirq.NamedQubit]
) -> cirq.FrozenCircuit:
    """Each measurement gets a key of its own, and each check or detector becomes a detector."""
    dropped: set[int] = set()
    moments: list[list[cirq.Operation]] = []
    for moment in listing.moments:
        moments.append([])
        for piece in moment:
            dropped.update(q for q in piece.instruction.qubits if readout.get(q) is piece)
            if piece.instruction.qubits and dropped.isdisjoint(piece.instruction.qubits):
                moments[-1].append(_operation(piece, [qubits[q] for q in piece.instruction.qubits]))
        if not moments[-1] and moment and moment[0].instruction.action != "wait":
            moments.pop()
    groups = moments if listing.clocked else [[op for ops in moments for op in ops]]
    placed = [moment for ops in groups for moment in _as_early_as_possible(ops) or [cirq.Moment()]]

    gone = {piece.instruction.record for piece in readout.values()}
    listing.keys = [key._replace(records=key.records - gone) for key in listing.keys]
    bits = [*listing.checks, *find_bits(listing, Flows(listing), ())]
    keys = ([f"m{record}" for record in bit.records] for bit in bits)
    detectors = [stimcirq.DetAnnotation(parity_keys=each) for each in keys]
    return cirq.FrozenCircuit.from_moments(*placed, *([detectors] if detectors else []))


def _operation(piece: Piece, qubits: list[cirq.NamedQubit]) -> cirq.Operation:
    """One for each instruction, so that the noise model sees the circuit as it was written."""
    origin, inst = piece
    key, noise = f"m{inst.record}", inst.own_noise
    if inst.action == "channel":
        return pauli_channel(noise.rate(NoiseModel()) if noise else {}, qubits)
    if inst.action == "wait":
        return cirq.wait(*qubits)
    if inst.action == "measure" and noise and len(qubits) > 1:
        raise OperationError(origin, "flips the result of a product, which Cirq cannot express")
    if inst.action == "measure" and noise:
        how = inst.basis, inst.inverted, key, noise.rates[0]
        flipped: cirq.Operation = stimcirq.MeasureAndOrResetGate(True, False, *how).on(*qubits)
        return flipped
    if inst.action == "measure":
        return measurement(inst, qubits, key)
    return one_operation(inst, qubits)


def _as_early_as_possible(sequence: list[cirq.Operation]) -> list[cirq.Moment]:
    """As Cirq would place the gates, but with the channels in moments that take no time."""
    slots: dict[tuple[int, int], list[cirq.Operation]] = {}
    free: dict[cirq.Qid, tuple[int, int]] = {}  # A moment, and a place among the noise after it.
    for op in sequence:
        time, place = max(free.get(qubit, (0, 0)) for qubit in op.qubits)
        is_noise = isinstance(op.gate, cirq.AsymmetricDepolarizingChannel)
        slot = (time, place + 1) if is_noise else (time + 1, 0)
        slots.setdefault(slot, []).append(op)
        free.update(dict.fromkeys(op.qubits, slot))
    return [cirq.Moment(slots[slot]) for slot in sorted(slots)]
