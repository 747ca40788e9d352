"""Flatten a Cirq circuit into a listing. Importing this imports Cirq."""

import itertools
import re
from collections.abc import Iterable, Sequence

import cirq
import numpy as np
import stimcirq

from shorec._status import warn
from shorec.circuits.gadgets.cat_gate import CatStateGate
from shorec.circuits.reading import cirq_operations
from shorec.circuits.reading.listing import (
    MAX_NESTING,
    Limits,
    Listing,
    Moments,
    OperationError,
    Origin,
    Parity,
    Piece,
)
from shorec.circuits.schedule import Instruction
from shorec.noise import own_channel
from shorec.noise.rates import asymmetry, nearest_pauli, read_channel

_LINE_TAG = re.compile(r"line [0-9]+")  # On the operations that came from a text file.


def read_cirq(circuit: cirq.AbstractCircuit, data: Sequence[cirq.Qid], limits: Limits) -> Listing:
    """The listing of a circuit whose data are these qubits."""
    reader = _Reader(Listing.on(data, limits))
    listing = reader.listing
    listing.moments = reader.circuit(circuit)
    _require_fresh_cats(listing)
    if reader.lost_detector:
        warn(
            f"{reader.lost_detector} names a key that nothing measures, as after a key map, so the "
            "circuit's detectors are ignored and its bits are its keys"
        )
        listing.detectors.clear()
    return listing


class _Reader:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.lost_detector: Origin | None = None
        self._latest: dict[str, list[int]] = {}  # The measurements last recorded under each key.
        self._depth = 0
        self._place = ""

    def circuit(self, moments: Iterable[cirq.Moment]) -> Moments:
        """Operations of one moment start together, and the next waits for the longest."""
        unrolled: Moments = []
        for time, moment in enumerate(moments):
            parts = []
            for op in moment.operations or [None]:
                if not self._depth:
                    tags = (str(tag) for tag in (op.tags if op else ()))
                    self._place = next(filter(_LINE_TAG.fullmatch, tags), f"moment {time}")
                parts.append(self._operation(op.untagged) if op else self._pause())
            for together in itertools.zip_longest(*parts, fillvalue=()):
                unrolled.append([piece for part in together for piece in part])
        return unrolled

    def _pause(self) -> Moments:
        return [
            [self.listing.piece(Origin(self._place, "an empty moment"), Instruction("wait", ()))]
        ]

    def _operation(self, op: cirq.Operation) -> Moments:
        if isinstance(op, cirq.CircuitOperation):
            return self._subcircuit(op)
        feedback = getattr(stimcirq, "FeedbackPauli", ())  # stimcirq 1.15 has none.
        if op.classical_controls or isinstance(op.gate, feedback):
            raise self._error(op, "is classically controlled, and feedback is not supported")
        if cirq.is_parameterized(op):
            raise self._error(op, "has an unresolved parameter")
        gate = op.gate
        if not op.qubits:  # A global phase or an annotation.
            if cirq.is_measurement(op):
                raise self._error(op, "records a bit without measuring a qubit")
            if isinstance(op, stimcirq.DetAnnotation):
                self._detector(op)
            return []
        if isinstance(gate, cirq.MeasurementGate):
            return self._measurement(op, gate)
        if isinstance(gate, cirq.PauliMeasurementGate):
            pauli = gate.observable()
            basis = "".join("IXYZ"[p] for p in pauli.pauli_mask)
            return self._record(op, [(self._qubits(op), basis, pauli.coefficient == -1, 0)])
        if isinstance(gate, stimcirq.MeasureAndOrResetGate):
            return self._measure_and_reset(op, gate)
        if isinstance(gate, cirq.ResetChannel):
            return self._moment(op, Instruction("reset", self._qubits(op)))
        if isinstance(gate, cirq.WaitGate):
            return self._moment(op, Instruction("wait", self._qubits(op)))
        if isinstance(gate, CatStateGate):
            ladder = tuple(q for pair in itertools.pairwise(range(gate.size)) for q in pair)
            gates = (("H", (0,)), ("CX", ladder))
            return self._moment(op, Instruction("cat", self._qubits(op), gates[: 1 + bool(ladder)]))
        if (parts := cirq_operations.factors(op)) is not None:
            return self._inside(op, cirq.Circuit(parts))
        return self._gate_or_channel(op)

    def _gate_or_channel(self, op: cirq.Operation) -> Moments:
        qubits = self._qubits(op)
        # Cirq itself would unroll it, without a bound.
        self.listing.foresee(self._origin(op), cirq_operations.unrolled_length(op))
        is_unitary = cirq.has_unitary(op)
        if is_unitary and len(qubits) <= 2:
            gates = cirq_operations.clifford_gates(
                op, np.asarray(cirq.unitary(op), dtype=np.complex128)
            )
            if gates is None:
                raise self._error(op, "is not a Clifford gate")
            return self._moment(op, Instruction("gate", qubits, gates))
        if not is_unitary and op.gate is not None and not cirq.is_measurement(op):
            channel = read_channel(str(op), op.gate)
            if channel is not None:
                return self._moment(
                    op, Instruction("channel", qubits, own_noise=own_channel(channel))
                )
        parts = cirq.decompose_once(op, None)
        if parts is None and is_unitary:
            raise self._error(op, "does not decompose into gates on one or two qubits")
        if parts is None:
            cause = "is not a Clifford gate, Pauli channel, measurement or reset"
            raise self._error(op, cause + (nearest_pauli(op.gate) if op.gate else ""))
        try:
            return self._inside(op, cirq.Circuit(parts))
        except OperationError as error:
            if self._depth:
                raise
            cause = f"{error.origin.text} {error.reason}"
            raise self._error(op, f"cannot be used: in its decomposition, {cause}") from None

    def _inside(self, op: cirq.Operation, circuit: cirq.AbstractCircuit) -> Moments:
        if self._depth >= MAX_NESTING:
            raise self._error(op, f"is nested more than {MAX_NESTING} deep")
        self._depth += 1
        try:
            return self.circuit(circuit)
        finally:
            self._depth -= 1

    def _subcircuit(self, op: cirq.CircuitOperation) -> Moments:
        if not isinstance(op.repetitions, int | np.integer):
            raise self._error(op, "does not repeat a fixed number of times")
        count = abs(int(op.repetitions))
        if not count:
            return []
        sign = 1 if op.repetitions > 0 else -1
        once = op.replace(repetitions=sign, repetition_ids=None, repeat_until=None).mapped_circuit()
        before = self.listing.size
        self.listing.spend(self._origin(op), int(count > 1))  # Even an empty loop takes time.
        moments = self._inside(op, once)
        self.listing.foresee(self._origin(op), (self.listing.size - before) * (count - 1))
        for _ in range(count - 1):
            moments += self._inside(op, once)
        if op.repeat_until is not None:
            self._retry(op, op.repeat_until, moments)
        return moments

    def _retry(self, op: cirq.CircuitOperation, until: cirq.Condition, body: Moments) -> None:
        """A body that repeats until its condition holds is a preparation, and that is its check."""
        origin = Origin(self._place, f"repeat_until={until}")
        for piece in itertools.chain.from_iterable(body):
            if not piece.instruction.passive and min(piece.instruction.qubits) < self.listing.data:
                cause = f"repeats {piece.origin.text}, but only a preparation can be repeated"
                raise OperationError(origin, f"{cause}, and it may not touch the data")
        renamed = op.measurement_key_map
        records = {key: self._latest.get(renamed.get(key.name, key.name)) for key in until.keys}
        records = {key: found or self._latest.get(key.name) for key, found in records.items()}
        own = {piece.instruction.record for moment in body for piece in moment}
        if missing := [key for key, found in records.items() if not found or found[0] not in own]:
            raise OperationError(origin, f"reads {missing[0]}, which its body does not measure")
        flat = [record for found in records.values() for record in found or ()]
        sizes = tuple((key, len(found or ())) for key, found in records.items())
        try:
            parities = cirq_operations.accepted_parities(until, sizes)
        except ValueError as error:
            raise OperationError(origin, str(error)) from None
        for positions, value in parities:
            measured = frozenset(flat[position] for position in positions)
            self.listing.checks.append(Parity("repeat_until", measured, origin, value))

    def _detector(self, op: stimcirq.DetAnnotation) -> None:
        origin, listing = self._origin(op), self.listing
        listing.spend(origin, 1)
        # What looks back past the start belongs to the round before.
        records = {listing.measurements + back for back in op.relative_keys}
        records = {record for record in records if record >= 0}
        for key in op.parity_keys:
            if key not in self._latest:
                self.lost_detector = origin
            records.symmetric_difference_update(self._latest.get(key, ()))
        listing.add_detector(origin, records)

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
                cause = "has a confusion map that is not a symmetric bit flip"
                if np.shape(matrix) == (2, 2) and matrix[1][0] != flip:
                    cause += f": it {asymmetry(flip, float(matrix[1][0]))}"
                raise self._error(op, cause)
            flips[indices[0]] = flip
        each = enumerate(zip(self._qubits(op), gate.full_invert_mask(), strict=True))
        return self._record(op, [((q,), "Z", invert, flips.get(i, 0)) for i, (q, invert) in each])

    def _measure_and_reset(
        self, op: cirq.Operation, gate: stimcirq.MeasureAndOrResetGate
    ) -> Moments:
        qubits = self._qubits(op)
        moments: Moments = []
        if gate.measure:
            how = gate.basis, gate.invert_measure, gate.measure_flip_probability
            moments += self._record(op, [(qubits, *how)])
        if gate.reset:
            moments += ([p] for p in self.listing.reset(self._origin(op), qubits, gate.basis))
        return moments

    def _record(
        self, op: cirq.Operation, measurements: list[tuple[tuple[int, ...], str, object, float]]
    ) -> Moments:
        """The measurements of one operation, whose parity is the bit of its key."""
        origin = self._origin(op)
        pieces: list[Piece] = [self.listing.measurement(origin, *each) for each in measurements]
        records = [piece.instruction.record for piece in pieces]
        # stimcirq's gate has a key, but does not tell Cirq of it.
        key = str(min(cirq.measurement_key_names(op), default=getattr(op.gate, "key", "")))
        # A subcircuit can put a path, such as "0:", in front of the name that the user wrote.
        names = key, key.rpartition(":")[2]
        self._latest.update(dict.fromkeys(names, records))
        is_check = any(name.startswith("check") for name in names)
        parity = Parity(key, frozenset(records), origin)
        (self.listing.checks if is_check else self.listing.keys).append(parity)
        return [pieces]

    def _moment(self, op: cirq.Operation, instruction: Instruction) -> Moments:
        return [[self.listing.piece(self._origin(op), instruction)]]

    def _qubits(self, op: cirq.Operation) -> tuple[int, ...]:
        if any(qubit.dimension != 2 for qubit in op.qubits):
            raise self._error(op, "acts on a qudit")
        return self.listing.number(self._origin(op), op.qubits)

    def _origin(self, op: cirq.Operation) -> Origin:
        return Origin(self._place, op)

    def _error(self, op: cirq.Operation, reason: str) -> OperationError:
        return OperationError(self._origin(op), reason)


def _require_fresh_cats(listing: Listing) -> None:
    used = set(range(listing.data))
    for origin, instruction in listing.pieces():
        if instruction.action == "cat" and not used.isdisjoint(instruction.qubits):
            raise OperationError(origin, "needs ancillas that are fresh or just reset")
        if instruction.action == "reset" and instruction.qubits[0] >= listing.data:
            used.discard(instruction.qubits[0])
        elif not instruction.passive:
            used.update(instruction.qubits)
