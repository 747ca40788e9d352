"""Warn of the settings of a noise model that strike nothing in a round or a protocol."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

from shorec._warn import warn
from shorec.circuits.compile.rounds import Round
from shorec.circuits.overlay.laying import lay_over
from shorec.noise import FIELDS, NoiseModel, Place

_UNIFORM = ("cat", "reset", "gate1", "gate2", "measure")
_IDEAL_CAT = (
    'An ideal cat state has only the noise `cat`; the gadget "verified" prepares its cats with '
    "resets and gates"
)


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
