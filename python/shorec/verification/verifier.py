"""Decide whether a stop rule or a protocol is fault tolerant."""

from dataclasses import replace
from typing import Unpack

from shorec._arguments import choice, flag, whole_number
from shorec._status import waiting
from shorec._warn import warn
from shorec.codes import CodeLike, as_code
from shorec.control.rules.rule import StopRule, stop_rule
from shorec.control.rules.split import split_automaton
from shorec.control.rules.staged import DecoderLike, RuleLike, faults_to_tolerate
from shorec.experiment import Experiment, as_protocol
from shorec.noise import NoiseModel, as_noise
from shorec.options import RunOptions, experiment_options, shows_options
from shorec.unused_options import warn_of_unused_in_proof
from shorec.verification.counterexample import Counterexample
from shorec.verification.inquiry import Inquiry
from shorec.verification.placements import Placement, bad_placements
from shorec.verification.protocols import search_protocol
from shorec.verification.verdict import CONDITIONS, Verdict

DEFAULT_BUDGET = 5 * 10**8
MAX_ROUNDS = 512
_WEIGHTS_AT = 1e-3


@shows_options(RunOptions)
def verify(
    code: CodeLike,
    decoder: DecoderLike,
    conditions: str = "strong",
    *,
    budget: float = DEFAULT_BUDGET,
    idle: bool = False,
    exhaustive: bool = False,
    noise: float | NoiseModel | None = None,
    **options: Unpack[RunOptions],
) -> Verdict[Counterexample]:
    """Prove or refute ECCP and ECRP for a code, gadget, stop rule and recovery together.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: As for `run_shots`.
        conditions: "strong" or "weak". Only the strong ask ECRP of input errors of any weight.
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
    choice("conditions", conditions, CONDITIONS)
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
    if experiment.function is not None:
        program = experiment.program(weights, idle)
        warn_of_unused_in_proof(options, program.cycles)
        with waiting("following the protocol's branches"):
            return search_protocol(program, conditions, faults, limit)
    reader = experiment.record_recovery(weights, idle)
    table = experiment.table_for(weights, idle) if reader else experiment.table(idle)
    parts = table, experiment.control, experiment.recovery
    cycles = 1 if reader is None or reader.corrects_cycles else experiment.cycles
    warn_of_unused_in_proof(options, cycles)
    if cycles > 1 and cycles * experiment.control.most_rows > MAX_ROUNDS:
        reason = f"A search follows {MAX_ROUNDS} rounds at most, so it cannot take {cycles} cycles."
        return Verdict(None, conditions, faults, None, reason)
    inquiry = Inquiry(*parts, conditions, faults, experiment.kept_attempts, limit, reader, cycles)
    with waiting(
        lambda: f"{inquiry.budget.spent / max(limit, 1):.0%} of budget, {inquiry.progress}"
    ):
        return inquiry.settle(exhaustive)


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
