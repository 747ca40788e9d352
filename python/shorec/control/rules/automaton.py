"""Unfold a rule over difference bits, or a user's function, into the smallest table that runs it.

The first syndrome is compared with an imagined round 0 that reads all zero. So a rule sees one bit
a round, and the first of them says whether the first syndrome is nonzero.
"""

import enum
import numbers
import reprlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Final, NamedTuple, TypeAlias, TypeVar

from shorec.control.protocols.vocabulary import is_protocol

State = TypeVar("State", bound=Hashable)
MAX_ROUNDS = 256
MAX_HISTORIES = 500_000


class Exit(NamedTuple):
    """How a stage ends. The fields are those of the C++ struct."""

    rounds: int
    use: int  # Counted from 1; 0 is no correction.
    next: int = -1


@dataclass(frozen=True)
class Automaton:
    """For each state and bit, a later state or ~(index of an exit). State 0 runs round 1."""

    transitions: tuple[tuple[int, int], ...]
    exits: tuple[Exit, ...]

    def follow(self, state: int, bit: int) -> int | Exit:
        target = self.transitions[state][bit]
        return target if target >= 0 else self.exits[~target]

    def longest(self, start: int | Exit = 0) -> int:
        """The most rounds on a path through `start`, from its stage's first to the cycle's last."""
        longest = [0] * len(self.transitions)

        def through(target: int | Exit) -> int:
            if isinstance(target, Exit):
                return target.rounds + (longest[target.next] if target.next >= 0 else 0)
            return longest[target]

        for state in reversed(range(len(longest))):
            longest[state] = max(through(self.follow(state, bit)) for bit in (0, 1))
        return through(start)


def unfold(start: State, step: Callable[[State, int, int], State | Exit]) -> Automaton:
    """The automaton of `step(state, bit, rounds so far)`, with equivalent states merged.

    The numbering depends only on behaviour, so equal rules give equal tables.
    """
    layers: list[list[list[int | Exit]]] = []
    states = [start]
    while states:
        found: dict[State, int] = {}
        rounds = len(layers) + 1
        layers.append(
            [
                [
                    target if isinstance(target, Exit) else found.setdefault(target, len(found))
                    for target in (step(state, 0, rounds), step(state, 1, rounds))
                ]
                for state in states
            ]
        )
        states = list(found)
    return _number(_merge(layers))


def _merge(layers: list[list[list[int | Exit]]]) -> list[list[tuple[int | Exit, ...]]]:
    """From the last round back, join the states of one round that have the same future."""
    merged = []
    renamed: list[int] = []
    for layer in reversed(layers):
        rows: dict[tuple[int | Exit, ...], int] = {}
        renamed = [
            rows.setdefault(tuple(x if isinstance(x, Exit) else renamed[x] for x in row), len(rows))
            for row in layer
        ]
        merged.append(list(rows))
    return merged[::-1]


def _number(layers: list[list[tuple[int | Exit, ...]]]) -> Automaton:
    transitions: list[tuple[int, int]] = []
    exits: dict[Exit, int] = {}
    for layer in layers:
        first_of_next = len(transitions) + len(layer)
        for row in layer:
            same, differs = (
                ~exits.setdefault(x, len(exits)) if isinstance(x, Exit) else first_of_next + x
                for x in row
            )
            transitions.append((same, differs))
    return Automaton(tuple(transitions), tuple(exits))


class NoCorrection(enum.Enum):
    """The type of `NO_CORRECTION`, which a user's rule returns to stop and correct nothing."""

    NO_CORRECTION = enum.auto()

    def __repr__(self) -> str:
        return self.name


NO_CORRECTION: Final = NoCorrection.NO_CORRECTION
"""A stop rule returns this to stop and correct nothing."""
RuleFunction: TypeAlias = Callable[[tuple[int, ...], bool], int | NoCorrection | None]


def compile_function(function: RuleFunction) -> Automaton:
    """Call it on every history that it lets happen."""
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
