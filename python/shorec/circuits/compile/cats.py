"""Find the cat that a circuit prepares, and prove it. Importing this imports Cirq."""

from collections.abc import Hashable

import cirq
import stimcirq

from shorec.circuits.cirq_instructions import measurement, one_operation, pauli_channel
from shorec.circuits.compile.flows import Flows
from shorec.circuits.compile.gadget_proof import prove_gadget
from shorec.circuits.compile.parities import find_bits
from shorec.circuits.gadgets.built_in import couple_and_read
from shorec.circuits.reading.cirq_reader import read_cirq
from shorec.circuits.reading.listing import GADGET_LIMITS, Listing, OperationError, Piece
from shorec.circuits.reading.sources import Source
from shorec.noise import NoiseModel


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
        step = piece.step
        if step.action in ("gate", "cat") and len(step.qubits) > 1:
            since_gates.clear()
        if step.action == "measure":
            since_gates.add(step.record)
        if step.passive or (step.action == "measure" and len(step.qubits) > 1):
            continue
        # An operation such as MRX is several steps, of which the first tells what it is for.
        before = last.get(step.qubits[0])
        if not before or before.origin.operation is not piece.origin.operation:
            last.update(dict.fromkeys(step.qubits, piece))
    if unmeasured := [q for q, piece in last.items() if piece.step.action in ("gate", "cat")]:
        return unmeasured, {}
    flows = Flows(listing)
    marked = {record for bit in (*listing.detectors, *listing.checks) for record in bit.records}
    readout = {
        qubit: piece
        for qubit, piece in last.items()
        if piece.step.record in since_gates - marked and flows.randomness([piece.step.record])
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
            dropped.update(q for q in piece.step.qubits if readout.get(q) is piece)
            if piece.step.qubits and dropped.isdisjoint(piece.step.qubits):
                moments[-1].append(_operation(piece, [qubits[q] for q in piece.step.qubits]))
        if not moments[-1] and moment and moment[0].step.action != "wait":
            moments.pop()
    groups = moments if listing.clocked else [[op for ops in moments for op in ops]]
    placed = [moment for ops in groups for moment in _as_early_as_possible(ops) or [cirq.Moment()]]

    gone = {piece.step.record for piece in readout.values()}
    listing.keys = [key._replace(records=key.records - gone) for key in listing.keys]
    bits = [*listing.checks, *find_bits(listing, Flows(listing), ())]
    keys = ([f"m{record}" for record in bit.records] for bit in bits)
    detectors = [stimcirq.DetAnnotation(parity_keys=each) for each in keys]
    return cirq.FrozenCircuit.from_moments(*placed, *([detectors] if detectors else []))


def _operation(piece: Piece, qubits: list[cirq.NamedQubit]) -> cirq.Operation:
    """One operation for one step, so that the noise model sees the circuit as it was written."""
    origin, step = piece
    key, noise = f"m{step.record}", step.own_noise
    if step.action == "channel":
        return pauli_channel(noise.rate(NoiseModel()) if noise else {}, qubits)
    if step.action == "wait":
        return cirq.wait(*qubits)
    if step.action == "measure" and noise and len(qubits) > 1:
        raise OperationError(origin, "flips the result of a product, which Cirq cannot express")
    if step.action == "measure" and noise:
        how = step.basis, step.inverted, key, noise.rates[0]
        flipped: cirq.Operation = stimcirq.MeasureAndOrResetGate(True, False, *how).on(*qubits)
        return flipped
    if step.action == "measure":
        return measurement(step, qubits, key)
    return one_operation(step, qubits)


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
