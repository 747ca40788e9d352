"""One cycle of error correction: a stop rule laid over the blocks of a round.

A CSS code may take two stages: X-type generators, then Z-type with the faults that are left.
"""

import functools
import hashlib
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec._arguments import flag, whole_number
from shorec._once import built_once, field_values
from shorec.codes import CodeLike, StabilizerCode, as_code
from shorec.control.protocols.vocabulary import ProtocolFunction
from shorec.control.rules.automaton import Automaton, Exit, RuleFunction, unfold
from shorec.control.rules.builtin import RULES, builtin_automaton, fixed_rounds
from shorec.control.rules.rule import StopRule, stop_rule

RuleLike: TypeAlias = str | StopRule | RuleFunction
DecoderLike: TypeAlias = RuleLike | ProtocolFunction


@dataclass(frozen=True)
class StagedRule:
    """What the sampler and the verifier run; see cpp/shorec/model/stop_rule.h."""

    name: str
    t: int | None  # The faults that it is meant for. A fixed number of rounds need not say.
    stages: tuple[tuple[int, ...], ...]
    automaton: Automaton = field(repr=False, hash=False)
    early_exit: bool = False

    @property
    def transitions(self) -> NDArray[np.int32]:
        return np.array(self.automaton.transitions, np.int32)

    @property
    def exits(self) -> tuple[Exit, ...]:
        return self.automaton.exits

    @functools.cached_property
    def max_rounds(self) -> int:
        """The most rounds in a cycle. Each pass of a stage is a round."""
        return self.automaton.longest()

    @functools.cached_property
    def most_rows(self) -> int:
        """The rows that the core sets aside for a cycle: the longest stage, for each stage."""
        return len(self.stages) * max(stop.rounds for stop in self.exits)

    @functools.cached_property
    def fewest_rounds(self) -> int:
        """The fewest rounds that any stage runs."""
        return min(stop.rounds for stop in self.exits)

    @functools.cached_property
    def sees_errors(self) -> bool:
        """Whether it can tell an error that was there before: whether a first round reads zero."""
        starts = {0, *(stop.next for stop in self.exits if stop.next >= 0)}
        return any(
            len(set(self.automaton.transitions[at])) > 1 or self.abandons(at) for at in starts
        )

    @built_once
    def core(self) -> _core.StopRule:
        return _core.StopRule(self.stages, self.transitions, self.exits, self.early_exit)

    @functools.cached_property
    def digest(self) -> str:
        """SHA-256 of what it does; its name and t are only labels."""
        exits = [tuple(stop) for stop in self.exits]
        content = (self.stages, self.automaton.transitions, exits, self.early_exit)
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def abandons(self, state: int) -> bool:
        """Whether the round run from `state` ends at its first differing bit."""
        target = self.automaton.follow(state, 1)
        return self.early_exit and isinstance(target, Exit) and target.use != target.rounds

    __getstate__ = field_values


def faults_to_tolerate(code: StabilizerCode, t: int | None) -> int:
    """`t` if the code can bear it, and the code's own t if it is None."""
    if t is None:
        return code.t
    if whole_number("t", t) > code.t:
        raise ValueError(f"t={t} is too large: distance {code.distance} allows t={code.t} at most")
    return int(t)


def stage_rule(
    code: CodeLike,
    decoder: DecoderLike,
    t: int | None = None,
    early_exit: bool = False,
    split_css: bool = False,
    *,
    blocks: int | None = None,
) -> StagedRule:
    """Lay `decoder` over a gadget for each generator, or over the `blocks` of a whole round.

    A plain function is compiled afresh, since what it reads may have changed. All else is cached.
    """
    code = as_code(code)
    if not isinstance(decoder, str | StopRule) and not callable(decoder):
        raise TypeError(
            f"decoder must be a name, a StopRule or a function, got {reprlib.repr(decoder)}"
        )
    name = decoder.name if isinstance(decoder, StopRule) else decoder
    # A fixed number of rounds is the same for any t, so the distance is not searched for.
    needs_t = t is not None or not (isinstance(name, str) and fixed_rounds(name))
    faults = faults_to_tolerate(code, t) if needs_t else None
    rule = stop_rule(cast(RuleLike, decoder), t if isinstance(decoder, StopRule) else faults)
    if rule.t is not None:
        faults = rule.t
    early_exit, split_css = flag("early_exit", early_exit), flag("split_css", split_css)
    if blocks is not None and early_exit:
        raise ValueError(
            "early_exit cannot apply to a whole round: it skips the gadgets after a differing "
            "bit, and this round is one circuit"
        )
    if blocks is not None and split_css:
        raise ValueError(
            "split_css cannot apply to a whole round: it repeats the X-type and the Z-type "
            "gadgets apart, and this round is one circuit"
        )
    stages = _css_stages(code) if split_css else (tuple(range(blocks or len(code.matrix))),)
    return _build(stages, rule, faults, early_exit)


@functools.lru_cache(maxsize=64)
def _build(
    stages: tuple[tuple[int, ...], ...], rule: StopRule, t: int | None, early_exit: bool
) -> StagedRule:
    automaton = split_automaton(rule) if len(stages) == 2 else rule.automaton
    return StagedRule(rule.name, t, stages, automaton, early_exit)


@functools.lru_cache(maxsize=64)
def _css_stages(code: StabilizerCode) -> tuple[tuple[int, ...], ...]:
    has_x, has_z = (half.any(axis=1) for half in np.hsplit(code.matrix, 2))
    if mixed := np.flatnonzero(has_x & has_z).tolist():
        raise ValueError(
            f"split_css needs a CSS code, but generator {mixed[0]}, "
            f"{reprlib.repr(code.generators[mixed[0]])}, is neither all X nor all Z"
        )
    if not (has_x.any() and has_z.any()):
        return (tuple(range(len(code.matrix))),)
    # Identity rows go with the first stage.
    return tuple(tuple(np.flatnonzero(rows).tolist()) for rows in (~has_z, has_z))


def split_automaton(rule: StopRule) -> Automaton:
    name, t = rule.name, rule.t
    if name not in RULES or t is None:
        return chain(rule.automaton, lambda seen: rule.automaton, limit=0)
    if name != "weak":
        return chain(rule.automaton, lambda seen: builtin_automaton(name, t - seen), limit=t)
    # The weak rule spends its budget on input errors too. What stage one has counted may show again
    # as stage two's input, so stage two must then be the strong rule, which takes any input.
    return chain(
        rule.automaton,
        lambda seen: builtin_automaton("strong" if seen else "weak", t - seen),
        limit=t,
        count_first=True,
    )


def chain(
    first: Automaton, second: Callable[[int], Automaton], limit: int, count_first: bool = False
) -> Automaton:
    """Run `first`, then `second(t_oc)`, where t_oc is the fewest faults seen, up to `limit`.

    With `count_first`, a nonzero first syndrome is evidence too.
    """

    def step(state: tuple[int, int, bool], bit: int, rounds: int) -> tuple[int, int, bool] | Exit:
        inner, seen, unpaired = state
        unpaired = bool(bit) and not unpaired and (count_first or rounds > 1)
        seen = min(seen + unpaired, limit)
        target = first.follow(inner, bit)
        return target._replace(next=seen) if isinstance(target, Exit) else (target, seen, unpaired)

    counting = unfold((0, 0, False), step)
    transitions, exits = list(counting.transitions), list(counting.exits)
    starts = {}
    for seen in sorted({stop.next for stop in counting.exits}):
        stage = second(seen)
        start = starts[seen] = len(transitions)
        for row in stage.transitions:
            same, differs = (x + start if x >= 0 else x - len(exits) for x in row)
            transitions.append((same, differs))
        exits += stage.exits
    exits[: len(counting.exits)] = (x._replace(next=starts[x.next]) for x in counting.exits)
    return Automaton(tuple(transitions), tuple(exits))
