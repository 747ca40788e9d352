"""Prove a protocol's circuit on qubits that keep their state from the circuits before it.

An `Interface` is what is known of those qubits without noise. A circuit's flows lead from one
interface to the next, and so give the linear map that it applies to a frame. A state that depends
on a random result is not known, and an ancilla that is left in one must be reset before it is used.
"""

import functools
import operator
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import stim

from shorec.circuits.compile.flows import Flows, find_bits, pauli_string, pauli_text
from shorec.circuits.compile.proofs import foreign_bits, random_bits, syndrome_bits, with_roles
from shorec.circuits.compile.scheduling import Preparations
from shorec.circuits.reading.listing import Listing, Piece
from shorec.circuits.schedule import Instruction, Schedule
from shorec.codes import StabilizerCode, gf2


@dataclass(frozen=True)
class Interface:
    """Operators are signed Pauli strings on the data and then the `ancillas`.

    Attributes:
        ancillas: Those that the cycle has used, as their authors name them. Others are in |0>.
        carried: The stabilizers that the ancillas add to the code's. Each has a column in a frame.
        displaced: Empty if the data are in the code. Else, what each of its columns has become.
        measured: The ancillas that still hold the result of a measurement.
        disturbance: If the data are not in the code, how they left it.
    """

    ancillas: tuple[Hashable, ...] = ()
    carried: tuple[str, ...] = ()
    displaced: tuple[str, ...] = ()
    measured: frozenset[Hashable] = frozenset()
    disturbance: str = field(default="", compare=False)

    def operators(self, code: StabilizerCode) -> list[stim.PauliString]:
        """One for each column of a frame."""
        own = self.displaced or (*code.generators, *code.logical_z, *code.logical_x)
        everywhere = stim.PauliString(code.n + len(self.ancillas))
        return [stim.PauliString(text) * everywhere for text in (*own, *self.carried)]


class Handover(NamedTuple):
    """What a circuit does with the frame that it is given. Masks are of that frame's columns."""

    after: Interface
    bit_ancillas: tuple[int, ...]  # By syndrome bit and flag: the carried columns that it reads.
    sources: tuple[int, ...]  # By column of the new frame: those that add up to it.


def qubit_name(qubit: Hashable) -> Hashable:
    """Stim's qubit 7 is Cirq's `LineQubit(7)`."""
    cirq = sys.modules.get("cirq")
    return qubit.x if cirq and isinstance(qubit, cirq.LineQubit) else qubit


def ends_of(listing: Listing) -> tuple[dict[Hashable, str], dict[Hashable, str]]:
    """The first and the last action on each ancilla."""
    names = list(map(qubit_name, listing.index))
    actions = [
        (names[qubit], piece.instruction.action)
        for piece in listing.pieces()
        for qubit in piece.instruction.qubits
        if qubit >= listing.data and not piece.instruction.passive
    ]
    return dict(reversed(actions)), dict(actions)


def prove_step(
    listing: Listing, code: StabilizerCode, before: Interface, retried: bool
) -> tuple[Schedule, Handover]:
    """Its schedule, or ValueError. Unless it is `retried`, a check is a flag like any other."""
    if listing.looks_back:
        raise ValueError(
            f"{listing.looks_back} names a measurement of an earlier circuit. A bit lies within "
            "one circuit: leave that measurement out, and compare the two bits in the function"
        )
    _add_ancillas(listing, before)
    ancillas = tuple(listing.index)[code.n :]
    flows = _OpenFlows(listing, code, before, ancillas)
    preparations = Preparations(listing, several=True)
    try:
        bits = find_bits(listing, flows, preparations.early)
        if cause := next(random_bits(listing, bits), None):
            raise ValueError(cause)
    except ValueError as error:
        first, _ = ends_of(listing)
        if reused := [str(a) for a in before.ancillas if first.get(a, "reset") != "reset"]:
            raise ValueError(
                f"{error}. Ancillas keep their state between a protocol's circuits, and this one "
                f"does not reset {', '.join(reused[:6])}"
            ) from None
        raise
    retried |= any(check.name == "repeat_until" for check in listing.checks)
    if not retried:
        bits, listing.checks = [*bits, *listing.checks], []
    reads = {bit: pauli for bit in bits if (pauli := flows.reads(bit.records))}
    if cause := next(foreign_bits(code, reads), None):
        raise ValueError(cause)
    fixed = [bit for bit in bits if bit not in reads]
    schedule = with_roles(listing, flows, preparations, syndrome_bits(code, reads), fixed, retried)
    recorded = [
        *reads,
        *(bit for bit in fixed if _is_flag(schedule, listing.place_of(bit), bit.name)),
    ]
    bit_ancillas = tuple(flows.carried_by(bit.records) for bit in recorded)

    last = ends_of(listing)[1]
    measured = {a for a in ancillas if last.get(a, "measure" * (a in before.measured)) == "measure"}
    after, sources = flows.interface_after()
    return schedule, Handover(replace(after, measured=frozenset(measured)), bit_ancillas, sources)


def _is_flag(schedule: Schedule, written: int, name: str) -> bool:
    return any(
        (bit.role, bit.written, bit.name) == ("flag", written, name) for bit in schedule.bits
    )


def _add_ancillas(listing: Listing, before: Interface) -> None:
    """Give the listing every ancilla that is in use, in an order that depends on no circuit."""
    names = list(map(qubit_name, listing.index))
    ancillas = sorted({*names[listing.data :], *before.ancillas}, key=_order)
    listing.index = {name: at for at, name in enumerate([*names[: listing.data], *ancillas])}
    listing.live = frozenset(listing.index[name] for name in before.ancillas)
    listing.keeps_ancillas = True
    moments, untouched = listing.moments, set(listing.live)
    listing.moments = [[] for _ in moments]
    for old, new in zip(moments, listing.moments, strict=True):
        for origin, instruction in old:
            qubits = tuple(listing.index[names[qubit]] for qubit in instruction.qubits)
            if instruction.action == "cat":  # An ideal cat is made anew, whatever was there.
                resets = (Instruction("reset", (q,)) for q in qubits if q in untouched)
                new += [listing.piece(origin, reset) for reset in resets]
            untouched.difference_update(() if instruction.passive else qubits)
            new.append(Piece(origin, instruction._replace(qubits=qubits)))


def _order(name: Hashable) -> tuple[bool, int, str]:
    return (False, name, "") if isinstance(name, int) else (True, 0, repr(name))


def _as_int(pauli: stim.PauliString) -> int:
    x, z = gf2.to_ints(pauli.to_numpy())
    return x | z << len(pauli)


def _kernel(images: Iterable[tuple[int, int]]) -> list[int]:
    """From (vector, its image) for a basis, to a basis of the vectors whose image is zero."""
    span = gf2.Span()
    sums = (span.add(image, vector) for vector, image in images)
    return [vector for vector in sums if vector is not None]


class _OpenFlows(Flows):
    """Flows that start from an interface, and may end on any qubit.

    A Pauli at the start has *coordinates*: the operators whose product it is. They are the columns
    of the interface, then a Z on each fresh ancilla, and then whatever else it takes. With any of
    the last its value is random.
    """

    def __init__(
        self,
        listing: Listing,
        code: StabilizerCode,
        before: Interface,
        ancillas: Sequence[Hashable],
    ) -> None:
        size = len(listing.index)
        super().__init__(replace(listing, data=size))
        self._code, self._interface, self._ancillas = code, before, tuple(ancillas)
        places = [*range(code.n), *(listing.index[name] for name in before.ancillas)]
        self._operators = [
            p.sign * _spread(dict(zip(places, p, strict=True)), size)
            for p in before.operators(code)
        ]
        self._columns = len(self._operators)
        fresh = (q for q in range(code.n, size) if q not in listing.live)
        self._operators += [_spread({qubit: 3}, size) for qubit in fresh]
        self._span = gf2.Span([*map(_as_int, self._operators), *(1 << b for b in range(2 * size))])

    def randomness(self, records: Iterable[int]) -> int:
        return self._unknown(self._lanes(records))

    def reads(self, records: Iterable[int]) -> int:
        """As an operator of the code. The ancillas may add to it: see `carried_by`."""
        operators = gf2.to_ints(self._code.frame_matrix)
        used = gf2.set_bits(self._coordinates(self._lanes(records)) % (1 << len(operators)))
        return gf2.add(operators[column] for column in used)

    def carried_by(self, records: Iterable[int]) -> int:
        own = len(self._code.frame_matrix)
        return self._coordinates(self._lanes(records)) % (1 << self._columns) >> own << own

    def is_odd(self, records: Iterable[int], reads: stim.PauliString) -> bool:
        return super().is_odd(records, self._product(self._lanes(records)))

    def interface_after(self) -> tuple[Interface, tuple[int, ...]]:
        """With, for each of its columns, those of the interface before that add up to it."""
        code, size = self._code, self.data
        own = len(code.frame_matrix)
        known = _kernel((1 << b, self._unknown(self._before(1 << b))) for b in range(2 * size))
        columns = Interface(self._ancillas).operators(code)
        disturbance = next(filter(None, map(self._disturbance, range(own), columns)), "")
        if disturbance:
            columns, ancillas = self._displaced(known, disturbance)
        else:
            data = (1 << code.n) - 1
            ancillas = _kernel((pauli, pauli & (data | data << size)) for pauli in known)
        rows, _ = gf2.row_reduce(gf2.from_ints(ancillas, 2 * size))
        carried = [self._signed(pauli) for pauli in gf2.to_ints(rows)]
        displaced = tuple(map(str, columns)) if disturbance else ()
        why = disturbance and (self._interface.disturbance or disturbance)
        sources = (
            self._source(_as_int(pauli)) % (1 << self._columns) for pauli in columns + carried
        )
        return Interface(
            self._ancillas, tuple(map(str, carried)), displaced, disturbance=why
        ), tuple(sources)

    def _disturbance(self, column: int, pauli: stim.PauliString) -> str:
        """Why this operator of the code is not what it should be at the end, if it is not."""
        m, own, bits = len(self._code.matrix), len(self._code.frame_matrix), _as_int(pauli)
        logicals = self._source(bits) % (1 << own) >> m
        if self._unknown(self._before(bits)) or logicals != 1 << column >> m:
            what = "does not survive"
        elif self._signed(bits) != pauli:
            what = "has its sign flipped"
        else:
            return ""
        name = f"generator {column}" if column < m else "the logical operator"
        return f"it disturbs the code: {name}, {pauli_text(bits, range(self.data))}, {what}"

    def _displaced(self, known: list[int], why: str) -> tuple[list[stim.PauliString], list[int]]:
        """What each column of the code has become, and the stabilizers that owe them nothing."""
        own, span = len(self._code.frame_matrix), gf2.Span()
        sums = [span.add(self._source(pauli) % (1 << own), pauli) for pauli in known]
        columns = []
        for column in range(own):
            factors = self._code.dependencies.get(column, (column,))
            if (pauli := span.express(gf2.add(1 << factor for factor in factors))) is None:
                raise ValueError(why)
            columns.append(self._signed(pauli))
        return columns, [pauli for pauli in sums if pauli is not None]

    def _signed(self, pauli: int) -> stim.PauliString:
        """A Pauli at the end, with the sign of the operators that it comes from."""
        string = pauli_string(pauli, self.data)
        return string * self.value(string, self._product(self._before(pauli)))

    def _source(self, pauli: int) -> int:
        return self._coordinates(self._before(pauli))

    def _coordinates(self, lanes: int) -> int:
        return self._span.express(lanes % (1 << 2 * self.data)) or 0

    def _unknown(self, lanes: int) -> int:
        """Zero if what these lanes flip is settled by the interface. Linear in them."""
        return (
            self._coordinates(lanes) >> len(self._operators)
            | lanes >> 2 * self.data << 2 * self.data
        )

    def _product(self, lanes: int) -> stim.PauliString:
        factors = (self._operators[at] for at in gf2.set_bits(self._coordinates(lanes)))
        return functools.reduce(operator.mul, factors, stim.PauliString(self.data))


def _spread(letters: Mapping[int, int], size: int) -> stim.PauliString:
    return stim.PauliString([letters.get(qubit, 0) for qubit in range(size)])
