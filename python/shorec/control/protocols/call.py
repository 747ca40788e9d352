"""One call of a protocol's function, told as the actions of cpp/shorec/model/control.h."""

from __future__ import annotations

import inspect
import reprlib
import traceback
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from shorec.control.protocols.readout import Readout, as_readout
from shorec.control.protocols.vocabulary import DISCARD, ProtocolError

if TYPE_CHECKING:
    from shorec.control.protocols.function import KnownStep, ProtocolControl, State

MAX_YIELDS = 10_000  # In one cycle.
RUN, ASK_ANY, ASK_ALL, CHOOSE, APPLY, END, DISCARDED = range(7)

Action: TypeAlias = tuple[
    int, int, int
]  # Its kind, the number of its step or parities, a constant.

_UNKNOWN = None, None
_PACKAGE = str(Path(__file__).parents[2])


class Call:
    """The function runs on real rows, and its questions about them are written down.

    Attributes:
        rows: Those that it has been given.
        syndrome: The one that it has returned.
        actions: Those since it was last given a row.
        known: By round, the columns that it has read. No question is written down twice, so a
            function that caches what it works out takes the same actions with a hit or a miss.
        asked: Likewise, the bits of which it has asked whether any is 1.
    """

    def __init__(self, control: ProtocolControl) -> None:
        self._control = control
        self._generator: Generator[Any, Any, Any] | None = None
        self._ran: list[KnownStep] = []
        self.actions: list[Action] = []
        self.known: list[int] = []
        self.asked: set[tuple[object, ...]] = set()
        self.running = False
        self.rows: list[int] = []
        self.syndrome: int | None = None

    def run(self, rows: list[int], steps: Sequence[int] = ()) -> Generator[list[Action], int, None]:
        """Yields its actions up to an ending, or to a step past these rows. Send it that one's row.

        `steps` are the numbers of those that gave the rows, if control knows them.
        """
        # A long cycle is led through this loop again for each new history, so it calls little.
        control, known, ran = self._control, self.known, self._ran
        self.rows, bits, state, step, sent = rows, control.bits, control.start, None, None
        note, given, expected = self.actions.append, len(rows), len(steps)
        try:
            send, place = self._start().send, 0
            self.running = True
            for _ in range(MAX_YIELDS):
                try:
                    item = send(sent)
                except StopIteration as stop:
                    self.running = False
                    self._end(stop.value, state)
                    break
                except Exception as error:
                    raise _Raised from error
                # The circuit may have been changed since it was last seen, unless it is the one
                # that these very rows have led to before.
                copy, step = state.by_identity.get(id(item), _UNKNOWN)
                if not (
                    step
                    and type(copy) is type(item)  # An id may be used again.
                    and ((place < expected and step.number == steps[place]) or copy == item)
                ):
                    step = control.step_for(item, state, self)
                if not step:
                    note((APPLY, 0, control.frame_of(item, state)))
                    sent = None
                    continue
                note(step.run)
                if place >= given:
                    self.running = False
                    rows.append((yield self.actions))
                    self.actions.clear()
                    self.running = True
                ran.append(step)
                known.append(0)
                sent, state = bits(self, step, rows[place]), step.after
                place += 1
            else:
                raise ValueError(f"it never ends, or not within {MAX_YIELDS:,} yields a cycle")
        except _Raised as raised:
            cause = raised.__cause__
            raise self._refusal(f"it raised {cause!r}{_last_place(cause)}") from cause
        except ValueError as error:
            raise self._refusal(f"{error}{_paused_place(self._generator)}") from error.__cause__
        finally:
            self.running = False
        yield self.actions

    def contradict(self, *actions: tuple[int, int]) -> NoReturn:
        """The core has met these two after the same answers."""
        words = "a question", "a question", "the end", "a correction", "the end", "DISCARD"
        before, now = (
            self._control.steps[number].label if kind == RUN else words[kind - 1]
            for kind, number in actions
        )
        things = "questions" if before == "a question" else "corrections"
        what = f"{before}, and now {now}" if before != now else f"different {things}"
        raise self._refusal(
            f"it answers one history in two ways ({what}). A protocol may depend on its bits "
            "alone, and not on chance or on earlier shots"
        )

    def ask_any(self, bits: Readout) -> None:
        question = bits._ranges, bits._round, bits._constant
        if question not in self.asked and not self._is_known(bits):
            self.asked.add(question)
            self.actions.append((ASK_ANY, self._parities(bits), bits._constant))

    def ask_all(self, bits: Readout) -> None:
        if self._is_known(bits):
            return
        self.actions.append((ASK_ALL, self._parities(bits), 0))
        if sum(size for *_, size in bits._ranges) == bits._size == _covered(bits):
            for ago, column, _, size in bits._ranges:
                self.known[bits._round - ago] |= (1 << size) - 1 << column

    def _is_known(self, bits: Readout) -> bool:
        for ago, column, _, size in bits._ranges:
            if ~self.known[bits._round - ago] >> column & (1 << size) - 1:
                return False
        return True

    def _parities(self, bits: Readout) -> int:
        ago = len(self.known) - 1 - bits._round
        return self._control.number_of_parities(bits._ranges, ago, bits._size)

    def _start(self) -> Generator[Any, Any, Any]:
        try:
            generator = self._control.function(self._control.code)
        except Exception as error:
            raise _Raised from error
        if not inspect.isgenerator(generator):
            raise ValueError(f"a call gave {reprlib.repr(generator)}, and not a generator")
        self._generator = generator
        return generator

    def _end(self, returned: object, state: State) -> None:
        if returned is DISCARD:
            return self.actions.append((DISCARDED, 0, 0))
        if why := state.interface.disturbance:
            raise ValueError(f"a circuit is refused: {why}, and no later one undoes that")
        if returned is not None:
            bits = self._syndrome(returned)
            self.syndrome = bits._value
            self.actions.append((CHOOSE, self._parities(bits), bits._constant))
        return self.actions.append((END, 0, 0))

    def _syndrome(self, returned: object) -> Readout:
        """The bits of `ROUND` count as one, with their flags."""
        generators, flags = len(self._control.code.matrix), self._control.round.flags
        bits = as_readout(returned.tolist() if isinstance(returned, np.ndarray) else returned)
        if bits is None or len(bits) not in (generators, generators + flags):
            is_pauli = hasattr(returned, "commutes") or hasattr(returned, "coefficient")
            hint = "; yield a correction, do not return it" * is_pauli
            raise ValueError(
                f"it returned {reprlib.repr(returned)}, and not nothing, DISCARD or a syndrome of "
                f"{generators} bits{hint}"
            )
        syndrome: Readout = bits[:generators]
        if syndrome._call is not self or self._is_known(syndrome):
            syndrome._read()
        return syndrome

    def _refusal(self, cause: str) -> ProtocolError:
        lines = [
            f"  {step.step.label}: {''.join(map(str, step.read(row)[1]))}"
            for step, row in zip(self._ran, self.rows, strict=False)
        ]
        if len(lines) > 24:
            lines[12:-12] = [f"  ({len(lines) - 24:,} more)"]
        history = ["Its history:", *lines] if lines else ["No circuit had run."]
        return ProtocolError(
            "\n".join([f"the protocol {self._control.name} is refused: {cause}.", *history])
        )


class _Raised(Exception):
    """The user's function has raised the cause of this."""


def _covered(bits: Readout) -> int:
    """How many positions have some column. If each has just one, reading them reads the columns."""
    mask = 0
    for _, _, position, size in bits._ranges:
        mask |= (1 << size) - 1 << position
    return mask.bit_count()


def _paused_place(generator: Any) -> str:
    while inspect.isgenerator(generator) and inspect.isgenerator(generator.gi_yieldfrom):
        generator = generator.gi_yieldfrom
    frame = getattr(generator, "gi_frame", None)
    return f" ({frame.f_code.co_filename}, line {frame.f_lineno})" if frame else ""


def _last_place(error: BaseException | None) -> str:
    frames = traceback.extract_tb(error.__traceback__) if error else []
    own = [frame for frame in frames if not frame.filename.startswith(_PACKAGE)]
    return f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
