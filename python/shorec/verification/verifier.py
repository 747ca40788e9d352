"""Decide whether a stop rule or a protocol is fault tolerant, and list where faults lead it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from shorec import _core
from shorec._arguments import choice, flag, whole_number
from shorec._status import waiting, warn
from shorec.codes import CodeLike, as_code
from shorec.control.rules.rule import StopRule, stop_rule
from shorec.control.rules.staged import DecoderLike, RuleLike, faults_to_tolerate, split_automaton
from shorec.experiment import Experiment, as_protocol, warn_of_unused_in_proof
from shorec.noise import NoiseModel, as_noise
from shorec.options import Options, RunOptions, experiment_options, shows_options
from shorec.setups import Setup
from shorec.steps.fault_table import as_int
from shorec.verification.inquiry import Inquiry, search_for
from shorec.verification.placements import Placement, bad_placements
from shorec.verification.verdict import CONDITIONS, MEMORY, Counterexample, Verdict

DEFAULT_BUDGET = 5 * 10**8
MAX_ROUNDS = 512
_WEIGHTS_AT = 1e-3
_MOST_LINES, _MOST_READINGS = 60, 4


class _Unasked(str):
    """The default conditions, as against the same ones asked for by name."""


DEFAULT_CONDITIONS = _Unasked("strong")


@shows_options(RunOptions)
def verify(
    code: CodeLike,
    decoder: DecoderLike,
    conditions: str = DEFAULT_CONDITIONS,
    *,
    budget: float = DEFAULT_BUDGET,
    idle: bool = False,
    exhaustive: bool = False,
    noise: float | NoiseModel | None = None,
    **options: Unpack[RunOptions],
) -> Verdict[Counterexample]:
    """Prove or refute ECCP and ECRP for a code, gadget, decoder and recovery together.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: As for `run_shots`.
        conditions: "strong" or "weak". Only the strong ask ECRP of input errors of any weight.
            A recovery that corrects once, such as "memory", can be held to neither. Its verdict is
            on the condition "memory": that `t` faults cause no logical error.
        budget: Steps of work before giving up. A step is a fault tried or a case judged.
        idle: Whether waiting qubits can fail too.
        exhaustive: Skip the proof and try every case.
        noise: Where a recovery that reads every round takes its weights from. Uniform by default.
            Every fault is tried, whatever its rate.
        **options: The `Options` of the experiment. `t` is the code's by default, whatever a
            `StopRule` was built for. `cycles` matters only to a recovery that corrects once, such
            as "memory". `seed`, `threads` and `max_errors` change nothing, and warn.

    Returns:
        The verdict. Its `holds` is True, False with a counterexample, or None if undecided.

    Examples:
        >>> verify("steane", "strong").holds
        True
        >>> verify("steane", "weak", "strong").counterexample.condition
        'ECRP'
    """
    choice("conditions", conditions, (*CONDITIONS, MEMORY))
    limit = whole_number("budget", budget, 0, 10**18)
    idle, exhaustive = flag("idle", idle), flag("exhaustive", exhaustive)
    code = as_code(code)
    settings = experiment_options(options)
    faults = faults_to_tolerate(code, settings["t"])
    if isinstance(decoder, StopRule) or as_protocol(decoder):
        settings["t"] = None  # It keeps its own t, and is judged against `faults`.
    experiment = Experiment(code, decoder, **settings)
    uniform = replace(NoiseModel.uniform(_WEIGHTS_AT), idle=idle * _WEIGHTS_AT)
    weights = uniform if noise is None else as_noise(noise)
    if weights.has_idle and not idle:
        raise ValueError("noise has an idle rate, so pass idle=True too")
    if noise is not None and not experiment.recovery.reads_records:
        warn(f"noise has no effect: the recovery {experiment.recovery.name!r} has no weights")
    # The proof and the search try every fault, so the noise matters only for its weights.
    with_weights = weights if experiment.recovery.reads_records else uniform
    setup = experiment.setup(with_weights, idle)
    cycles = experiment.cycles if setup.corrects_once else 1
    setup = replace(setup, cycles=cycles, max_attempts=experiment.kept_attempts)
    warn_of_unused_in_proof(options, cycles)
    conditions = _checked_conditions(conditions, setup)
    rounds = experiment.rule.most_rows if experiment.rule else None
    if cycles > 1 and cycles * (rounds or setup.control.most_rounds) > MAX_ROUNDS:
        reason = f"A search follows {MAX_ROUNDS} rounds at most, so it cannot take {cycles} cycles."
        return Verdict(None, conditions, faults, None, reason)
    inquiry = Inquiry(setup, conditions, faults, limit)
    with waiting(
        lambda: f"{inquiry.budget.spent / max(limit, 1):.0%} of budget, {inquiry.progress}"
    ):
        return inquiry.settle(exhaustive)


def _checked_conditions(asked: str, setup: Setup) -> str:
    name = setup.recovery.name
    if not setup.corrects_once:
        if asked == MEMORY:
            raise ValueError(
                f'the condition "memory" is for a recovery that corrects once, and {name!r} '
                'corrects each cycle; ask for "strong" or "weak"'
            )
        return str(asked)
    if asked != MEMORY and asked is not DEFAULT_CONDITIONS:
        warn(
            f"the {asked} conditions are not checked: they are about the correction of one cycle, "
            f"and the recovery {name!r} corrects once, after a perfect round. The verdict says "
            'only whether a logical error is left then. For them, pass recovery="history"'
        )
    return MEMORY


@waiting("trying placements of faulty rounds")
def verify_rule(
    decoder: RuleLike,
    conditions: str = "strong",
    *,
    t: int | None = None,
    split_css: bool = False,
) -> Verdict[Placement]:
    """Check a stop rule alone against every placement of up to `t` faulty rounds.

    If it holds, the rule is fault tolerant on every code of distance 2t + 1, with any gadget that
    spreads no errors and any recovery that corrects t. If not, a particular code may still be
    spared: ask `verify`.

    Args:
        decoder: A stop rule: its name, a `StopRule` or a function.
        conditions: "strong" or "weak".
        t: The number of faults to tolerate. By default the rule's own.
        split_css: Whether it runs on the X-type and the Z-type generators apart.

    Returns:
        The verdict. A counterexample is a placement of faulty rounds.

    Examples:
        >>> verify_rule("strong", t=4).holds
        True
        >>> verify_rule(stop_rule("strong", 1), t=2).counterexample.faulty_rounds
        (0, 1)
    """
    choice("conditions", conditions, CONDITIONS)
    rule = decoder if isinstance(decoder, StopRule) else stop_rule(decoder, t)
    if t is None and rule.t is None:
        raise TypeError(f"the rule {rule.name!r} needs t, the number of faults to tolerate")
    faults = whole_number("t", rule.t if t is None else t)
    automaton = split_automaton(rule) if flag("split_css", split_css) else rule.automaton
    if placements := bad_placements(automaton, faults, conditions == "strong"):
        reason = "The rule can be misled."
        return Verdict(False, conditions, faults, "placements", reason, placements[0])
    reason = "Wherever faulty rounds fall, the rule uses the syndrome of a clean round."
    return Verdict(True, conditions, faults, "placements", reason)


class Path(NamedTuple):
    """One way through a cycle.

    Attributes:
        steps: Each circuit's label, with its bits as text.
        ending: "end", "correct" if the last step is a correction, or "discard".
        faults: The fewest that lead there.
    """

    steps: tuple[tuple[str, str], ...]
    ending: str
    faults: int


@dataclass(frozen=True)
class Branches:
    """Every path that up to `t` faults can take. It prints as a tree."""

    t: int
    paths: tuple[Path, ...] = field(repr=False)

    def __str__(self) -> str:
        lines = list(_lines(list(self.paths), 0, ""))
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"({len(lines) - _MOST_LINES:,} more lines; see .paths)"]
        head = f"{len(self.paths):,} paths with up to {self.t} fault{'s' * (self.t != 1)}"
        return "\n".join([head, *lines])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@shows_options(Options)
def branches(
    code: CodeLike,
    protocol: DecoderLike,
    *,
    idle: bool = False,
    budget: float = DEFAULT_BUDGET,
    **options: Unpack[Options],
) -> Branches:
    """The paths through one cycle of a protocol that `t` faults can take, from a perfect codeword.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        protocol: A protocol's function, or the name of a ready protocol.
        idle: Whether waiting qubits can fail too.
        budget: As for `verify`.
        **options: The `Options` of the experiment. `t` is the code's by default.

    Returns:
        The paths, which print as a tree.

    Examples:
        >>> len(branches("five-qubit", "chao-reichardt", t=0).paths)
        1
    """
    code = as_code(code)
    t = faults_to_tolerate(code, options.pop("t", None))
    experiment = Experiment(code, protocol, **options)
    if experiment.function is None:
        raise TypeError(f"branches takes a protocol, and {experiment.name!r} is a stop rule")
    control = experiment.setup(NoiseModel.uniform(1e-3), flag("idle", idle)).control
    setup = Setup(control, experiment.recovery, max_attempts=experiment.kept_attempts)
    limit = whole_number("budget", budget, 0, 10**18)
    search, steps = search_for(setup, t), _core.StepBudget(limit)
    paths: dict[tuple[tuple[str, str], ...], Path] = {}
    try:
        for faults in range(t + 1):
            for rows in search.paths(faults, steps):
                path = _path(setup, rows, faults)
                paths.setdefault(path.steps, path)
    except _core.OutOfBudget:
        raise ValueError(f"{limit:,} steps are too few for {faults} faults; lower t") from None
    return Branches(t, tuple(sorted(paths.values())))


def _path(setup: Setup, rows: list[list[int]], faults: int) -> Path:
    shot = setup.replay(0, lambda at, *_: (as_int(np.array(rows[at], np.uint64)), 0))
    corrects = shot.made_last != setup.plain_correction(shot.ending.syndrome or 0)
    ending = "discard" if shot.ending.discards else "correct" if corrects else "end"
    return Path(tuple((ran.step.label, str(ran)) for ran in shot.rounds), ending, faults)


def _lines(paths: list[Path], depth: int, indent: str) -> Iterator[str]:
    """The branch that needs the fewest faults goes straight on. The others are indented."""
    while len(paths[0].steps) > depth:
        yield indent + paths[0].steps[depth][0]
        by_reading: dict[str, list[Path]] = {}
        for path in paths:
            by_reading.setdefault(path.steps[depth][1], []).append(path)
        # Readings are shown together if the same circuits can follow them.
        alike: dict[frozenset[object], tuple[list[str], list[Path]]] = {}
        for reading, own in by_reading.items():
            shapes = frozenset(
                (*(label for label, _ in p.steps[depth + 1 :]), p.ending) for p in own
            )
            readings, members = alike.setdefault(shapes, ([], []))
            readings.append(reading)
            members += own
        (_, paths), *others = sorted(alike.values(), key=lambda g: min(p.faults for p in g[1]))
        for readings, members in others:
            more = len(readings) - _MOST_READINGS
            shown = ", ".join(readings[:_MOST_READINGS]) + f" or {more:,} more" * (more > 0)
            yield f"{indent}  if {shown}:"
            yield from _lines(_same_turn(members, depth + 1), depth + 1, indent + "    ")
        depth += 1
        paths = _same_turn(paths, depth)
    yield indent + paths[0].ending


def _same_turn(paths: list[Path], depth: int) -> list[Path]:
    """Those that share the first one's readings so far, and so stand for the rest."""
    first = min(paths, key=lambda path: path.faults)
    return [path for path in paths if path.steps[:depth] == first.steps[:depth]]
