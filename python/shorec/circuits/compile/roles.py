"""Give each bit of a circuit its role, and finish its schedule."""

from collections.abc import Iterable, Mapping, Sequence

import stim

from shorec.circuits.compile.flows import Flows
from shorec.circuits.compile.preparations import Preparations
from shorec.circuits.compile.scheduling import lay_out
from shorec.circuits.reading.listing import Listing, OperationError, Parity
from shorec.circuits.schedule import Bit, Role, Schedule
from shorec.codes.gf2 import Span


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
        for step in (step for layer in layers[block.start : block.end] for step in layer.steps):
            if step.action == "measure":
                block_of[len(position)] = index
                position[step.record] = len(position)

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
    renumbered = tuple(
        layer._replace(
            steps=tuple(s._replace(record=position.get(s.record, -1)) for s in layer.steps)
        )
        for layer in layers
    )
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
    layers = (
        layer._replace(
            steps=tuple(
                s._replace(inverted=not s.inverted)
                if s.record >= 0 and chosen >> s.record & 1
                else s
                for s in layer.steps
            )
        )
        for layer in schedule.layers
    )
    return schedule._replace(layers=tuple(layers))
