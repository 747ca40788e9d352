"""Take one shot through control in Python. It shares no code with the core, and so checks it."""

import contextlib
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from shorec.control.base import Control, Turn
from shorec.steps.step import Step

# From a round's place in the shot, its step, and the row and the frame that it would give with no
# fault, to those that it does give.
Outcome: TypeAlias = Callable[[int, Step, int, int], tuple[int, int]]


class Ran(NamedTuple):
    """One round of a shot."""

    number: int  # Of its step.
    step: Step
    row: int
    uncorrected: int  # The row, had there been no corrections.
    written: int  # The columns that it came to.
    blocks_skipped: int

    def bits(self) -> tuple[int, ...]:
        """Those that a protocol is sent."""
        return tuple(self.row >> column & 1 for column in self.step.outputs[: self.step.shown])

    def __str__(self) -> str:
        return "".join(map(str, self.bits()))


class Replay:
    """Frames and rows are integers.

    Attributes:
        frame: The error on the qubits.
        made: What the corrections so far have added to that.
        made_last: Those of them that came after the last round.
        ending: How the latest cycle ended.
    """

    def __init__(self, control: Control, frame: int = 0) -> None:
        self.control, self.frame = control, frame
        self.made = self.made_last = 0
        self.rounds: list[Ran] = []
        self.used_rounds: list[int | None] = []
        self.ending = Turn()

    def correct(self, frame: int) -> None:
        self.frame ^= frame
        self.made ^= frame
        self.made_last ^= frame

    def run_cycle(self, outcome: Outcome) -> "Replay":
        """Up to the correction of the syndrome that control chooses."""
        first = len(self.rounds)
        with contextlib.closing(self.control.turns()) as turns:
            turn = next(turns)
            while turn.step is not None:
                self.correct(turn.correction)
                turn = turns.send(self._run(turn.step, turn.until_difference, outcome))
        self.correct(turn.correction)
        # No ancilla outlives a cycle.
        columns = (1 << len(self.control.steps[0].table.code.frame_matrix)) - 1
        self.frame, self.made, self.made_last = (
            f & columns for f in (self.frame, self.made, self.made_last)
        )
        self.used_rounds += [None if at is None else first + at for at in turn.used_rounds]
        self.ending = turn
        return self

    def _run(self, number: int, until_difference: tuple[int, int] | None, outcome: Outcome) -> int:
        step = self.control.steps[number]
        row, self.frame = outcome(len(self.rounds), step, *step.run(self.frame))
        shift, self.made = step.run(self.made)
        written, skipped, self.made_last = step.written, 0, 0
        if until_difference and (differing := (row ^ until_difference[1]) & until_difference[0]):
            last, columns = (differing & -differing).bit_length() - 1, step.table.columns
            skipped = sum(block > last for block in step.blocks)  # Block g writes column g.
            written &= ~sum(1 << at for at in columns.bit_column[columns.bit_block > last].tolist())
        self.rounds.append(
            Ran(number, step, row & written, (row ^ shift) & written, written, skipped)
        )
        return row & written


def with_faults(faults: Callable[[int, Step], Iterable[int]]) -> Outcome:
    """`faults` gives those of each round, from its place and its step. No check rejects them."""

    def outcome(place: int, step: Step, row: int, frame: int) -> tuple[int, int]:
        for flips, error in map(step.effect, faults(place, step)):
            row, frame = row ^ flips, frame ^ error
        return row, frame

    return outcome
