"""Unfold a rule over difference bits into the smallest table that runs it.

The first syndrome is compared with an imagined round 0 that reads all zero. So a rule sees one bit
a round, and the first of them says whether the first syndrome is nonzero.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

State = TypeVar("State", bound=Hashable)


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
