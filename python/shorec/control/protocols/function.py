"""A protocol as control: its function, and the steps that it has been seen to take."""

import functools
import itertools
import reprlib
import threading
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import stim

from shorec import _core
from shorec._once import built_once
from shorec.circuits.compile.interfaces import Interface
from shorec.circuits.compile.rounds import Part, Round, compile_step
from shorec.circuits.reading.sources import as_source, is_circuit
from shorec.circuits.schedule import Block, Schedule
from shorec.codes import StabilizerCode, gf2
from shorec.control.base import Control, Turn
from shorec.control.protocols import hints
from shorec.control.protocols.call import APPLY, ASK_ALL, ASK_ANY, DISCARDED, RUN, Action, Call
from shorec.control.protocols.items import Contents, frame_of, letters_of
from shorec.control.protocols.readout import Ranges, WholeReadout, unpacked
from shorec.control.protocols.vocabulary import (
    DISCARD,
    ROUND,
    Bits,
    ProtocolFunction,
    Retry,
    picklable,
)
from shorec.control.replay import Replay
from shorec.noise import Kind
from shorec.steps.building import Overlay
from shorec.steps.fault_table import FaultTable
from shorec.steps.step import Step, circuit_step, input_step, round_step

MAX_CIRCUITS = 10_000  # Distinct ones, in one run.
MAX_GRAPH_BYTES = 2**28
_KEPT = 4096  # Entries in each of the small caches.


@dataclass(eq=False)
class State:
    """What lies between two circuits, with what has been yielded there."""

    interface: Interface
    # Left by a plain generator on ancillas that its next circuit will reset.
    unmeasured: frozenset[object] = frozenset()
    by_contents: dict[tuple[Contents, bool], "KnownStep"] = field(default_factory=dict)
    # From id() to a copy of the circuit, and its step.
    by_identity: dict[int, tuple[object, "KnownStep"]] = field(default_factory=dict)
    retried_by_identity: dict[int, tuple[object, "KnownStep"]] = field(default_factory=dict)
    frames: dict[object, int] = field(default_factory=dict)  # Of Pauli strings.


@dataclass(eq=False)
class KnownStep:
    """A step, with all that a call needs of it at hand."""

    step: Step
    number: int
    run: Action
    after: State
    ranges: Ranges  # Those of the bits that it shows.
    ask_any: Action  # Of those bits, just after it has run.
    ask_all: Action
    values: dict[int, tuple[int, Bits]] = field(default_factory=dict)  # Some of `read`, by row.

    def read(self, row: int) -> tuple[int, Bits]:
        """The bits that it shows, as an integer and one by one."""
        ranges = self.ranges
        value = gf2.add((row >> at & (1 << size) - 1) << to for _, at, to, size in ranges)
        found = value, Bits(unpacked(value, self.step.shown), self.step.places)
        if len(self.values) < _KEPT:
            self.values[row] = found
        return found


class ProtocolControl(Control):
    """It pickles, without what it has learnt.

    Attributes:
        round: What `ROUND` runs.
        hinted: What `hints.of_branches` is still to look for.
    """

    rule, counts_circuits = None, True
    # From a call, a step and its row to what the function is sent.
    bits: Callable[[Call, KnownStep, int], object] = WholeReadout

    def __init__(
        self,
        function: ProtocolFunction,
        name: str,
        code: StabilizerCode,
        round_: Round,
        overlay: Overlay,
        hinted: frozenset[str] = frozenset(),
    ) -> None:
        self.function, self.name, self.code = function, name, code
        self.round, self.overlay, self.hinted = round_, overlay, set(hinted)
        self._states: dict[object, State] = {}
        self._numbers: dict[object, int] = {}
        self.parities: list[tuple[list[tuple[int, int, int, int]], int]] = []
        self._lock = threading.RLock()
        self.steps = [input_step(_input_table(code, overlay._replace(cirq_model=None)))]
        self.start = self.state(Interface())

    def __reduce__(self) -> tuple[Any, ...]:
        function = picklable(self.function)
        return type(self), (function, self.name, self.code, self.round, self.overlay)

    @functools.cached_property
    def clean_path(self) -> list[Step]:
        """The steps that run when there is no fault."""
        replay = Replay(self).run_cycle(lambda place, step, row, frame: (row, frame))
        return [ran.step for ran in replay.rounds]

    @built_once
    def table(self) -> FaultTable:
        """Its kinds are the noise model's, and those of the clean path's own channels."""
        own = (kind for step in self.clean_path for kind in step.table.kinds)
        kinds = tuple(dict.fromkeys([*self.overlay.kinds(), *own]))
        self.steps[0] = input_step(_with_kinds(self.steps[0].table, kinds))
        return self.steps[0].table

    @built_once
    def core(self) -> _core.Control:
        first = input_step(self.table).core(0, self.table.kinds)
        parts = lambda: Call(self), lambda at: self.core_step(at), lambda at: self.parities[at]
        return _core.protocol_control(first, *parts, MAX_GRAPH_BYTES)

    def turns(self) -> Generator[Turn, int, None]:
        call = Call(self)
        run = call.run([])
        actions = next(run)
        while True:
            correction = gf2.add(constant for kind, _, constant in actions if kind == APPLY)
            kind, number, _ = actions[-1]
            if kind != RUN:
                yield Turn(correction, syndrome=call.syndrome, discards=kind == DISCARDED)
                return
            actions = run.send((yield Turn(correction, number)))

    def usual_steps(self, t: int) -> dict[Step, float]:
        return {step: 1.5 * times for step, times in Counter(self.clean_path).items()}

    def number_of_parities(self, ranges: Ranges, ago: int, size: int) -> int:
        key = ranges, ago if ranges else 0, size
        if (number := self._numbers.get(key)) is None:
            with self._lock:
                if (number := self._numbers.get(key)) is None:
                    self.parities.append((sorted((a + ago, *rest) for a, *rest in ranges), size))  # type: ignore[misc]
                    number = self._numbers[key] = len(self.parities) - 1
        return number

    def step_for(self, item: Any, state: State, call: Call) -> KnownStep | None:
        """None if the item is no circuit."""
        if retried := type(item) is Retry:
            item = item.circuit
        by_identity = state.retried_by_identity if retried else state.by_identity
        copy, step = by_identity.get(id(item), (None, None))
        if step and type(copy) is type(item) and copy == item:
            return step
        if item is ROUND:
            copy, step = item, self._learn(*self._round_after(state))
        elif is_circuit(item):
            contents = Contents(item)
            if (known := state.by_contents.get((contents, retried))) is None:
                known = self._learn(*self.compile(contents, state, retried))
                state.by_contents[contents, retried] = known
                hints.of_branches(self, call.rows[: len(call.known)], known.step)
            if not isinstance(item, stim.Circuit):
                return known
            copy, step = contents.circuit, known
        else:
            return None
        if len(by_identity) > _KEPT:
            by_identity.clear()
        by_identity[id(item)] = copy, step
        return step

    def frame_of(self, item: object, state: State) -> int:
        key = str(item) if isinstance(item, stim.PauliString) else None
        if (frame := state.frames.get(key)) is not None:
            return frame
        if (letters := letters_of(item)) is None:
            hint = "; DISCARD is returned, not yielded" if item is DISCARD else ""
            raise ValueError(
                f"it yielded {reprlib.repr(item)}, and not a circuit, ROUND or a Pauli string{hint}"
            )
        frame = frame_of(self.code, state.interface, letters)
        if key is not None and len(state.frames) < _KEPT:
            state.frames[key] = frame
        return frame

    def compile(self, contents: Contents, state: State, retried: bool) -> tuple[Step, State]:
        step, reused = _compiled(self.code, contents, self.overlay, state.interface, retried)
        hints.of_ancillas(self.name, step, reused, retried)
        return step, self.state(step.after)

    def state(self, interface: Interface, unmeasured: frozenset[object] = frozenset()) -> State:
        return self._states.setdefault((interface, unmeasured), State(interface, unmeasured))

    def _round_after(self, state: State) -> tuple[Step, State]:
        interface = state.interface
        if interface.disturbance:
            raise ValueError(
                "ROUND needs the data in the code, so an earlier circuit is refused: "
                + interface.disturbance
            )
        kept = interface if interface.carried else None
        return _round_step(replace(self.round, kept=kept), self.overlay), state

    def _learn(self, step: Step, after: State) -> KnownStep:
        with self._lock:
            # Threads may each have compiled one, and the core must see a single step for them.
            key = step.label, step.digest, tuple(step.places)
            if key not in self._numbers:
                if len(self.steps) > MAX_CIRCUITS:
                    raise ValueError(f"it has yielded over {MAX_CIRCUITS:,} different circuits")
                self._numbers[key] = len(self.steps)
                self.steps.append(step)
        number = self._numbers[key]
        ranges = _ranges(step.outputs[: step.shown])
        parities = self.number_of_parities(ranges, 0, step.shown)
        questions = (ASK_ANY, parities, 0), (ASK_ALL, parities, 0)
        return KnownStep(self.steps[number], number, (RUN, number, 0), after, ranges, *questions)


def _ranges(columns: tuple[int, ...]) -> Ranges:
    runs = itertools.groupby(enumerate(columns), lambda pair: pair[1] - pair[0])
    pieces = (list(run) for _, run in runs)
    return frozenset((0, run[0][1], run[0][0], len(run)) for run in pieces)


@functools.lru_cache(maxsize=256)
def _compiled(
    code: StabilizerCode, contents: Contents, overlay: Overlay, before: Interface, retried: bool
) -> tuple[Step, list[object]]:
    """With the ancillas that it takes over from a measurement, with no reset."""
    round_, handover, reused = compile_step(code, as_source(contents.circuit), before, retried)
    return circuit_step(overlay.table(round_), contents.tag, handover), reused


@functools.lru_cache(maxsize=16)
def _round_step(round_: Round, overlay: Overlay) -> Step:
    return round_step(overlay.table(round_))


@functools.lru_cache(maxsize=16)
def _with_kinds(table: FaultTable, kinds: tuple[Kind, ...]) -> FaultTable:
    places = np.array([kinds.index(kind) for kind in table.kinds], np.uint32)
    outcomes = np.array([len(kind.paulis) for kind in kinds], np.uint32)
    return replace(
        table, kinds=kinds, kind_outcomes=outcomes, location_kind=places[table.location_kind]
    )


@functools.lru_cache(maxsize=16)
def _input_table(code: StabilizerCode, overlay: Overlay) -> FaultTable:
    """That of a circuit with no gates."""
    schedule = Schedule(code.n, code.n, (), (Block(0, 0, 0),), ())
    round_ = Round(code, (Part(schedule, tuple(range(code.n))),), whole=True)
    return overlay._replace(idle=False).table(round_)
