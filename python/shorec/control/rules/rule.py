"""Stop rules as objects that a user can hold, and as JSON transition tables.

docs/stop-rules.md describes the format.
"""

import functools
import json
import os
import reprlib
from dataclasses import dataclass, field
from typing import Any

from shorec._arguments import whole_number
from shorec._status import waiting
from shorec.codes.inputs import read_file, types_as_values
from shorec.control.rules import builtin
from shorec.control.rules.automaton import (
    MAX_ROUNDS,
    Automaton,
    Exit,
    RuleFunction,
    compile_function,
    unfold,
)
from shorec.control.rules.builtin import Syndromes

FORMAT = "shorec.stop_rule"
VERSION = 1
MAX_STATES = 1_000_000
_MAX_BYTES = 2**28
_BRANCHES = ("same", "differs")


@dataclass(frozen=True)
class Decision:
    """A rule has stopped after `rounds` rounds.

    `round` is the index, from 0, of the syndrome to correct, or None for no correction.
    """

    round: int | None
    rounds: int


@dataclass(frozen=True)
class StopRule:
    """When to stop repeating a syndrome measurement, and which syndrome to use.

    Make one with `stop_rule`. `t` is the number of faults that it is meant for; a user's rule may
    leave that unsaid.
    """

    name: str
    t: int | None
    automaton: Automaton = field(repr=False, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.automaton, Automaton):
            raise TypeError("make a StopRule with stop_rule, from_function or from_json")
        if not isinstance(self.name, str) or not self.name or not self.name.isprintable():
            raise ValueError(f"a rule's name must be a line of text, got {reprlib.repr(self.name)}")
        if self.t is not None:
            object.__setattr__(self, "t", whole_number("t", self.t))
        # Results are labelled by name, and split_css goes by name too.
        if self._has_a_false_name():
            raise ValueError(f"{self.name!r} names a built-in rule, and this is not that rule")

    def _has_a_false_name(self) -> bool:
        """Whether it has the name of a built-in rule without being that rule."""
        if rounds := builtin.fixed_rounds(self.name):
            return self.automaton != builtin.fixed_automaton(rounds)
        if self.name not in builtin.RULES:
            return False
        return self.t is None or self.automaton != builtin.builtin_automaton(self.name, self.t)

    @classmethod
    def from_function(
        cls, function: RuleFunction, t: int | None = None, name: str | None = None
    ) -> "StopRule":
        """Compile `function(differences, first_is_zero)`, which is asked after every round.

        It gets the difference bits so far as a tuple, and returns None to go on, the index of the
        round whose syndrome to use, or `NO_CORRECTION`.

        Examples:
            >>> def twice(differences, first_is_zero):
            ...     if differences[-1:] == (0,) or len(differences) == 3:
            ...         return len(differences)
            >>> StopRule.from_function(twice).max_rounds
            4
        """
        if not callable(function):
            raise TypeError(f"a rule must be a function, got {reprlib.repr(function)}")
        if name is None:
            name = str(getattr(function, "__name__", ""))
            if not name.isidentifier() or name in builtin.RULES:
                name = "custom"
        return cls(name, t, compile_function(function))

    @classmethod
    def from_json(cls, text: str | bytes | os.PathLike[str]) -> "StopRule":
        """Read the table that `to_json` writes, from its text or from the path of a file."""
        if (path := _table_path(text)) is not None:
            return read_file(path, cls.from_json, _MAX_BYTES)
        if not isinstance(text, str | bytes):
            raise TypeError(f"expected the JSON text of a stop rule, got {reprlib.repr(text)}")
        return cls(*_interpret(_parse(text)))

    def to_json(self) -> str:
        """The transition table as JSON text, for a controller."""
        return _write_table(self.name, self.t, self.automaton)

    @functools.cached_property
    def max_rounds(self) -> int:
        """The longest path through the table."""
        return self.automaton.longest()

    def max_rounds_given(self, first_is_zero: bool) -> int:
        """The longest path on which the first syndrome is zero, or is not."""
        return self.automaton.longest(self.automaton.follow(0, not first_is_zero))

    def decide(self, syndromes: Syndromes) -> Decision | None:
        """None if the syndromes so far call for another round, else the decision.

        Syndromes are all ints or all bit sequences of one length. Any after the first stop do not
        change the decision.

        Examples:
            >>> rule = stop_rule("strong", 1)
            >>> rule.decide([0b101, 0b100]) is None
            True
            >>> rule.decide([0b101, 0b100, 0b100])
            Decision(round=1, rounds=3)
        """
        state = 0
        for bit in builtin.history_bits(syndromes):
            target = self.automaton.follow(state, bit)
            if isinstance(target, Exit):
                return Decision(target.use - 1 if target.use else None, target.rounds)
            state = target
        return None


@waiting("compiling the stop rule")
def stop_rule(name: str | RuleFunction | StopRule, t: int | None = None) -> StopRule:
    """The rule "shor", "strong" or "weak" for `t` faults (at most 12), or a compiled function.

    "fixed:R" always runs R rounds and uses the last. It needs no `t`.

    Args:
        name: A name, or a function of the difference bits and of whether the first syndrome is
            zero.
        t: The number of faults to tolerate.

    Returns:
        The rule, compiled to a table.

    Examples:
        >>> stop_rule("strong", 4).max_rounds, stop_rule("fixed:5").max_rounds
        (11, 5)
    """
    if isinstance(name, StopRule):
        if t is not None and name.t not in (None, whole_number("t", t)):
            raise ValueError(f"t={t} contradicts the rule, which was built for t={name.t}")
        return name
    if callable(name):
        return StopRule.from_function(name, t)
    if rounds := builtin.fixed_rounds(builtin.rule_name(name)):
        return StopRule(name, t, builtin.fixed_automaton(rounds))
    if t is None:
        raise TypeError(f"the rule {name!r} needs t, the number of faults to tolerate")
    t = whole_number("t", t)
    return StopRule(name, t, builtin.builtin_automaton(name, t))


def _write_table(name: str, t: int | None, automaton: Automaton) -> str:
    def branch(target: int | Exit) -> dict[str, int | None]:
        if isinstance(target, Exit):
            return {"stop": target.use - 1 if target.use else None}
        return {"next": target}

    states = [
        {key: branch(automaton.follow(state, bit)) for bit, key in enumerate(_BRANCHES)}
        for state in range(len(automaton.transitions))
    ]
    return json.dumps(
        {"format": FORMAT, "version": VERSION, "name": name, "t": t, "states": states}
    )


def _table_path(source: object) -> str | None:
    """The path, unless `source` is meant as the JSON itself."""
    if isinstance(source, os.PathLike):
        return os.fsdecode(source)
    if not isinstance(source, str) or source.lstrip("\N{BOM} \t\r\n").startswith("{"):
        return None
    if os.path.isfile(os.path.expanduser(source)):
        return source
    if source.endswith(".json"):
        raise ValueError(f"{reprlib.repr(source)} is neither JSON text nor a file")
    return None


def _parse(text: str | bytes) -> dict[str, Any]:
    try:
        # Given bytes, json finds their encoding and skips the mark by itself.
        table = json.loads(text.removeprefix("\N{BOM}") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"a stop rule must be JSON text: {error}") from None
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError(f'this JSON is not a stop rule: it lacks "format": "{FORMAT}"')
    if table.get("version") != VERSION:
        raise ValueError(
            f"stop rule format version {reprlib.repr(table.get('version'))} is unknown; "
            f"this release reads the number {VERSION}"
        )
    return table


@types_as_values()
def _interpret(table: dict[str, Any]) -> tuple[Any, int | None, Automaton]:
    """The name, unchecked, t and the automaton."""
    states = table.get("states")
    if not isinstance(states, list) or not 1 <= len(states) <= MAX_STATES:
        raise ValueError(f'"states" must be a list of 1 to {MAX_STATES:,} states')
    round_of = {0: 1}

    def step(state: int, bit: int, rounds: int) -> int | Exit:
        where = f'"{_BRANCHES[bit]}" of state {state}'
        match states[state].get(_BRANCHES[bit]) if isinstance(states[state], dict) else None:
            case {"stop": None, **rest} if not rest:
                return Exit(rounds, 0)
            case {"stop": index, **rest} if not rest:
                return Exit(rounds, whole_number(f"the round in {where}", index, 0, rounds - 1) + 1)
            case {"next": index, **rest} if not rest:
                target = whole_number(f"the state in {where}", index, 0, len(states) - 1)
            case _:
                raise ValueError(f'{where} must be {{"next": state}} or {{"stop": round or null}}')
        if round_of.setdefault(target, rounds + 1) != rounds + 1:
            raise ValueError(f"{where} leads to state {target}, which belongs to another round")
        if rounds == MAX_ROUNDS:
            raise ValueError(f"{where} goes on past the limit of {MAX_ROUNDS} rounds")
        return target

    name, t = table.get("name"), table.get("t")
    # Padded, a built-in rule would pass for a user's, and split_css would run it differently.
    name = name.strip() if isinstance(name, str) else name
    return name, None if t is None else whole_number('"t"', t), unfold(0, step)
