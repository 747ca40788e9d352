"""Find the options that change nothing in an experiment, and say so."""

from collections.abc import Mapping
from typing import Protocol

from shorec._warn import warn
from shorec.circuits.compile.rounds import Round
from shorec.control.rules.builtin import RULES
from shorec.control.rules.staged import StagedRule
from shorec.options import OPTIONS
from shorec.recovery.compiled import CompiledRecovery


class _Experiment(Protocol):
    name: str
    round: Round
    rule: StagedRule | None
    recovery: CompiledRecovery
    max_attempts: int
    discard_exhausted: bool
    early_exit: bool
    split_css: bool


def unused_options(experiment: _Experiment) -> dict[str, str]:
    """The options that are set and leave the distribution of a shot as it is, and why."""
    if (rule := experiment.rule) is None:  # A protocol's circuits are not known until it has run.
        return {}
    unused = {}
    for name in ("max_attempts", "discard_exhausted"):
        if getattr(experiment, name) != OPTIONS[name].default and not experiment.round.has_checks:
            unused[name] = 'this gadget has no checks to fail, as "verified" has'
    if experiment.early_exit and not any(map(rule.abandons, range(len(rule.transitions)))):
        unused["early_exit"] = f"the rule {rule.name!r} never stops on a round that it ignores"
    return unused


def warn_of_unused_options(experiment: _Experiment, given: Mapping[str, object]) -> None:
    unused = unused_options(experiment)
    if given["split_css"] and not experiment.split_css:
        unused["split_css"] = "the code's generators are all of one type"
    for name, cause in unused.items():
        warn(f"{name} has no effect: {cause}")


def warn_of_unused_t(experiment: _Experiment, t: object) -> None:
    """For plain sampling only: a proof or an estimate has its own use for t."""
    name, is_rule = experiment.name, experiment.rule is not None
    if t is not None and is_rule and name not in RULES and not experiment.recovery.reads_records:
        warn(f"t has no effect: the rule {name!r} runs the same rounds for any t")


def warn_of_unused_in_proof(given: Mapping[str, object], cycles_searched: int) -> None:
    for name in ("seed", "threads", "max_errors"):
        if given.get(name) is not None:
            warn(f"{name} has no effect: verify samples nothing, and runs on one thread")
    if given.get("cycles", 1) != cycles_searched:
        warn("cycles has no effect: with this recovery, what holds for one cycle holds for all")
