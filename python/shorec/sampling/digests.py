"""Hashes of all that shapes the distribution of a shot. Sweeps know their tasks by them.

A file must top up in every later release, so what goes into a hash may change only when the
distribution does.
"""

import contextlib
import functools
import hashlib
import json
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import NamedTuple

from shorec.circuits.compile.rounds import Round
from shorec.control.protocols.function import ProtocolControl
from shorec.control.protocols.plain import PlainControl
from shorec.control.protocols.ready import PROTOCOLS
from shorec.control.protocols.vocabulary import ProtocolError
from shorec.control.replay import Replay, with_faults
from shorec.noise import NoiseModel
from shorec.recovery.fingerprint import describe_code
from shorec.setups import Setup
from shorec.steps.step import Step

_PROBES = 512
# Added where a syndrome is corrected between the cycles of a recovery that corrects once. Release
# 0.2 did not do that.
_CORRECTED = "corrected each cycle"


def setup_digest(setup: Setup) -> str:
    """Of everything but the noise."""
    if not isinstance(control := setup.control, ProtocolControl):
        return _of_rule(setup, setup.recovery.digest, [])
    behaviour, returns_syndromes = _behaviour(Setup(control, setup.recovery))
    options = setup.cycles, setup.max_attempts, setup.discard_exhausted
    # A long record of several circuits has other detectors too: see joined_steps.h.
    is_long = setup.cycles * len(control.clean_path) > 128 and len(rounds_in_reach(control)) > 1
    corrected = (returns_syndromes or is_long) and setup.corrects_once and not setup.can_defer
    return _hash(behaviour, setup.recovery.digest, options, *[_CORRECTED] * corrected)


def digest(
    setup: Setup, probabilities: Sequence[Sequence[float]], weights: NoiseModel | None
) -> str:
    """`weights` is the noise that a protocol's recovery takes its weights from, if it has any."""
    rates = [[float(p).hex() for p in kind] for kind in probabilities]
    if setup.control.rule is None:
        return _hash(setup_digest(setup), rates, weights and sorted(weights.to_dict().items()))
    return _of_rule(setup, (setup.record_recovery or setup.recovery).digest, rates)


def rounds_in_reach(control: ProtocolControl) -> list[Round]:
    """The circuits that a sample of faults leads to. One on a very rare branch may be missed."""
    met = dict.fromkeys(ran.step for shot in _probes(control) for ran in shot.rounds)
    return [step.table.round.bare or step.table.round for step in met]


def _hash(*content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _of_rule(setup: Setup, recovery: str, rates: list[list[str]]) -> str:
    table, rule = setup.table, setup.control.rule
    assert rule is not None
    return _hash(
        *(table.digest, rule.digest, recovery, rates, setup.cycles),
        setup.max_attempts if table.has_checks else None,
        *["discard"] * (setup.discard_exhausted and table.has_checks),
        *[_CORRECTED] * (setup.corrects_once and not setup.can_defer),
        *["protocol"] * setup.control.counts_circuits,
    )


def _behaviour(setup: Setup) -> tuple[str, bool]:
    """A hash of a protocol's code and of what it does under fixed faults, light and heavy.

    With it comes whether it returned any syndrome to correct.
    """
    control = setup.control
    assert isinstance(control, ProtocolControl)
    if (known := vars(control).get("behaviour")) is not None:  # The samplers of a curve share it.
        return known  # type: ignore[no-any-return]
    code, probed = describe_code(control.function, control.name), control
    if ready := [name for name, function in PROTOCOLS.items() if function is control.function]:
        # They reset their ancillas and retry their checks, so they do what they did when plain.
        stored = resources.files("shorec.control.protocols.ready") / "released_code.json"
        code = json.loads(stored.read_text("utf-8"))[ready[0]]
        code = code.replace(f"{ready[0]}:", f"{control.name}:", 1)
        probed = PlainControl(
            control.function, control.name, control.code, control.round, control.overlay
        )
    elif not isinstance(control, PlainControl):
        code += "@protocol"
    found, returns_syndromes = hashlib.sha256(code.encode()), False
    correction = functools.cache(setup.plain_correction)
    for shot in _probes(probed):
        returns_syndromes |= bool(shot.ending.syndrome)
        shot.correct(
            shot.made_last if shot.ending.discards else correction(shot.ending.syndrome or 0)
        )
        offset = len(control.code.frame_matrix)
        rows = [
            (
                _of_step(ran.step),
                sum((ran.row >> c & 1) << offset + at for at, c in enumerate(ran.step.outputs)),
            )
            for ran in shot.rounds
        ]
        found.update(repr((rows, [shot.ending.discards, shot.made, shot.frame])).encode())
    vars(control)["behaviour"] = found.hexdigest(), returns_syndromes
    return found.hexdigest(), returns_syndromes


class Output(NamedTuple):
    """One bit of a step, as it is hashed."""

    column: int | None  # In the step's fault table. A check has none,
    check: tuple[int, int] = (0, 0)  # but a block, and a number within it.


@functools.lru_cache(maxsize=256)
def _of_step(step: Step) -> str:
    if step.handover:
        return step.digest
    first = step.first_check
    outputs = (
        Output(at) if at < first else Output(None, step.checks[at - first]) for at in step.outputs
    )
    return _hash(step.table.digest, tuple(outputs))


@functools.lru_cache(maxsize=1)
def _probes(control: ProtocolControl) -> list[Replay]:
    return list(_each_probe(control))


def _each_probe(control: ProtocolControl) -> Iterator[Replay]:
    length = len(control.clean_path) + 1
    for probe in range(_PROBES):

        def faults(place: int, step: Step, probe: int = probe) -> list[int]:
            # NumPy's generators may change their streams from one version to the next.
            lot = int.from_bytes(hashlib.shake_128(f"{probe} {place}".encode()).digest(8), "little")
            count = int(step.table.first_fault[step.table.block_start[-2]])
            return [lot // length % count] if count and lot % length <= probe % 2 else []

        # A function need only answer the histories that a run meets.
        with contextlib.suppress(ProtocolError):
            yield Replay(control).run_cycle(with_faults(faults))
