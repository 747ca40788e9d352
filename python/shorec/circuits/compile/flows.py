"""What a circuit does without noise: what its measurements read, and which Paulis survive it.

Its bits follow from that: they are the parities of its measurements that are not random. A Pauli
on the data is held as an integer, with the X bits of its qubits below their Z bits.
"""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import stim

from shorec.circuits.reading.listing import Listing, OperationError, Origin, Parity, Piece
from shorec.circuits.schedule import in_layers, joined, noiseless_layers
from shorec.codes.gf2 import Span, add, set_bits


class Flows:
    """Found by one run of Stim's frame simulator, with a lane for each thing that may vary.

    The first lanes hold a Z or an X on each data qubit at the start: those that flip a result say
    what it reads. The others hold the Pauli that each reset or measurement leaves its qubits
    stabilized by. That changes no state, so a result that such a lane flips is random.
    """

    def __init__(self, listing: Listing) -> None:
        self.data, self._qubits = listing.data, len(listing.index)
        self._pieces = [piece for piece in listing.pieces() if not piece.instruction.passive]
        # `record` is borrowed to find each instruction's piece again.
        layers = in_layers(inst._replace(record=i) for i, (_, inst) in enumerate(self._pieces))
        circuits = noiseless_layers(layers, range(self._qubits))
        self._circuit = joined(circuits)

        starts = [("Z", q) for q in range(self.data)] + [("X", q) for q in range(self.data)]
        starts += [("Z", q) for q in range(self.data, self._qubits)]
        simulator = stim.FlipSimulator(
            batch_size=len(starts) + listing.collapses,
            num_qubits=self._qubits,
            disable_stabilizer_randomization=True,
        )
        for lane, (pauli, qubit) in enumerate(starts):
            simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=lane)
        self._causes: list[Origin | None] = [None] * len(starts)  # Of each lane.
        self._order: list[int] = []  # The listing's number for each of Stim's measurements.
        for layer, circuit in zip(layers, circuits, strict=True):
            simulator.do(circuit)
            for inst in layer.doing("measure", "reset"):
                lane, piece = len(self._causes), self._pieces[inst.record]
                for pauli, qubit in zip(inst.basis or "Z", inst.qubits, strict=True):
                    simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=lane)
                self._causes.append(piece.origin)
                self._order += [piece.instruction.record] * (inst.action == "measure")
        xs, zs, records, _, _ = simulator.to_numpy(
            bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
        )
        lanes = (1 << len(self._causes)) - 1

        def as_ints(rows: Iterable[bytes]) -> list[int]:
            return [int.from_bytes(bytes(row), "little") & lanes for row in rows]

        self._flips = dict(zip(self._order, as_ints(records), strict=True))
        # An X at the end is flipped by the lanes that leave a Z there, and the other way round.
        self._ends = as_ints(zs[: self.data]) + as_ints(xs[: self.data])

    def randomness(self, records: Iterable[int]) -> int:
        """Zero if the parity of these measurements is settled by the data. Linear in them."""
        return self._lanes(records) >> 2 * self.data

    def reads(self, records: Iterable[int]) -> int:
        """The Pauli that a parity measures, if it is not random."""
        return self._lanes(records) & (1 << 2 * self.data) - 1

    def is_odd(self, records: Iterable[int], reads: stim.PauliString) -> bool:
        """Whether a parity is 1 when what it reads is +1."""
        results = self._run[1]
        negative = reads.weight > 0 and self.value(stim.PauliString(0), reads) == -1
        return bool((sum(results[record] for record in records) + negative) % 2)

    def disturbance(self, pauli: int) -> str | None:
        """How the circuit fails to leave this Pauli as it is, or None: "lost" or "negated"."""
        if self._before(pauli) != pauli:
            return "lost"
        string = pauli_string(pauli, self.data)
        return "negated" if self.value(string, string) != 1 else None

    def value(self, end: stim.PauliString, start: stim.PauliString) -> int:
        """In one run, a Pauli at the end times one at the start: 1, -1, or 0 if unsettled."""
        mirrored = end + stim.PauliString(self._qubits - len(end)) + start
        return self._expectation(mirrored) * (-1 if len(start.pauli_indices("Y")) % 2 else 1)

    def culprit(self, pauli: int) -> str:
        """For a message: a clause on what disturbs this Pauli, if one operation can be blamed."""
        string = pauli_string(pauli, self.data)
        support = set(string.pauli_indices())
        suspects = [p for p in self._pieces if support.intersection(p.instruction.qubits)]
        suspects.sort(key=lambda piece: len(piece.instruction.qubits))
        for suspect in suspects[: 200_000 // (len(self._pieces) + 3000)]:
            if self._without(suspect).has_flow(stim.Flow(input=string, output=string)):
                return f" (it would survive without {suspect.origin})"
        random = self._before(pauli) >> 2 * self.data
        cause = self._causes[2 * self.data + random.bit_length() - 1] if random else None
        return f" (it is made random by {cause})" if cause else ""

    def _lanes(self, records: Iterable[int]) -> int:
        """Those that flip a parity."""
        return add(self._flips[record] for record in records)

    def _before(self, pauli: int) -> int:
        """The lanes that flip a Pauli at the end."""
        return add(self._ends[bit] for bit in set_bits(pauli))

    def _without(self, left_out: Piece) -> stim.Circuit:
        layers = in_layers(piece.instruction for piece in self._pieces if piece is not left_out)
        circuit = stim.Circuit("R " + " ".join(map(str, range(self.data, self._qubits))))
        return circuit + joined(noiseless_layers(layers, range(self._qubits)))

    def _expectation(self, observable: stim.PauliString) -> int:
        """At the end of `_run`. The simulator's own method would copy the whole state each time."""
        undone = self._run[0]
        at_start = undone(observable + stim.PauliString(len(undone) - len(observable)))
        return 0 if at_start.to_numpy(bit_packed=True)[0].any() else int(at_start.sign.real)

    @functools.cached_property
    def _run(self) -> tuple[stim.Tableau, dict[int, bool]]:
        """Frames carry no signs. One run on halves of Bell pairs settles them for every input."""
        run = stim.TableauSimulator(seed=0)
        run.set_num_qubits(self._qubits + self.data)
        run.h(*range(self.data))
        run.cx(*(q + shift for q in range(self.data) for shift in (0, self._qubits)))
        run.do(self._circuit)
        results = dict(zip(self._order, run.current_measurement_record(), strict=True))
        return run.current_inverse_tableau(), results


def pauli_string(pauli: int, qubits: int) -> stim.PauliString:
    string = stim.PauliString(qubits)
    for qubit in {bit % qubits for bit in set_bits(pauli)}:
        string[qubit] = "IXZY"[(pauli >> qubit & 1) + 2 * (pauli >> qubits + qubit & 1)]
    return string


def pauli_text(pauli: int, names: Sequence[object]) -> str:
    """`names` has one for each qubit."""
    string = pauli_string(pauli, len(names))
    factors = [f"{'IXYZ'[string[q]]}{names[q]}" for q in string.pauli_indices()]
    return "*".join(factors if len(factors) <= 30 else [*factors[:30], "..."]) or "nothing"


def find_bits(listing: Listing, flows: Flows, early: Collection[int]) -> list[Parity]:
    """Every bit but the declared checks: the detectors if there are any, else from the keys.

    Stim allows no detector on a lone syndrome bit, so authors often mark only checks and flags.
    If no detector reads the data, the keys supply the bits that do. `early` holds the measurements
    that no gate on the data leads to.
    """
    declared = {check.records for check in listing.checks}
    for parity in (*listing.checks, *listing.detectors):
        if flows.randomness(parity.records):
            raise OperationError(parity.origin, "has a random parity even without noise")
    for check in listing.checks:
        if flows.reads(check.records):
            rule = "a check must precede every gate on the data"
            raise OperationError(check.origin, f"measures the data, but {rule}")
    detectors = [detector for detector in listing.detectors if detector.records not in declared]
    if any(flows.reads(detector.records) for detector in detectors):
        return detectors
    taken = frozenset().union(*declared)
    keys = [key._replace(records=key.records - taken) for key in listing.keys]
    found = _settled([key for key in keys if key.records], flows, early)
    if listing.detectors:
        return detectors + [parity for parity in found if flows.reads(parity.records)]
    return found


def _settled(keys: Sequence[Parity], flows: Flows, early: Collection[int]) -> list[Parity]:
    """Small sums of keys that span all those that are not random.

    Each qubit of a cat reads at random, but the last one's result follows from the others'. So
    going through the keys in order, each that adds no new randomness closes one sum. The early keys
    go first, so that every sum that could be a check is made of them alone.
    """
    order = sorted(range(len(keys)), key=lambda i: not all(r in early for r in keys[i].records))
    span = Span()
    sums: list[int] = []
    containing: dict[int, list[int]] = defaultdict(list)
    for index in order:
        if (mask := span.add(flows.randomness(keys[index].records), 1 << index)) is None:
            continue
        for other in [other for key in set_bits(mask) for other in containing[key][-64:]]:
            mask = min(mask, mask ^ other, key=int.bit_count)
        sums.append(mask)
        for key in set_bits(mask):
            containing[key].append(mask)
    parities = [combined([keys[index] for index in set_bits(mask)]) for mask in sums]
    return sorted(parities, key=lambda parity: max(parity.records))


def combined(parities: Sequence[Parity]) -> Parity:
    """The sum of some parities."""
    records: frozenset[int] = frozenset()
    for parity in parities:
        records ^= parity.records
    names = list(dict.fromkeys(parity.name for parity in parities))
    name = "+".join(names if len(names) <= 4 else [names[0], "...", names[-1]])
    return Parity(name, records, parities[-1].origin)
