"""Control with its steps, ready for the core: see cpp/shorec/model/control.h."""

import abc
import functools
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec._once import built_once, field_values
from shorec.control.rules.automaton import Exit
from shorec.control.rules.staged import StagedRule
from shorec.steps.fault_table import FaultTable
from shorec.steps.step import Step, input_step, round_step


class Turn(NamedTuple):
    """What control does between two rounds: a correction, and then a step or an ending."""

    correction: int = 0  # As a frame.
    step: int | None = None  # Its place in `Control.steps`.
    # For an early exit: the columns that are compared, and what they read before.
    until_difference: tuple[int, int] | None = None
    syndrome: int | None = None  # At an ending, the one to correct.
    used_rounds: tuple[int | None, ...] = ()  # For each stage of a stop rule, whose that is.
    discards: bool = False


class Control(abc.ABC):
    """A stop rule or a protocol, for noise models that differ only in their rates.

    Attributes:
        table: It has the input errors, and its kinds are those whose rates a sampler holds.
        rule: The stop rule, if it is one. The batch loop and the proof need that.
        steps: The input errors, and then each step that has been met.
        counts_circuits: Whether results name the circuits that ran.
    """

    table: FaultTable
    rule: StagedRule | None
    steps: list[Step]
    counts_circuits: bool

    @property
    @abc.abstractmethod
    def core(self) -> _core.Control: ...

    @abc.abstractmethod
    def turns(self) -> Generator[Turn, int, None]:
        """One cycle, apart from the core. Send it the row of each step."""

    @abc.abstractmethod
    def usual_steps(self, t: int) -> dict[Step, float]:
        """Roughly how often each step runs in a cycle that has a few faults."""

    @property
    def most_rounds(self) -> int:
        """Of one cycle. For a protocol it is a guess."""
        return self.rule.max_rounds if self.rule else round(sum(self.usual_steps(0).values())) + 1

    def locations(self, t: int, cycles: int) -> NDArray[np.float64]:
        """Roughly how many of each kind a shot runs, if it has a few faults."""
        counts = np.zeros(len(self.table.kinds))
        places = {kind: at for at, kind in enumerate(self.table.kinds)}
        runs = {step: times * cycles for step, times in self.usual_steps(t).items()}
        for step, times in (runs | {self.steps[0]: 1}).items():
            table = step.table
            in_step = np.isin(range(table.input_block + 1), step.blocks)
            kinds = table.location_kind[np.repeat(in_step, np.diff(table.block_start))]
            for kind, count in zip(*np.unique_counts(kinds), strict=True):
                counts[kind if table is self.table else places[table.kinds[kind]]] += times * count
        return counts

    def core_step(self, number: int) -> _core.Step:
        kinds = self.table.kinds  # A protocol settles these, and its step 0, when first asked.
        return self.steps[number].core(number, kinds)


@dataclass(frozen=True, eq=False)
class RuleControl(Control):
    """Each stage is a step. With `counts_circuits`, the rule was written as a protocol."""

    table: FaultTable
    rule: StagedRule
    counts_circuits: bool = False

    __getstate__ = field_values

    @functools.cached_property
    def steps(self) -> list[Step]:  # type: ignore[override]
        if self.counts_circuits:
            return [input_step(self.table), round_step(self.table)]
        return [input_step(self.table), *(Step(self.table, stage) for stage in self.rule.stages)]

    @built_once
    def core(self) -> _core.Control:
        first, *stages = map(self.core_step, range(len(self.steps)))
        return _core.rule_control(first, stages, self.rule.core)

    def turns(self) -> Generator[Turn, int, None]:
        m = len(self.table.code.matrix)
        flags = sum(1 << column for column in self.table.columns.of_bits(flags=True))
        goal, syndrome, rounds = Exit(0, 0, 0), 0, 0
        used: list[int | None] = []
        for number, step in enumerate(self.steps[1:], start=1):
            state: int | Exit = goal.next
            compared, rows = step.written & ~flags, [0]
            while not isinstance(state, Exit):
                early = (compared, rows[-1]) if self.rule.abandons(state) else None
                rows.append(compared & (yield Turn(0, number, early)))
                state = self.rule.automaton.follow(state, rows[-1] != rows[-2])
            goal = state
            syndrome ^= rows[goal.use] % (1 << m)
            used.append(rounds + goal.use - 1 if goal.use else None)
            rounds += goal.rounds
        yield Turn(syndrome=syndrome, used_rounds=tuple(used))

    def usual_steps(self, t: int) -> dict[Step, float]:
        rounds = min(self.rule.max_rounds, max(1.5 * t + 1, self.rule.fewest_rounds))
        return dict.fromkeys(self.steps[1:], rounds)


rule_control = functools.lru_cache(maxsize=32)(RuleControl)
