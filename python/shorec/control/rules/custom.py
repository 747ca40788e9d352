"""Compile a user's stop rule by calling it on every history that it lets happen."""

import enum
import numbers
import reprlib
from collections.abc import Callable
from typing import Final, TypeAlias

from shorec.control.protocols.vocabulary import is_protocol
from shorec.control.rules.automaton import Automaton, Exit, unfold

MAX_ROUNDS = 256
MAX_HISTORIES = 500_000


class NoCorrection(enum.Enum):
    """The type of `NO_CORRECTION`, which a user's rule returns to stop and correct nothing."""

    NO_CORRECTION = enum.auto()

    def __repr__(self) -> str:
        return self.name


NO_CORRECTION: Final = NoCorrection.NO_CORRECTION
"""A stop rule returns this to stop and correct nothing."""
RuleFunction: TypeAlias = Callable[[tuple[int, ...], bool], int | NoCorrection | None]


def compile_function(function: RuleFunction) -> Automaton:
    if is_protocol(function):
        raise TypeError(
            "a generator function is a protocol that branches, and this takes a stop rule"
        )
    # Equal subtrees are stored once. Going depth first finds a rule that never stops at once.
    nodes: dict[tuple[int | Exit, int | Exit], int] = {}
    calls = 0

    def explore(bits: tuple[int, ...]) -> int | Exit:
        nonlocal calls
        if bits and (stop := _ask(function, bits)):
            return stop
        calls += 2
        if len(bits) == MAX_ROUNDS:
            raise ValueError(
                f"the rule never stops, or not within {MAX_ROUNDS} rounds: it goes on after "
                + _describe(bits)
            )
        if calls > MAX_HISTORIES:
            raise ValueError(
                f"the rule has more than {MAX_HISTORIES:,} histories, too many to compile; make it "
                f"stop sooner: it goes on after {_describe(bits)}"
            )
        return nodes.setdefault((explore((*bits, 0)), explore((*bits, 1))), len(nodes))

    explore(())
    rows = list(nodes)
    return unfold(len(rows) - 1, lambda node, bit, rounds: rows[node][bit])


def _ask(function: RuleFunction, bits: tuple[int, ...]) -> Exit | None:
    rounds = len(bits)
    try:
        answer: object = function(bits[1:], not bits[0])
    except Exception as error:
        raise ValueError(f"the rule raised {error!r} on {_describe(bits)}") from error
    if answer is None:
        return None
    if answer is NO_CORRECTION:
        return Exit(rounds, 0)
    if isinstance(answer, bool) or not isinstance(answer, numbers.Integral):
        raise TypeError(
            "a rule must return None, a round index or NO_CORRECTION, but it returned "
            f"{reprlib.repr(answer)} on {_describe(bits)}"
        )
    if not 0 <= int(answer) < rounds:
        raise ValueError(
            f"the rule names round {answer}, which does not exist (they run from 0 to "
            f"{rounds - 1}), on {_describe(bits)}"
        )
    return Exit(rounds, int(answer) + 1)


def _describe(bits: tuple[int, ...]) -> str:
    differences = "".join(map(str, bits[1:])) or "()"
    return f"the history differences={differences}, first_is_zero={not bits[0]}"
