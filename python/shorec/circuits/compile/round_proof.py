"""Prove that a whole round gives the syndrome of a code, and keeps every codeword."""

import functools
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence

import stim

from shorec.circuits.compile.flows import Flows, pauli_text
from shorec.circuits.compile.parities import find_bits
from shorec.circuits.compile.preparations import Preparations
from shorec.circuits.compile.roles import with_roles
from shorec.circuits.reading.listing import Listing, Parity, Piece
from shorec.circuits.schedule import Schedule
from shorec.codes import StabilizerCode, gf2

_HINT = "Its data must be qubits 0 to {}; `read_round` renumbers a circuit whose data lie elsewhere"


def prove_round(listing: Listing, code: StabilizerCode, complete: bool = True) -> Schedule:
    """Its schedule, or ValueError. Unless it must be `complete`, it may miss generators."""
    _carry_reset_noise(listing)
    flows, preparations = Flows(listing), Preparations(listing, several=True)
    bits = find_bits(listing, flows, preparations.early)
    operators = gf2.to_ints(code.frame_matrix)
    generators = operators[: len(code.matrix)]
    reads = {bit: pauli for bit in bits if (pauli := flows.reads(bit.records))}

    # One slip often has several effects, and which of them points to it varies.
    causes = [
        next(foreign_bits(code, reads), None),
        next(random_bits(listing, bits), None),
        next(_missed_generators(listing, flows, reads, generators if complete else []), None),
        next(_disturbances(flows, operators, len(generators)), None),
    ]
    if any(causes):
        touched = {qubit for piece in listing.pieces() for qubit in piece.step.qubits}
        misplaced = all(causes[2:]) or (complete and touched.isdisjoint(range(code.n)))
        hint = ". " + _HINT.format(code.n - 1) if misplaced else ""
        raise ValueError("; ".join(filter(None, causes)) + hint)

    fixed = [bit for bit in bits if bit not in reads]
    return with_roles(listing, flows, preparations, syndrome_bits(code, reads), fixed)


def syndrome_bits(
    code: StabilizerCode, reads: dict[Parity, int]
) -> dict[Parity, tuple[tuple[int, ...], stim.PauliString]]:
    """From the stabilizer that each bit reads, to its generators and their signed product."""
    generators = gf2.to_ints(code.matrix)
    stabilizers = gf2.Span(generators)
    listed: dict[int, list[int]] = defaultdict(list)  # A code may list a generator twice.
    for index, generator in enumerate(generators):
        listed[generator].append(index)
    signed = [stim.PauliString(text) for text in code.generators]
    syndrome = {}
    for bit, pauli in reads.items():
        same = listed[pauli]
        factors = same[:1] or gf2.set_bits(stabilizers.express(pauli) or 0)
        listed[pauli] = same[1:] or same
        product = functools.reduce(operator.mul, (signed[factor] for factor in factors))
        syndrome[bit] = tuple(factors), product
    return syndrome


def _carry_reset_noise(listing: Listing) -> None:
    """Noise after an ancilla's last reset is meant for the next round, so move it to the start."""
    first: dict[int, str] = {}
    trailing: dict[int, list[Piece]] = {}  # For each ancilla that is reset last, the noise since.
    for piece in listing.pieces():
        step = piece.step
        for qubit in step.qubits:
            if not step.passive:
                first.setdefault(qubit, step.action)
                trailing.pop(qubit, None)
            if step.action == "reset" and first[qubit] != "reset":
                trailing[qubit] = []
        if step.action == "channel" and all(qubit in trailing for qubit in step.qubits):
            trailing[step.qubits[0]].append(piece)
    carried = [
        piece
        for pieces in trailing.values()
        for piece in pieces
        if all(qubit in trailing for qubit in piece.step.qubits)
    ]
    if moved := set(map(id, carried)):
        rest = ([piece for piece in moment if id(piece) not in moved] for moment in listing.moments)
        listing.moments = [carried, *filter(None, rest)]


def foreign_bits(code: StabilizerCode, reads: dict[Parity, int]) -> Iterator[str]:
    stabilizers = gf2.Span(gf2.to_ints(code.matrix))
    for bit, pauli in reads.items():
        if stabilizers.express(pauli) is None:
            text = pauli_text(pauli, range(code.n))
            yield f"bit {bit.name} ({bit.origin}) reads {text}, which is no stabilizer of the code"


def random_bits(listing: Listing, bits: Sequence[Parity]) -> Iterator[str]:
    """With detectors, a measurement that is in none is no bit."""
    used = frozenset().union(*(bit.records for bit in (*bits, *listing.checks)))
    for key in [] if listing.detectors else listing.keys:
        if used.isdisjoint(key.records):
            yield f"bit {key.name} ({key.origin}) is random without noise, and in no fixed parity"


def _missed_generators(
    listing: Listing, flows: Flows, reads: dict[Parity, int], generators: list[int]
) -> Iterator[str]:
    measured = gf2.Span(reads.values())
    for index, generator in enumerate(generators):
        if measured.express(generator) is None:
            text = pauli_text(generator, range(flows.data))
            hint = ""
            if any(bit in reads for bit in listing.detectors):
                hint = " (its bits are its detectors, since it has some)"
            elif any(len(key.records) > 1 for key in listing.keys):
                hint = " (all that is measured under one key makes one bit)"
            yield f"it misses generator {index}: no bit or sum of bits reads {text}{hint}"


def _disturbances(flows: Flows, operators: list[int], generators: int) -> Iterator[str]:
    for index, pauli in enumerate(operators):
        if disturbance := flows.disturbance(pauli):
            name = f"generator {index}" if index < generators else "the logical operator"
            what = "does not survive" if disturbance == "lost" else "has its sign flipped"
            text = pauli_text(pauli, range(flows.data))
            yield f"it disturbs the code: {name}, {text}, {what}{flows.culprit(pauli)}"
