"""The stop rules with names: "fixed:R", and the three of Tansuwannont, Pato and Brown (2023)."""

import functools
import re
import reprlib
from typing import NamedTuple

from shorec._arguments import choice
from shorec.control.protocols.ready import PROTOCOLS
from shorec.control.rules.automaton import Automaton, Exit, unfold
from shorec.control.rules.custom import MAX_ROUNDS

RULES = ("shor", "strong", "weak")
MAX_T = 12  # The adaptive tables have 128,000 states there, and grow like t**7.


def fixed_rounds(name: str) -> int | None:
    """R, if `name` is "fixed:R" with an R that is allowed."""
    match = re.fullmatch("fixed:([1-9][0-9]{0,8})", name)
    return int(match[1]) if match and int(match[1]) <= MAX_ROUNDS else None


def rule_name(name: object) -> str:
    """`name`, if it names a built-in rule."""
    if not isinstance(name, str) or not name.startswith("fixed"):
        if isinstance(name, str) and name in PROTOCOLS:
            raise ValueError(f"{name!r} is a protocol that branches, and this takes a stop rule")
        return choice("decoder", name, (*RULES, "fixed:R", *PROTOCOLS))
    if fixed_rounds(name) is None:
        raise ValueError(
            f"the decoder 'fixed:R' needs a number of rounds R from 1 to {MAX_ROUNDS}, in plain "
            f"digits as in 'fixed:5'; got {reprlib.repr(name)}"
        )
    return name


@functools.cache
def fixed_automaton(rounds: int) -> Automaton:
    """Run this many rounds whatever they read, and use the last."""
    return unfold(None, lambda state, bit, done: Exit(done, done) if done == rounds else None)


class _Run(NamedTuple):
    """A zero run. Runs compare by score, and the later wins a tie."""

    score: int  # alpha + beta + gamma
    first_round: int


class _Summary(NamedTuple):
    """All that Algorithm 1 still needs of a difference vector.

    A new one adds to beta of every zero run alike, except for the latest run, whose closing one
    does not count. So of the older runs only the best is kept.
    """

    t: int
    faults: int = 0  # The fewest that explain the bits so far.
    ones: int = 0  # How the vector ends: 0 in a zero, 1 in an odd run of ones, 2 in an even run.
    latest: _Run | None = None
    older: _Run | None = None


def _raised(run: _Run | None) -> _Run | None:
    return run and _Run(run.score + 1, run.first_round)


def _adaptive(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
    """Protocol 2, one bit further."""
    t, faults, ones, latest, older = summary
    if bit and ones == 1:
        ones, latest = 2, _raised(latest)
    elif bit:
        ones, faults, older = 1, faults + 1, _raised(older)
    elif latest and not ones:
        latest = _raised(latest)
    else:
        older = max(filter(None, (older, latest)), default=None)
        alpha = faults - (ones == 1)
        ones, latest = 0, _Run(alpha + 1, max(rounds - 1, 1))

    for run in (latest, older):
        if run and run.score >= t:
            return Exit(rounds, run.first_round)
    # Any zero run has alpha + beta >= the number of 11 pairs, so only all ones get to t pairs.
    if not latest and ones == 2 and faults == t:
        return Exit(rounds, rounds)
    if latest and older and older.score + (ones != 1) <= latest.score:
        older = None  # It can never get ahead again.
    return _Summary(t, faults, ones, latest, older)


def _shor(t: int) -> Automaton:
    def step(repeats: int, bit: int, rounds: int) -> int | Exit:
        repeats = 1 if bit else repeats + 1
        return Exit(rounds, rounds) if repeats > t or rounds == (t + 1) ** 2 else repeats

    return unfold(0, step)


def _strong(t: int) -> Automaton:
    def step(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
        return summary if rounds == 1 else _adaptive(summary, bit, rounds)

    return unfold(_Summary(t), step)


def _weak(t: int) -> Automaton:
    """Protocol 4."""

    def step(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
        if rounds == 1 and bit:
            return _Summary(t - 1)
        if rounds == 2 and summary.t < t:
            return summary
        return _adaptive(summary, bit, rounds)

    return unfold(_Summary(t), step)


def _weak_for_one_fault(state: None, bit: int, rounds: int) -> Exit | None:
    """Protocol 3."""
    if rounds == 1:
        return None if bit else Exit(1, 0)
    return Exit(2, 0 if bit else 1)


@functools.cache
def builtin_automaton(name: str, t: int) -> Automaton:
    """The table of the rule `name` for `t` faults. With none to fear, one round is enough."""
    if t > MAX_T:
        raise ValueError(
            f"t must be at most {MAX_T} for a built-in rule, got {t}; a code of higher distance "
            "can run with a smaller t="
        )
    if t == 0:
        return _shor(0)
    if (name, t) == ("weak", 1):
        return unfold(None, _weak_for_one_fault)
    return {"shor": _shor, "strong": _strong, "weak": _weak}[name](t)
