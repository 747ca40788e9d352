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
    from shorec.control.protocols.function import KnownStep, ProtocolControl

MAX_YIELDS = 10_000  # In one cycle.
RUN, ASK_ANY, ASK_ALL, CHOOSE, APPLY, END, DISCARDED = range(7)

Action: TypeAlias = tuple[
    int, int, int
]  # Its kind, the number of its step or parities, a constant.

_PACKAGE = str(Path(__file__).parents[2])


class Call:
    """The function runs on real rows, and its questions about them are written down.

    Attributes:
        rounds: Each step so far, with its row.
        syndrome: The one that it has returned.
    """

    def __init__(self, control: ProtocolControl) -> None:
        self._control = control
        self._generator: Generator[Any, Any, Any] | None = None
        self._waiting: KnownStep | None = None  # The step whose row comes next.
        self._state = control.start
        self._yields = 0
        self._actions: list[Action] = []
        # No question is written down twice. A function that caches what it works out from some
        # bits then takes the same actions, whether or not it finds them in its cache.
        self._known: list[int] = []  # By round, the columns that have been read.
        self._asked: set[tuple[object, ...]] = set()
        self.running = False
        self.rounds: list[tuple[KnownStep, int]] = []
        self.syndrome: int | None = None

    def advance(self, rows: Sequence[int]) -> list[Action]:
        """Its next actions, up to an ending or to a step whose row it has not been given."""
        self._actions = []
        try:
            if self._generator is None:
                self._resume(self._start(), None)
            for row in rows:
                if not (step := self._waiting) or not self._generator:
                    break
                self.rounds.append((step, row))
                self._known.append(0)
                self._resume(self._generator, self._control.bits(self, step, row))
        except _Raised as raised:
            cause = raised.__cause__
            raise self._refusal(f"it raised {cause!r}{_last_place(cause)}") from cause
        except ValueError as error:
            raise self._refusal(f"{error}{_paused_place(self._generator)}") from error.__cause__
        return self._actions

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
        if question not in self._asked and not self._is_known(bits):
            self._asked.add(question)
            self._actions.append((ASK_ANY, self._parities(bits), bits._constant))

    def ask_all(self, bits: Readout) -> None:
        if self._is_known(bits):
            return
        self._actions.append((ASK_ALL, self._parities(bits), 0))
        if sum(size for *_, size in bits._ranges) == bits._size == _covered(bits):
            for ago, column, _, size in bits._ranges:
                self._known[bits._round - ago] |= (1 << size) - 1 << column

    def note(self, action: Action) -> None:
        self._actions.append(action)

    def _is_known(self, bits: Readout) -> bool:
        for ago, column, _, size in bits._ranges:
            if ~self._known[bits._round - ago] >> column & (1 << size) - 1:
                return False
        return True

    def _parities(self, bits: Readout) -> int:
        ago = len(self.rounds) - 1 - bits._round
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

    def _resume(self, generator: Generator[Any, Any, Any], sent: object) -> None:
        """Runs the function up to its next circuit."""
        self._waiting = None
        while self._yields < MAX_YIELDS:
            self._yields += 1
            self.running = True
            try:
                item = generator.send(sent)
            except StopIteration as stop:
                return self._end(stop.value)
            except Exception as error:
                raise _Raised from error
            finally:
                self.running = False
            if step := self._control.step_for(item, self._state, self):
                self._waiting, self._state = step, step.after
                return self._actions.append(step.run)
            self._actions.append((APPLY, 0, self._control.frame_of(item, self._state)))
            sent = None
        raise ValueError(f"it never ends, or not within {MAX_YIELDS:,} yields a cycle")

    def _end(self, returned: object) -> None:
        if returned is DISCARD:
            return self._actions.append((DISCARDED, 0, 0))
        if why := self._state.interface.disturbance:
            raise ValueError(f"a circuit is refused: {why}, and no later one undoes that")
        if returned is not None:
            bits = self._syndrome(returned)
            self.syndrome = bits._value
            self._actions.append((CHOOSE, self._parities(bits), bits._constant))
        return self._actions.append((END, 0, 0))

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
            f"  {step.step.label}: {''.join(map(str, step.bits(row)))}" for step, row in self.rounds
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
