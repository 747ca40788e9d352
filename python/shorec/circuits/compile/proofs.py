"""Prove a gadget or a round, give each of its bits a role, and finish its schedule.

A gadget must measure its generator and do nothing else. A whole round must give the syndrome of a
code, and keep every codeword.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import stim

from shorec.circuits.compile.flows import Flows, combined, find_bits, pauli_string, pauli_text
from shorec.circuits.compile.scheduling import Preparations, lay_out
from shorec.circuits.reading.listing import Listing, OperationError, Parity, Piece
from shorec.circuits.schedule import Bit, Instruction, Role, Schedule, mapped
from shorec.codes import StabilizerCode, gf2
from shorec.codes.gf2 import Span

_HINT = "Its data must be qubits 0 to {}; `read_round` renumbers a circuit whose data lie elsewhere"


def prove_gadget(listing: Listing, letters: str, names: Sequence[int]) -> Schedule:
    """Its schedule, or ValueError. `letters` is the generator on the data, which `names` name."""
    flows, preparations = Flows(listing), Preparations(listing, several=False)
    singles = [(1 << q, 1 << len(letters) + q) for q in range(len(letters))]
    pairs = list(zip(letters, singles, strict=True))
    generator = sum(x * (letter in "XY") + z * (letter in "YZ") for letter, (x, z) in pairs)

    bits = find_bits(listing, flows, preparations.early)
    readings = _by_key([bit for bit in bits if flows.reads(bit.records) == generator])
    if Span(flows.reads(bit.records) for bit in bits).express(generator) is None:
        raise ValueError(_why_unmeasured(listing, flows, bits, names))
    # Past this, no bit reads anything but the generator: that would disturb the code.
    _require_survival(flows, _commutant(pairs), names)
    syndrome = min(readings, key=lambda parity: len(parity.records))
    fixed = [bit for bit in bits if not flows.reads(bit.records)]
    # A second reading of the generator is no part of the syndrome. It can only confirm the first.
    fixed += [
        combined([syndrome, other]) for other in readings if other.records != syndrome.records
    ]
    reads = {syndrome: ((0,), pauli_string(generator, flows.data))}
    return with_roles(listing, flows, preparations, reads, fixed)


def _require_survival(flows: Flows, commutant: list[int], names: Sequence[int]) -> None:
    for pauli in commutant:
        text = pauli_text(pauli, names)
        if (disturbance := flows.disturbance(pauli)) == "lost":
            raise ValueError(
                f"it disturbs the code: {text} commutes with the generator but does not survive"
                f"{flows.culprit(pauli)}; are the ancillas entangled as a cat, and is every gate "
                "undone?"
            )
        if disturbance:
            raise ValueError(
                f"it disturbs the code: it flips the sign of {text}, as a stray Pauli gate on the "
                f"data would{flows.culprit(pauli)}"
            )


def _by_key(readings: list[Parity]) -> list[Parity]:
    """A key that reads the generator an odd number of times gives their parity."""
    named: dict[str, list[Parity]] = defaultdict(list)
    for reading in readings:
        named[reading.name].append(reading)
    return [p for same in named.values() for p in ([combined(same)] if len(same) % 2 else same)]


def _why_unmeasured(
    listing: Listing, flows: Flows, bits: list[Parity], names: Sequence[int]
) -> str:
    if not listing.keys:
        return "it has no measurement, other than checks, to give the syndrome bit"
    read = [pauli_text(pauli, names) for bit in bits if (pauli := flows.reads(bit.records))]
    settled = frozenset().union(*(bit.records for bit in bits))
    if not read and any(flows.randomness(key.records - settled) for key in listing.keys):
        return "it does not measure the generator: its measurements have a random parity"
    found = ", ".join(read[:4]) or "nothing"
    return f"it does not measure the generator: its measurements measure {found}"


def _commutant(pairs: list[tuple[str, tuple[int, int]]]) -> list[int]:
    """Generators of the Paulis that commute with one whose letters come with their X and Z."""
    commuting: list[int] = []
    others: list[int] = []
    for letter, singles in pairs:
        for own, single in zip("XZ", singles, strict=True):
            (commuting if letter in ("I", own) else others).append(single)
    return commuting + [others[0] ^ other for other in others[1:]]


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
        touched = {qubit for piece in listing.pieces() for qubit in piece.instruction.qubits}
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
        inst = piece.instruction
        for qubit in inst.qubits:
            if not inst.passive:
                first.setdefault(qubit, inst.action)
                trailing.pop(qubit, None)
            if inst.action == "reset" and first[qubit] != "reset":
                trailing[qubit] = []
        if inst.action == "channel" and all(qubit in trailing for qubit in inst.qubits):
            trailing[inst.qubits[0]].append(piece)
    carried = [
        piece
        for pieces in trailing.values()
        for piece in pieces
        if all(qubit in trailing for qubit in piece.instruction.qubits)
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


def with_roles(
    listing: Listing,
    flows: Flows,
    preparations: Preparations,
    syndrome: Mapping[Parity, tuple[tuple[int, ...], stim.PauliString]],
    fixed: Sequence[Parity],
    retried: bool = True,
) -> Schedule:
    """The schedule of a proved circuit.

    Args:
        syndrome: The bits that read a stabilizer, each with its generators and their product.
        fixed: The bits that read nothing, but for declared checks. Each is a check or a flag.
        retried: If not, each is a flag.
    """
    nothing = stim.PauliString(0)
    for check in listing.checks:
        if flows.is_odd(check.records, nothing) != check.passes_on:
            parity = "even" if check.passes_on else "odd"
            raise OperationError(
                check.origin, f"has {parity} parity without noise, so it always fails"
            )
    candidates = [*listing.checks, *filter(preparations.could_check, fixed if retried else ())]
    layers, blocks, checks = lay_out(listing, preparations.sections(candidates), candidates)

    position: dict[int, int] = {}  # Of each of the listing's measurements, once they have moved.
    block_of: dict[int, int] = {}
    for index, block in enumerate(blocks):
        for layer in layers[block.start : block.end]:
            for inst in layer.doing("measure"):
                block_of[len(position)] = index
                position[inst.record] = len(position)

    def bit(role: Role, parity: Parity, reads: tuple[int, ...] = ()) -> Bit:
        measurements = tuple(sorted(position[record] for record in parity.records))
        block = block_of[measurements[-1]]
        return Bit(role, parity.name, measurements, reads, block, listing.place_of(parity))

    in_order = sorted(checks, key=lambda check: max(position[r] for r in check.records))
    flags = [parity for parity in fixed if parity not in checks]
    bits = [bit("syndrome", parity, reads) for parity, (reads, _) in syndrome.items()]
    bits += [bit("flag", parity) for parity in flags] + [bit("check", check) for check in in_order]
    odd = [flows.is_odd(parity.records, product) for parity, (_, product) in syndrome.items()]
    odd += [flows.is_odd(parity.records, nothing) for parity in (*flags, *in_order)]
    renumbered = mapped(layers, lambda inst: inst._replace(record=position.get(inst.record, -1)))
    qubits = len(listing.index)
    schedule = Schedule(
        listing.data,
        qubits,
        renumbered,
        blocks,
        tuple(bits),
        listing.clocked,
        listing.keeps_ancillas,
    )
    return with_bits_inverted(schedule, odd)


def with_bits_inverted(schedule: Schedule, wanted: Iterable[bool]) -> Schedule:
    """Invert measurements so that just these bits change. Then exports too read 0 on a codeword."""
    target = sum(1 << index for index, invert in enumerate(wanted) if invert)
    if not target:
        return schedule
    users = [0] * len(schedule.measurements())
    for index, bit in enumerate(schedule.bits):
        for measurement in bit.measurements:
            users[measurement] |= 1 << index
    chosen = Span(users).express(target)
    assert chosen is not None  # Bits that depend on one another are odd or even together.

    def inverted(inst: Instruction) -> Instruction:
        is_chosen = inst.record >= 0 and chosen >> inst.record & 1
        return inst._replace(inverted=not inst.inverted) if is_chosen else inst

    return schedule._replace(layers=mapped(schedule.layers, inverted))
