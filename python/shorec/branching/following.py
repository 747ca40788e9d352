"""Follow a protocol through given faults in Python, apart from the core's tree."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from shorec.branching.compiled import CompiledCircuit
from shorec.branching.program import DISCARDED, History, Program, ProtocolError
from shorec.circuits.compile.rounds import Round
from shorec.recovery.fingerprint import describe_code

_PROBES = 512


class Course(NamedTuple):
    """How one record went. `corrections` is the frame of them all, and `left` that of the error."""

    history: History
    discarded: bool
    corrections: int
    left: int


def follow(
    program: Program, frame: int, faults: Callable[[int, CompiledCircuit], Iterable[int]]
) -> Course:
    """From this input error. `faults` gives those of each circuit, from its place in the path."""
    history: History = []
    with contextlib.closing(program.answers(False)) as answers:
        action, corrections = next(answers)
        frame ^= corrections
        while action >= 0:
            circuit = program.circuits[action]
            row = circuit.read(frame)
            for flips, error in map(circuit.effect, faults(len(history), circuit)):
                row, frame = row ^ flips, frame ^ error
            history.append((circuit, row))
            action, correction = answers.send(row)
            corrections, frame = corrections ^ correction, frame ^ correction
    return Course(history, action == DISCARDED, corrections, frame)


def behaviour_digest(program: Program) -> str:
    """A hash of the function's code, and of what it does under fixed faults, light and heavy."""
    digest = hashlib.sha256(describe_code(program.function, program.name).encode())
    for history, *ending in _probes(program):
        digest.update(repr(([(c.digest, row) for c, row in history], ending)).encode())
    return digest.hexdigest()


@functools.lru_cache(maxsize=1)
def rounds_in_reach(program: Program) -> tuple[Round, ...]:
    """The circuits that a sample of faults leads to. One on a very rare branch may be missed."""
    met = (circuit for course in _probes(program) for circuit, _ in course.history)
    return tuple(c.table.round.bare or c.table.round for c in dict.fromkeys(met) if c.is_round)


def _probes(program: Program) -> Iterator[Course]:
    length = len(program.clean_path) + 1
    for probe in range(_PROBES):

        def faults(place: int, circuit: CompiledCircuit, probe: int = probe) -> list[int]:
            # NumPy's generators may change their streams from one version to the next.
            lot = int.from_bytes(hashlib.shake_128(f"{probe} {place}".encode()).digest(8), "little")
            count = int(circuit.table.first_fault[circuit.table.block_start[-2]])
            return [lot // length % count] if count and lot % length <= probe % 2 else []

        # A function need only answer the histories that a run meets.
        with contextlib.suppress(ProtocolError):
            yield follow(program, 0, faults)
