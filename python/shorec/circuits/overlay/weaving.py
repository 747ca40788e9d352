"""Insert channels between the layers of a round."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from shorec._warn import warn
from shorec.circuits.compile.rounds import Part, Round
from shorec.circuits.schedule import Block, Instruction, Layer, in_layers
from shorec.noise import Kind
from shorec.noise.pauli_channels import PauliChannel


class Added(NamedTuple):
    """A Pauli channel just before or just after a layer of a part."""

    part: int
    layer: int
    after: bool
    qubits: tuple[int, ...]  # Numbered as in the round.
    rates: Mapping[str, float]


def woven(round_: Round, added: Iterable[Added]) -> tuple[Round, tuple[PauliChannel, ...]]:
    """The round with these channels, and the distinct ones, which its kinds name by number.

    The rates stay out of the round, so that a model gives the same round at every strength.
    """
    by_part: dict[int, list[Added]] = defaultdict(list)
    for channel in added:
        by_part[channel.part].append(channel)
    numbers: dict[PauliChannel, int] = {}
    early: list[Added] = []
    parts = tuple(
        _part(part, list(_on_live_qubits(part, by_part[index], round_.code.n, early)), numbers)
        for index, part in enumerate(round_.parts)
    )
    if early:
        warn(
            "the Cirq model's noise on ancillas before an ideal cat state is left out, since that "
            'cat is ideal; the gadget "verified" prepares its cats with resets and gates'
        )
    return Round(round_.code, parts, round_.whole, round_, round_.kept), tuple(numbers)


def _on_live_qubits(
    part: Part, added: Iterable[Added], n: int, early: list[Added]
) -> Iterator[Added]:
    """The channels without the ancillas that are finished, or wait for a reset or an ideal cat.

    Those that lose an ancilla of the last sort are listed in `early`.
    """
    uses: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for index, layer in enumerate(part.schedule.layers):
        for step in (step for step in layer.steps if not step.passive):
            for qubit in step.qubits:
                uses[part.names[qubit]].append((index, step.action))
    at_end = "gate" if part.schedule.keeps_ancillas else "reset"
    for channel in added:
        gap = channel.layer + channel.after  # The layer that comes next.
        coming = [
            "gate" if q < n else next((action for i, action in uses[q] if i >= gap), at_end)
            for q in channel.qubits
        ]
        live = [at for at, action in enumerate(coming) if action not in ("reset", "cat")]
        if "cat" in coming:
            # It would spread through gates that only stand for an ideal preparation.
            early.append(channel)
        rates: dict[str, float] = defaultdict(float)
        for label, p in channel.rates.items():
            rates["".join(label[position] for position in live)] += p
        rates.pop("I" * len(live), None)
        if rates:
            qubits = tuple(channel.qubits[position] for position in live)
            yield channel._replace(qubits=qubits, rates=rates)


def _part(part: Part, added: Sequence[Added], numbers: dict[PauliChannel, int]) -> Part:
    part = _widened(part, sorted({q for one in added for q in one.qubits} - set(part.names)))
    schedule, own = part.schedule, {name: qubit for qubit, name in enumerate(part.names)}
    steps: dict[tuple[int, bool], list[Instruction]] = defaultdict(list)
    for one in added:
        channel = PauliChannel("a channel", one.rates, len(one.qubits))
        kind = Kind("cirq", tuple(channel), place=(numbers.setdefault(channel, len(numbers)),))
        qubits = tuple(own[name] for name in one.qubits)
        steps[one.layer, one.after].append(Instruction("channel", qubits, own_noise=kind))
        for block in schedule.blocks if len(qubits) > 1 else ():
            waits = {qubit < schedule.data or qubit in block.held for qubit in qubits}
            if block.start <= one.layer < block.prepared and len(waits) > 1:
                raise ValueError(
                    f"one channel strikes qubits {one.qubits} in a checked preparation. A retry "
                    "discards some of them and keeps others, so give each its own channel"
                )
    layers: list[Layer] = []
    starts = [0]
    for index, layer in enumerate(schedule.layers):
        before, after = (_sorted_layers(steps[index, side]) for side in (False, True))
        layers += [*before, layer, *after]
        starts.append(len(layers))
    blocks = tuple(
        Block(starts[a], starts[b], starts[c], held) for a, b, c, held in schedule.blocks
    )
    return Part(schedule._replace(layers=tuple(layers), blocks=blocks), part.names)


def _sorted_layers(channels: list[Instruction]) -> list[Layer]:
    """Pauli channels commute. In one order, gadgets of one shape share their propagation."""
    return in_layers(sorted(channels, key=lambda step: step.qubits))


def _widened(part: Part, extra: list[int]) -> Part:
    """The part with these data qubits among its own. They wait in each of its moments."""
    schedule, names = part
    if not extra:
        return part
    data, new = schedule.data, tuple(range(schedule.data, schedule.data + len(extra)))

    def moved(qubits: Iterable[int]) -> tuple[int, ...]:
        return tuple(qubit + len(extra) * (qubit >= data) for qubit in qubits)

    layers = tuple(
        Layer(
            tuple(step._replace(qubits=moved(step.qubits)) for step in layer.steps),
            layer.timed,
            tuple(sorted(moved(layer.idle) + new)) if layer.timed else (),
        )
        for layer in schedule.layers
    )
    blocks = tuple(block._replace(held=frozenset(moved(block.held))) for block in schedule.blocks)
    wider = schedule._replace(
        data=data + len(extra), qubits=schedule.qubits + len(extra), layers=layers, blocks=blocks
    )
    return Part(wider, (*names[:data], *extra, *names[data:]))
