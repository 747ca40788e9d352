"""Check a stop rule against every placement of faulty rounds, with no code in sight.

A clean round reads the true syndrome and leaves the data alone. A faulty round may read anything
and change the data, so the difference bits on both sides of it are the adversary's to choose. The
imagined round 0, which reads zero, is faulty if there is an input error. A rule is safe if the
syndrome that it uses always lies in a run of equal syndromes with a clean round in it.
"""

import enum
import functools
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, TypeAlias

from shorec.codes.stabilizer_code import settled_distance
from shorec.control.rules.automaton import Automaton, Exit
from shorec.control.rules.staged import StagedRule
from shorec.recovery.compiled import CompiledRecovery

_MOST_STEPS = 20_000  # Transitions times t. Past that, the proof could outlast a short run.


@dataclass(frozen=True)
class Placement:
    """Faulty rounds that lead a rule to a syndrome that no clean round has confirmed.

    Rounds are counted from 0 through the cycle. `differs` holds a bit for each: whether it differs
    from the one before or, if it starts a stage, from zero.
    """

    input_error: bool
    faulty_rounds: tuple[int, ...]
    differs: tuple[int, ...]
    used_round: int | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        causes = ["an input error"] * self.input_error
        if self.faulty_rounds:
            causes.append(f"faults in rounds {list(self.faulty_rounds)}")
        outcome = (
            "corrects nothing"
            if self.used_round is None
            else f"uses round {self.used_round}, which no clean round confirms"
        )
        return (
            f"With {' and '.join(causes)}, the rule can read "
            f"{''.join(map(str, self.differs))} (the first bit compares with zero); it {outcome}."
        )


class _Before(enum.IntEnum):
    """The worst that has touched the data so far."""

    NOTHING = 0
    FAULTS = 1  # They may show in the next stage's first syndrome, but are safe to leave there.
    INPUT = 2


class _Node(NamedTuple):
    """What matters of a path to a state.

    The adversary bets on the round that will be used, the `target`, and must then keep every round
    of its run faulty. Before the bet, `spoilt` says that the current run has no clean round; after
    it, that the target's run is still going.
    """

    before: int
    last_faulty: bool
    spoilt: bool
    target: int | None


# A linked list of (earlier trail, bit, faulty), which paths share.
_Trail: TypeAlias = "tuple[_Trail, int, bool] | None"


def bad_placements(automaton: Automaton, t: int, strong: bool) -> list[Placement]:
    """A cheapest bad placement for each exit that has one, cheapest first; empty if safe.

    An input error counts as one fault under the weak conditions, and as none under the strong.
    """
    uses = _reachable_uses(automaton)
    cheapest: list[dict[_Node, tuple[int, _Trail]]] = [{} for _ in uses]
    round_of = [1] * len(uses)
    found: dict[tuple[Exit, bool], tuple[int, Placement]] = {}

    def reach(state: int, node: _Node, cost: int, trail: _Trail) -> None:
        viable = node.target is None or uses[state] >> node.target & 1
        if viable and cost < cheapest[state].get(node, (t + 1,))[0]:
            cheapest[state][node] = cost, trail

    def start_stage(state: int, before: int, cost: int, trail: _Trail) -> None:
        for target in (None, 0) if before == _Before.INPUT else (None,):
            node = _Node(before, before != _Before.NOTHING, before == _Before.INPUT, target)
            reach(state, node, cost, trail)

    start_stage(0, _Before.NOTHING, 0, None)
    start_stage(0, _Before.INPUT, 0 if strong else 1, None)
    for state, nodes in enumerate(cheapest):  # Every transition leads to a later state.
        for bit in (0, 1):
            goal = automaton.follow(state, bit)
            if not isinstance(goal, Exit):
                round_of[goal] = round_of[state] + 1
            for node, (spent, earlier) in nodes.items():
                for after in _successors(node, bit, round_of[state], spent < t):
                    cost, trail = spent + after.last_faulty, (earlier, bit, after.last_faulty)
                    if not isinstance(goal, Exit):
                        reach(goal, after, cost, trail)
                    elif after.target == goal.use:
                        key = goal, after.before == _Before.INPUT
                        if cost < found.get(key, (t + 1,))[0]:
                            found[key] = cost, _placement(*key, trail)
                    elif after.target is None and goal.next >= 0:
                        start_stage(goal.next, after.before, cost, trail)
        nodes.clear()
    ranked = sorted(found.values(), key=lambda x: (x[0], x[1].input_error, len(x[1].differs)))
    return [placement for _, placement in ranked]


def _successors(node: _Node, bit: int, this_round: int, may_fault: bool) -> Iterator[_Node]:
    before, last_faulty, spoilt, target = node
    in_run = spoilt and not bit
    if (last_faulty or not bit) and not (in_run and target is not None):
        yield _Node(before, False, False, target)
    if may_fault:
        before = before or _Before.FAULTS
        still_spoilt = in_run or (bit == 1 and target is None)
        yield _Node(before, True, still_spoilt, target)
        if still_spoilt and target is None:
            yield _Node(before, True, True, this_round)


def _reachable_uses(automaton: Automaton) -> list[int]:
    """For each state, as a mask, the rounds that its stage may yet use."""
    uses = [0] * len(automaton.transitions)
    for state in reversed(range(len(uses))):
        for bit in (0, 1):
            goal = automaton.follow(state, bit)
            uses[state] |= 1 << goal.use if isinstance(goal, Exit) else uses[goal]
    return uses


def _placement(stop: Exit, input_error: bool, trail: _Trail) -> Placement:
    rounds: list[tuple[int, bool]] = []
    while trail:
        trail, bit, faulty = trail
        rounds.insert(0, (bit, faulty))
    return Placement(
        input_error,
        tuple(index for index, (_, faulty) in enumerate(rounds) if faulty),
        tuple(bit for bit, _ in rounds),
        len(rounds) - stop.rounds + stop.use - 1 if stop.use else None,
    )


def harmless_faults(control: StagedRule, recovery: CompiledRecovery) -> int:
    """How many faults and input errors are sure to leave a cycle correct, and need no decoding.

    These are the premises of `verify`'s proof about the rule and the recovery. The core checks the
    third for each fault: it must leave an error on one data qubit at most. No distance is taken on
    trust, and none is searched for.
    """
    if recovery.reads_records or not recovery.radius:
        return 0
    corrected = min(recovery.radius, (settled_distance(recovery.code) - 1) // 2)
    return _survived(control, max(min(corrected, control.t or 0), 0))


@functools.lru_cache(maxsize=64)
def _survived(control: StagedRule, most: int) -> int:
    most = min(most, _MOST_STEPS // len(control.automaton.transitions))
    placements = bad_placements(control.automaton, most, strong=False) if most else []
    fewest = min((len(bad.faulty_rounds) + bad.input_error for bad in placements), default=most + 1)
    return max(fewest - 1, 0)
