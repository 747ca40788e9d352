"""Where a noise model meets a round.

The channels of a Cirq model go between the round's layers, and the model gains their rates.
Settings that strike nothing in a round or a protocol draw a warning.
"""

import dataclasses
import functools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from shorec._status import warn
from shorec.circuits.compile.rounds import Part, Round
from shorec.circuits.schedule import Block, Instruction, Layer, in_layers
from shorec.noise import FIELDS, Kind, NoiseModel, Place
from shorec.noise.rates import PauliChannel, total

_REMEMBERED_ROUNDS = 4
_UNIFORM = ("cat", "reset", "gate1", "gate2", "measure")
_IDEAL_CAT = (
    'An ideal cat state has only the noise `cat`; the gadget "verified" prepares its cats with '
    "resets and gates"
)


def lay_over(round_: Round, noise: NoiseModel) -> tuple[Round, NoiseModel]:
    """The round and the model to use together. Without a Cirq model, they are as given."""
    if (inner := noise.cirq_model) is None:
        return round_, noise
    if (subject := inner.subject) is None:
        raise ValueError(
            f"this noise has only the name of its Cirq model, {inner.name!r}, as files keep it; "
            "pass the model itself"
        )
    if (answer := subject.answers.get(round_)) is None:
        from shorec.circuits.to_cirq import added_channels

        try:
            answer = woven(round_, added_channels(round_, subject.model))
        except ValueError as error:
            raise ValueError(f"the Cirq noise model {inner.name} is refused: {error}") from error
        if len(subject.answers) >= _REMEMBERED_ROUNDS:
            subject.answers.clear()
        subject.answers[round_] = answer
    laid, channels = answer
    factor = inner.scale / (max(map(total, channels), default=1) if inner.relative else 1)
    scaled = tuple(
        PauliChannel(repr(inner), {a: p * factor for a, p in rates.items()}, len(next(iter(rates))))
        for rates in channels
    )
    return laid, dataclasses.replace(noise, cirq_model=dataclasses.replace(inner, channels=scaled))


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
        for inst in layer.active:
            for qubit in inst.qubits:
                uses[part.names[qubit]].append((index, inst.action))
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
    instructions: dict[tuple[int, bool], list[Instruction]] = defaultdict(list)
    for one in added:
        channel = PauliChannel("a channel", one.rates, len(one.qubits))
        kind = Kind("cirq", tuple(channel), place=(numbers.setdefault(channel, len(numbers)),))
        qubits = tuple(own[name] for name in one.qubits)
        instructions[one.layer, one.after].append(Instruction("channel", qubits, own_noise=kind))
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
        before, after = (_sorted_layers(instructions[index, side]) for side in (False, True))
        layers += [*before, layer, *after]
        starts.append(len(layers))
    blocks = tuple(
        Block(starts[a], starts[b], starts[c], held) for a, b, c, held in schedule.blocks
    )
    return Part(schedule._replace(layers=tuple(layers), blocks=blocks), part.names)


def _sorted_layers(channels: list[Instruction]) -> list[Layer]:
    """Pauli channels commute. In one order, gadgets of one shape share their propagation."""
    return in_layers(sorted(channels, key=lambda inst: inst.qubits))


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
            tuple(inst._replace(qubits=moved(inst.qubits)) for inst in layer.instructions),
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


def warn_of_unused(rounds: Sequence[Round], noise: NoiseModel) -> None:
    """The messages hold no rates, so that a sweep shows each once."""
    for message in (*_fields(rounds, noise), *_places(rounds, noise)):
        warn(message)
    if noise.cirq_model:
        laid = (lay_over(round_, noise)[1].cirq_model for round_ in rounds)
        if not any(model and model.channels for model in laid):
            warn(
                f"the Cirq noise model {noise.cirq_model.name} strikes nothing. It is shown "
                "`round_circuit`, whose qubits are LineQubits and whose operations have no tags"
            )


def _fields(rounds: Sequence[Round], noise: NoiseModel) -> Iterator[str]:
    sources = frozenset[str]().union(*map(_sources, rounds))
    struck = sources | ({"gate1"} if noise.noisy_hadamards and "hadamard" in sources else set())
    missed = [name for name in _UNIFORM if name not in struck and getattr(noise, name)]
    if missed := [name for name in missed if name not in _implied(noise)]:
        hints = [_IDEAL_CAT] * ("cat" in sources and not {"reset", "gate1"}.isdisjoint(missed))
        if "gate1" in missed and "hadamard" in sources:
            hints.append("A Hadamard before a measurement gets gate1 only with noisy_hadamards")
        if "cat" in missed:
            hints.append("The round has no ideal cat state; a real one suffers reset and the gates")
        strike = "strikes" if len(missed) == 1 else "strike"
        yield ". ".join([f"the noise {', '.join(missed)} {strike} nothing in this round", *hints])
    if noise.noisy_hadamards and "hadamard" not in sources:
        yield "noisy_hadamards has no effect: no Hadamard of this round precedes a measurement"
    elif noise.noisy_hadamards and noise.largest_rate and not _has(noise, "gate1"):
        yield "noisy_hadamards has no effect: it applies gate1, which is 0"


def _has(noise: NoiseModel, field: str) -> bool:
    return bool(getattr(noise, field)) or any(place.field == field for place in noise.places)


def _implied(noise: NoiseModel) -> frozenset[str]:
    """Every round lacks some field of a uniform rate, and nobody need be told of that.

    Unless the model knows better, a rate that most fields share is taken for the uniform one.
    """
    if noise.implied is not None:
        return noise.implied
    [(rate, fields)] = Counter(getattr(noise, name) for name in _UNIFORM).most_common(1)
    return frozenset(name for name in FIELDS if fields >= 3 and getattr(noise, name) == rate)


def _places(rounds: Sequence[Round], noise: NoiseModel) -> Iterator[str]:
    if not (noise.places and rounds):
        return
    struck = frozenset[Place]().union(*(_struck(one, noise.noisy_hadamards) for one in rounds))
    missed = [place for place, rate in noise.places.items() if rate and place not in struck]
    if missed:
        shown = ", ".join(map(str, missed[:6])) + f" and {len(missed) - 6} more" * (len(missed) > 6)
        yield (
            f"the round has no location for the noise {shown}. Data are qubits 0 to "
            f"{rounds[0].code.n - 1}, and `shorec circuit` shows the ancillas and the gates"
        )


@functools.lru_cache(maxsize=32)
def _sources(round_: Round) -> frozenset[str]:
    schedules = {part.schedule for part in round_.parts}
    return frozenset(at.kind.source for one in schedules for at in one.locations(idle=False))


@functools.lru_cache(maxsize=8)
def _struck(round_: Round, noisy_hadamards: bool) -> frozenset[Place]:
    n, found = round_.code.n, {Place("input", (qubit,)) for qubit in range(round_.code.n)}
    for part in round_.parts:
        found.update(Place("idle", (qubit,)) for qubit in part.bystanders(n))
        for at in part.schedule.locations(idle=True):
            if noisy_hadamards or at.kind.source != "hadamard":
                qubits = tuple(part.names[q] for q in at.qubits)
                found.update(Place(at.kind.field, order) for order in (qubits, qubits[::-1]))
    return frozenset(found)
