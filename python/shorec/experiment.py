"""Check a user's choices, resolve them into what the core runs, and warn of any that do nothing."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

from shorec._arguments import flag, whole_number
from shorec._status import warn
from shorec.circuits.gadgets import as_gadget, shor_gadget
from shorec.circuits.overlay import warn_of_unused
from shorec.codes import CodeLike, as_code
from shorec.control.base import Control, rule_control
from shorec.control.protocols import hints
from shorec.control.protocols.as_rule import as_automaton
from shorec.control.protocols.function import ProtocolControl
from shorec.control.protocols.plain import PlainControl
from shorec.control.protocols.ready import PROTOCOLS
from shorec.control.protocols.vocabulary import ProtocolFunction, is_marked, is_protocol
from shorec.control.rules.builtin import RULES, rule_name
from shorec.control.rules.staged import DecoderLike, StagedRule, stage_rule
from shorec.noise import NoiseModel
from shorec.options import OPTIONS, Options, with_defaults
from shorec.recovery.compiled import CompiledRecovery, compile_recovery, known_t, name_of
from shorec.recovery.history import (
    HistoryRecovery,
    PluginRecovery,
    RecordRecovery,
    noise_shape,
    shared,
)
from shorec.setups import Setup
from shorec.steps.building import Overlay, overlay_of, round_of, table_of, table_under
from shorec.steps.fault_table import FaultTable

MAX_CYCLES = 100_000
MAX_ATTEMPTS = 10_000


class Experiment:
    """Everything about a shot but its noise. Each of the `Options` is an attribute, resolved.

    A protocol has a `function`, and a stop rule a `rule`. The other is None.
    """

    def __init__(self, code: CodeLike, decoder: DecoderLike, **options: Unpack[Options]) -> None:
        given = with_defaults(options, OPTIONS)
        self.cycles = whole_number("cycles", given["cycles"], 1, MAX_CYCLES)
        self.max_attempts = whole_number("max_attempts", given["max_attempts"], 1, MAX_ATTEMPTS)
        self.discard_exhausted = flag("discard_exhausted", given["discard_exhausted"])
        self.gadget = as_gadget(given["gadget"])
        self.code = as_code(code)
        if self.code.k == 0:
            raise ValueError(
                f"this code has k = 0: its generators fix all {self.code.n} qubits, so there is "
                "no logical qubit to protect"
            )
        # The quickest refusals first: a rule for a large t takes seconds to compile.
        self.function = as_protocol(decoder)
        if isinstance(decoder, str) and self.function is None:
            rule_name(decoder)
        recovery = given["recovery"]
        if recovery is None and self.gadget is shor_gadget:
            recovery = "min-weight"
        chosen = None if recovery is None else compile_recovery(self.code, recovery)
        self.round = round_of(self.code, self.gadget)
        default = "memory" if self.round.flags else "min-weight"
        self.recovery = chosen or compile_recovery(self.code, default)
        self._tables: dict[bool, FaultTable] = {}
        self._protocols: dict[Overlay, tuple[ProtocolControl, StagedRule | None]] = {}
        self._ignores_flags = given["recovery"] is None and not self.recovery.reads_records
        self.rule: StagedRule | None = None
        self.t: int | None
        if self.function is not None:
            self.name = decoder if isinstance(decoder, str) else name_of(decoder)
            self.t, self.early_exit, self.split_css = None, False, False
            _refuse_rule_options(given)
            return
        self.rule = stage_rule(
            self.code,
            decoder,
            *(given[name] for name in ("t", "early_exit", "split_css")),
            blocks=self.round.blocks if self.round.whole else None,
        )
        self.t, self.early_exit = self.rule.t, self.rule.early_exit
        self.split_css = len(self.rule.stages) > 1
        self.name = self.rule.name
        warn_of_unused_options(self, given)
        if (flags := self.round.flags) and not self.recovery.reads_records:
            warn(
                f"the round has {flags} flag{'s' * (flags > 1)}, but the recovery "
                f"{self.recovery.name!r} reads only syndromes: flags are ignored, so they add "
                'faults and catch none. "memory" reads them'
            )

    def table(self, idle: bool = False) -> FaultTable:
        """The fault table, with or without idle locations."""
        if idle not in self._tables:
            self._tables[idle] = table_of(self.round, idle)
        return self._tables[idle]

    @property
    def kept_attempts(self) -> int:
        """`max_attempts`, as seen by the shots that are not discarded."""
        return MAX_ATTEMPTS if self.discard_exhausted else self.max_attempts

    def table_for(self, noise: NoiseModel, idle: bool = False) -> FaultTable:
        """The fault table that this noise needs. It warns of any rate that strikes nothing."""
        warn_of_unused([self.round], noise)
        if noise.places or noise.cirq_model:
            return table_under(self.round, noise, idle)
        return self.table(idle or noise.has_idle)

    def setup(self, noise: NoiseModel, idle: bool = False, as_written: bool = False) -> Setup:
        """Its parts for noise of this shape. With `idle`, waiting qubits can fail at any rate.

        A protocol that does no more than a stop rule becomes one, unless it is wanted `as_written`.
        """
        control = self._control(noise, idle, as_written)
        reader = record_recovery(self.recovery, control, noise, self.kept_attempts, self.rule)
        options = self.cycles, self.max_attempts, self.discard_exhausted
        return Setup(control, self.recovery, reader, *options)

    def _control(self, noise: NoiseModel, idle: bool, as_written: bool) -> Control:
        if self.rule is not None:
            return rule_control(self.table_for(noise, idle), self.rule)
        overlay = overlay_of(noise, idle)
        if overlay not in self._protocols:
            self._protocols[overlay] = self._protocol(overlay)
        control, rule = self._protocols[overlay]
        if as_written or not rule:
            return control
        return rule_control(self.table_for(noise, idle), rule, True)

    def _protocol(self, overlay: Overlay) -> tuple[ProtocolControl, StagedRule | None]:
        assert self.function is not None
        marked = is_marked(self.function)
        wanted = {
            hints.CHECKS: not marked and self.max_attempts > 1,
            hints.FLAGS: self._ignores_flags,
        }
        hinted = frozenset(hint for hint in wanted if wanted[hint])
        parts = self.function, self.name, self.code, self.round, overlay, hinted
        if not marked:
            return PlainControl(*parts), None
        control = ProtocolControl(*parts)
        # A protocol that returns nothing leaves all to "history", where a rule names no syndrome.
        automaton = as_automaton(control, may_return_nothing=self.recovery.spec != "history")
        if automaton is None:
            return control, None
        stages = (tuple(range(self.round.blocks)),)
        return control, StagedRule("protocol", known_t(self.code), stages, automaton)

    def describe(self) -> dict[str, Any]:
        """Labels for the experiment, ready for JSON."""
        labels = {name: option.label(getattr(self, name)) for name, option in OPTIONS.items()}
        return {"code": self.code.name, "decoder": self.name, **labels}


def record_recovery(
    plain: CompiledRecovery,
    control: Control,
    noise: NoiseModel,
    attempts: int,
    rule: StagedRule | None = None,
) -> RecordRecovery | None:
    """The recovery with its weights, if it reads every round."""
    if not plain.reads_records:
        return None
    parts = control.table, plain, control.rule.stages if control.rule else ()
    rates = control.table.probabilities(noise)
    if plain.is_plugin:
        return shared(PluginRecovery, *parts, tuple(map(tuple, rates)), attempts)
    # "history" keeps the stop rule's promise, if there is one, and otherwise it is the code's.
    t = rule.t if rule and (plain.spec == "history" or plain.radius is None) else plain.radius
    in_rounds = control.locations(0, 1) > control.locations(0, 0)
    shape = noise_shape(control.table, rates, in_rounds.nonzero()[0].tolist())
    return shared(HistoryRecovery, *parts, shape, attempts, t or 0)


def as_protocol(decoder: DecoderLike) -> ProtocolFunction | None:
    """None for a stop rule."""
    if isinstance(decoder, str):
        return PROTOCOLS.get(decoder)
    return cast(ProtocolFunction, decoder) if is_protocol(decoder) else None


def _refuse_rule_options(given: dict[str, Any]) -> None:
    for name in ("early_exit", "split_css"):
        if flag(name, given[name]):
            raise ValueError(f"{name} is for stop rules; a protocol chooses its own circuits")
    if given["t"] is not None:
        warn("t has no effect on a protocol, which decides for itself when to stop")


def unused_options(experiment: Experiment) -> dict[str, str]:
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


def warn_of_unused_options(experiment: Experiment, given: Mapping[str, object]) -> None:
    unused = unused_options(experiment)
    if given["split_css"] and not experiment.split_css:
        unused["split_css"] = "the code's generators are all of one type"
    for name, cause in unused.items():
        warn(f"{name} has no effect: {cause}")


def warn_of_unused_t(experiment: Experiment, t: object) -> None:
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
