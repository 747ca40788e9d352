"""The parts of an experiment that the core runs: see cpp/shorec/walk/experiment.h."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shorec import _core
from shorec._once import built_once, field_values
from shorec.codes import StabilizerCode, gf2
from shorec.control.base import Control
from shorec.control.replay import Outcome, Ran, Replay
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.history import RecordRecovery
from shorec.steps.fault_table import FaultTable, as_int


class LastCorrection(NamedTuple):
    frame: int
    fell_back: bool = False  # Whether the recovery's search reached its bound.


@dataclass(frozen=True, eq=False)
class Setup:
    """Control and recovery for one shape of noise. It pickles, and loads without Cirq.

    Attributes:
        record_recovery: If the recovery reads every round, that with its weights. They stay the
            same at other rates.
    """

    control: Control
    recovery: CompiledRecovery
    record_recovery: RecordRecovery | None = None
    cycles: int = 1
    max_attempts: int = 64
    discard_exhausted: bool = False

    __getstate__ = field_values

    @property
    def code(self) -> StabilizerCode:
        return self.recovery.code  # A table may be cached from an equal code of another name.

    @property
    def table(self) -> FaultTable:
        return self.control.table

    @property
    def corrects_once(self) -> bool:
        """Whether the last correction is made from the rounds of all the cycles."""
        return self.record_recovery is not None and not self.record_recovery.corrects_cycles

    @property
    def can_defer(self) -> bool:
        """Whether the corrections before that one could wait, since control cannot tell."""
        rule = self.control.rule
        return self.corrects_once and (self.cycles == 1 or not (rule is None or rule.sees_errors))

    @built_once
    def core_experiment(self) -> _core.Experiment:
        reader = self.record_recovery.core if self.record_recovery else None
        parts = self.control.core, self.recovery.core, self.cycles, self.max_attempts
        return _core.Experiment(*parts, reader, self.discard_exhausted, self._defers)

    def replay(self, frame: int, outcome: Outcome) -> Replay:
        """A shot up to its last correction. It has several cycles only if that is the only one."""
        shot = Replay(self.control, frame).run_cycle(outcome)
        for _ in range(self.cycles - 1 if self.corrects_once else 0):
            if shot.ending.discards:
                break
            shot.correct(0 if self._defers else self.plain_correction(shot.ending.syndrome or 0))
            shot.run_cycle(outcome)
        return shot

    def last_correction(
        self, shot: Replay, perfect_round: int | None = None, follows_cycle: bool = False
    ) -> LastCorrection:
        """That of a replayed shot. `perfect_round` is without its corrections."""
        if self.record_recovery is None:
            return LastCorrection(self.plain_correction(shot.ending.syndrome or 0))
        syndrome = shot.ending.syndrome
        if self.corrects_once:
            syndrome = shot.frame if perfect_round is None else perfect_round ^ shot.made
        # It reads the shot as it would have been with no corrections, and so replaces them.
        last = None if syndrome is None else self._words(syndrome ^ shot.made)
        frames, fell_back = self.record_recovery.core.decode(
            self._path(shot.rounds, last, follows_cycle)
        )
        return LastCorrection(as_int(frames[0]) ^ shot.made, bool(fell_back[0]))

    def plain_correction(self, frame: int) -> int:
        """The frame of the correction for the independent syndrome bits of `frame`."""
        syndrome = sum(frame & 1 << g for g in self.code.independent)
        for g, factors in self.code.dependencies.items():
            syndrome |= sum(frame >> factor & 1 for factor in factors) % 2 << g
        return syndrome and syndrome | as_int(self.recovery.decode(self._words(syndrome))[0])

    @property
    def _defers(self) -> bool:
        # A protocol's records show the bits that its function was sent.
        return self.can_defer and not self.control.counts_circuits

    def _words(self, frame: int) -> gf2.Words:
        return gf2.pack_bits(gf2.from_ints([frame], len(self.code.frame_matrix)))

    def _path(self, rounds: Sequence[Ran], last: gf2.Words | None, follows: bool) -> _core.Paths:
        numbers = [ran.number for ran in rounds]
        steps = [
            self.control.core_step(at) if at in numbers else None
            for at in range(len(self.control.steps))
        ]
        rows = b"".join(
            ran.uncorrected.to_bytes(8 * ran.step.row_words, "little") for ran in rounds
        )
        skipped = [ran.blocks_skipped for ran in rounds]
        return _core.Paths(
            steps, [len(rounds)], numbers, skipped, np.frombuffer(rows, "<u8"), last, follows
        )
