"""Run a protocol's function for the core: see cpp/shorec/branching/tree.h."""

import functools
import inspect
import reprlib
import threading
import traceback
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._once import built_once
from shorec.branching import items
from shorec.branching.compiled import (
    CompiledCircuit,
    compile_nothing,
    compile_own,
    compile_round_word,
)
from shorec.branching.contents import Contents
from shorec.branching.joined import RecordDecoder, steady_syndrome
from shorec.branching.overlay import Overlay
from shorec.circuits.compile.rounds import Round
from shorec.circuits.reading.sources import is_circuit
from shorec.codes import StabilizerCode, gf2
from shorec.control.protocols.vocabulary import DISCARD, ROUND, ProtocolFunction
from shorec.noise import Kind, NoiseModel
from shorec.recovery.compiled import CompiledRecovery
from shorec.steps.data_errors import as_int, frame_of_syndrome

MAX_YIELDS = 10_000  # In one cycle.
MAX_CIRCUITS = 10_000  # Distinct ones, in one run.
MAX_TREE_BYTES = 2**27  # For each thread.
END, DISCARDED, CUT_SHORT = -1, -2, -3  # The actions that are no circuit.

_PACKAGE = str(Path(__file__).parents[1])
_KEPT = 4096  # Entries in each of the small caches.

# The next action, and the frame of the correction that comes before it.
Answer: TypeAlias = tuple[int, int]
History: TypeAlias = list[tuple[CompiledCircuit, int]]  # Each circuit so far, with its row.


class ProtocolError(ValueError):
    """A protocol's function has misbehaved. The message gives the history that shows it."""


class _Caches(NamedTuple):
    circuits: list[CompiledCircuit]  # By action.
    actions: dict[object, int]
    by_contents: dict[Contents, int]
    by_identity: dict[int, tuple[object, int]]  # From id() to a copy of it, and its action.
    frames: dict[str, int]  # Of Pauli strings.
    corrections: dict[int, int]  # By syndrome.
    lock: threading.Lock


@dataclass(frozen=True, eq=False)
class Program:
    """A protocol for one code and recovery, with all that it has been seen to do. It pickles.

    Attributes:
        round: What `ROUND` runs.
        weights: The noise that a recovery which reads every round takes its weights from.
        cycles: Those of one record: more than 1 only if the recovery corrects once.
    """

    function: ProtocolFunction
    name: str
    round: Round
    recovery: CompiledRecovery
    overlay: Overlay
    weights: NoiseModel | None
    max_attempts: int
    cycles: int

    def __post_init__(self) -> None:
        vars(self)["_caches"] = _Caches([], {}, {}, {}, {}, {}, threading.Lock())

    def __reduce__(self) -> tuple[object, ...]:
        return Program, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def code(self) -> StabilizerCode:
        return self.recovery.code

    @property
    def corrects_once(self) -> bool:
        return self.weights is not None and self.recovery.spec != "history"

    @property
    def circuits(self) -> list[CompiledCircuit]:
        """Those met so far, by action."""
        return self._known.circuits

    @property
    def input(self) -> CompiledCircuit:
        return compile_nothing(self.code, False, self.overlay.places)

    @functools.cached_property
    def clean_path(self) -> list[CompiledCircuit]:
        """The circuits that run when there is no fault."""
        path, answers, frame = [], self.answers(False), 0
        action, correction = next(answers)
        while action >= 0:
            path.append(self.circuits[action])
            frame ^= correction
            action, correction = answers.send(path[-1].read(frame))
        return path

    @functools.cached_property
    def kinds(self) -> list[Kind]:
        """Those whose rates a sampler holds: the noise model's, and the clean path's own."""
        own = (kind for circuit in self.clean_path for kind in circuit.table.kinds)
        return list(dict.fromkeys([*self.overlay.kinds(), *own]))

    def probabilities(self, noise: NoiseModel) -> list[list[float]]:
        return [kind.probabilities(noise) for kind in self.kinds]

    def locations(self, repeats: int) -> NDArray[np.float64]:
        """How many of each kind a shot has, if it takes the clean path so many times."""
        counts = np.zeros(len(self.kinds))
        number = {kind: index for index, kind in enumerate(self.kinds)}
        inputs = self.input.table
        np.add.at(counts, [number[inputs.kinds[kind]] for kind in inputs.location_kind], 1)
        for circuit, times in Counter(self.clean_path).items():
            table = circuit.table
            own = np.bincount(
                table.location_kind[: table.block_start[-2]], minlength=len(table.kinds)
            )
            np.add.at(counts, [number[kind] for kind in table.kinds], own * times * repeats)
        return counts

    @built_once
    def core(self) -> _core.Protocol:
        kinds = self.kinds
        return _core.protocol(
            self.answers,
            lambda action: self.circuits[action].core(kinds),
            self.input.core(kinds),
            MAX_TREE_BYTES,
        )

    def answers(self, follows_cycle: bool) -> Generator[Answer, Any, None]:
        """One record's answers. Send it each circuit's row, or an `Answer` that it contradicts."""
        history: History = []
        uncorrected: History = []
        circuits, by_identity = self._known.circuits, self._known.by_identity
        pending = made = 0  # The corrections since the last circuit, and those before.
        generator: Any = None
        try:
            for _ in range(self.cycles):
                generator, sent = self._start(), None
                for _ in range(MAX_YIELDS):
                    try:
                        item = generator.send(sent)
                    except StopIteration as stop:
                        returned = stop.value
                        break
                    except Exception as error:
                        raise _Raised from error
                    copy, action = by_identity.get(id(item), (None, None))
                    if action is None or type(copy) is not type(item) or not copy == item:  # noqa: SIM201
                        action = self._action(item)
                    if action is None:
                        pending, sent = pending ^ self._frame(item), None
                        continue
                    row, circuit = (yield action, pending), circuits[action]
                    if type(row) is tuple:
                        raise self._contradiction(row, (action, pending))
                    history.append((circuit, row))
                    pending, made, sent = 0, made ^ pending, circuit.bits(row)
                    if self.weights is not None:
                        uncorrected.append((circuit, row ^ circuit.read(made)))
                else:
                    raise ValueError(f"it never ends, or not within {MAX_YIELDS:,} yields a cycle")
                if returned is DISCARD:
                    break
                syndrome = None if returned is None else self._syndrome(returned)

            if returned is not DISCARD and self.corrects_once:
                perfect = compile_nothing(self.code, perfect=True)
                answer = self._register(perfect), pending
                if type(row := (yield answer)) is tuple:
                    raise self._contradiction(row, answer)
                pending, made, syndrome = 0, made ^ pending, row >> perfect.offset
            if returned is DISCARD:
                answer = DISCARDED, 0
            elif self.weights is not None:
                answer = self._from_record(uncorrected, syndrome, made, pending, follows_cycle)
            else:
                answer = END, pending ^ self._correction(syndrome or 0)
            raise self._contradiction((yield answer), answer)
        except _Raised as raised:
            error_, place = raised.__cause__, _last_place(raised.__cause__)
            raise self._refusal(f"it raised {error_!r}{place}", history) from error_
        except ValueError as error:
            raise self._refusal(f"{error}{_paused_place(generator)}", history) from error.__cause__

    @property
    def _known(self) -> _Caches:
        caches: _Caches = vars(self)["_caches"]
        return caches

    @built_once
    def _decoder(self) -> RecordDecoder:
        assert self.weights is not None
        return RecordDecoder(self.recovery, self.weights, self.max_attempts)

    def _start(self) -> Generator[Any, Any, Any]:
        try:
            generator = self.function(self.code)
        except Exception as error:
            raise _Raised from error
        if not inspect.isgenerator(generator):
            raise ValueError(f"a call gave {reprlib.repr(generator)}, and not a generator")
        return generator

    def _action(self, item: Any) -> int | None:
        """None if the item is no circuit."""
        known = self._known
        copy: object
        if item is ROUND:
            copy, action = item, self._register(compile_round_word(self.round, self.overlay))
        elif is_circuit(item):
            contents = Contents(item)
            if (found := known.by_contents.get(contents)) is None:
                found = self._register(compile_own(self.code, contents, self.overlay))
                known.by_contents[contents] = found
            if not isinstance(item, stim.Circuit):
                return found
            copy, action = contents.circuit, found
        else:
            return None
        if len(known.by_identity) > _KEPT:
            known.by_identity.clear()
        known.by_identity[id(item)] = copy, action
        return action

    def _register(self, circuit: CompiledCircuit) -> int:
        known = self._known
        with known.lock:
            # Threads may each have compiled one, and the core must see a single action for them.
            key = circuit.label, circuit.digest, tuple(circuit.places)
            if key not in known.actions:
                if len(known.circuits) == MAX_CIRCUITS:
                    raise ValueError(f"it has yielded over {MAX_CIRCUITS:,} different circuits")
                known.actions[key] = len(known.circuits)
                known.circuits.append(circuit)
            return known.actions[key]

    def _frame(self, item: object) -> int:
        if (pauli := items.as_pauli(item)) is None:
            hint = "; DISCARD is returned, not yielded" if item is DISCARD else ""
            raise ValueError(
                f"it yielded {reprlib.repr(item)}, and not a circuit, ROUND or a Pauli string{hint}"
            )
        return _remembered(self._known.frames, str(pauli), lambda: items.frame_of(self.code, pauli))

    def _syndrome(self, returned: object) -> int:
        return items.syndrome_of(returned, len(self.code.matrix), self.round.flags)

    def _correction(self, syndrome: int) -> int:
        def decode() -> int:
            [bits] = gf2.from_ints([syndrome], len(self.code.matrix))
            frame = gf2.pack_bits([frame_of_syndrome(self.input.table, bits)])
            return as_int(frame ^ self.recovery.decode(frame))

        return syndrome and _remembered(self._known.corrections, syndrome, decode)

    def _from_record(
        self, rows: History, syndrome: int | None, made: int, pending: int, follows_cycle: bool
    ) -> Answer:
        """The data have had the corrections `made`, and `pending` ones are still to come."""
        if syndrome is not None:
            syndrome ^= (made ^ pending) % (1 << len(self.code.matrix))
        else:
            syndrome = steady_syndrome(self.code, rows)
        if not syndrome and not any(row for _, row in rows):
            return END, made
        frame, fell_back = self._decoder.decode(rows, syndrome, follows_cycle)
        return CUT_SHORT if fell_back else END, frame ^ made

    def _contradiction(self, before: Answer, now: Answer) -> ValueError:
        first, second = (
            self.circuits[action].label
            if action >= 0
            else ("DISCARD" if action == DISCARDED else "the end")
            for action, _ in (before, now)
        )
        what = f"{first}, and now {second}" if first != second else "different corrections"
        return ValueError(
            f"it answers one history in two ways ({what}). A protocol may depend on its bits "
            "alone, and not on chance or on earlier shots"
        )

    def _refusal(self, cause: str, history: History) -> ProtocolError:
        lines = [f"the protocol {self.name} is refused: {cause}.", *_history_lines(history)]
        return ProtocolError("\n".join(lines))


class _Raised(Exception):
    """The user's function has raised the cause of this."""


def _remembered(cache: dict[Any, int], key: object, compute: Any) -> int:
    if (value := cache.get(key)) is None:
        if len(cache) > _KEPT:
            cache.clear()
        value = cache[key] = compute()
    return value


def _history_lines(history: Sequence[tuple[CompiledCircuit, int]]) -> list[str]:
    lines = [f"  {c.label}: {''.join(map(str, c.bits(row)))}" for c, row in history]
    if len(lines) > 24:
        lines[12:-12] = [f"  ({len(lines) - 24:,} more)"]
    return ["Its history:", *lines] if lines else ["No circuit had run."]


def _paused_place(generator: Any) -> str:
    while inspect.isgenerator(generator) and inspect.isgenerator(generator.gi_yieldfrom):
        generator = generator.gi_yieldfrom
    frame = getattr(generator, "gi_frame", None)
    return f" ({frame.f_code.co_filename}, line {frame.f_lineno})" if frame else ""


def _last_place(error: BaseException | None) -> str:
    frames = traceback.extract_tb(error.__traceback__) if error else []
    own = [frame for frame in frames if not frame.filename.startswith(_PACKAGE)]
    return f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
