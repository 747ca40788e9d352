"""Prove that a gadget measures its generator and does nothing else."""

from collections import defaultdict
from collections.abc import Sequence

from shorec.circuits.compile.flows import Flows, pauli_string, pauli_text
from shorec.circuits.compile.parities import combined, find_bits
from shorec.circuits.compile.preparations import Preparations
from shorec.circuits.compile.roles import with_roles
from shorec.circuits.reading.listing import Listing, Parity
from shorec.circuits.schedule import Schedule
from shorec.codes.gf2 import Span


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
