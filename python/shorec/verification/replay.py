"""Run one case through the protocol, apart from the search that found it, and write it down."""

import contextlib
import functools
import operator
from collections.abc import Iterable, Sequence

import numpy as np

from shorec import _core
from shorec.circuits.table import FaultTable
from shorec.codes import gf2
from shorec.codes.paulis import to_strings
from shorec.codes.symplectic import swap_halves
from shorec.protocols.automaton import Exit
from shorec.protocols.protocol import Protocol
from shorec.recovery.compiled import CompiledRecovery
from shorec.verification.counterexample import Counterexample, PlacedFault

_TIDYING_STEPS = 300_000  # To spend on printing an error at its least weight.
_TIDYING_WEIGHT = 64


def replay(
    table: FaultTable,
    protocol: Protocol,
    recovery: CompiledRecovery,
    input_error: gf2.Bits,
    strikes: Sequence[tuple[int, _core.Event]],
    t: int,
) -> Counterexample:
    """The story of an input error and of events in given rounds. It must break a condition."""
    code, m = table.code, len(table.code.matrix)
    data = _as_int(code.frames([input_error])[0])
    syndromes: list[str] = []
    used_rounds: list[int | None] = []
    faults: list[PlacedFault] = []
    chosen = state = 0
    for stage in protocol.stages:
        start, readings = len(syndromes), [0]
        while True:
            text, reading = ["-"] * m, 0
            for g in stage:
                flips = 0
                for event in (e for at, e in strikes if (at, e.block) == (len(syndromes), g)):
                    for fault in event.faults:
                        flips ^= _as_int(table.effects[fault, 0])
                        data ^= _as_int(table.effects[fault, 1])
                reading |= (data ^ flips) & 1 << g
                text[g] = str(reading >> g & 1)
                faults += _placed_faults(table, len(syndromes), g, strikes)
                if (reading ^ readings[-1]) >> g & 1 and protocol.abandons(state):
                    break
            syndromes.append("".join(text))
            goal = protocol.automaton.follow(state, reading != readings[-1])
            readings.append(reading)
            if isinstance(goal, Exit):
                break
            state = goal
        chosen |= readings[goal.use]
        used_rounds.append(start + goal.use - 1 if goal.use else None)
        state = goal.next

    correction = _correction(table, recovery, chosen)
    left = data ^ correction
    weight = np.count_nonzero(np.bitwise_or(*np.split(input_error, 2)))
    if weight + len(faults) <= t and left != _correction(table, recovery, left):
        condition = "ECCP"
    elif _lightest(table, left, m, len(faults), 2**63) is None:
        condition = "ECRP"
    else:
        raise RuntimeError("a case that the search reported breaks nothing; this is a bug")
    bits = len(code.frame_matrix)
    errors = [input_error, error_with(table, correction, bits), error_with(table, left, bits)]
    first, fix, residual = to_strings(np.array(errors))
    return Counterexample(
        condition, first, tuple(faults), tuple(syndromes), tuple(used_rounds), fix, residual
    )


def data_error(table: FaultTable, faults: Iterable[int]) -> gf2.Bits:
    """The error that some faults leave together, as a row X|Z."""
    n = table.code.n
    rows = (x | z << n for x, z in map(table.data_error, faults))
    row: gf2.Bits = gf2.from_ints([functools.reduce(operator.xor, rows, 0)], 2 * n)[0]
    return row


def error_with(table: FaultTable, frame: int, bits: int) -> gf2.Bits:
    """An error whose frame starts with these bits: a lightest, if one is found quickly."""
    code = table.code
    with contextlib.suppress(_core.OutOfBudget):
        factors = _lightest(table, frame, bits, _TIDYING_WEIGHT, _TIDYING_STEPS)
        if factors is not None:
            return data_error(table, factors)
    target = gf2.from_ints([frame & (1 << bits) - 1], bits)[0]
    error = gf2.solve(swap_halves(code.frame_matrix[:bits]), target)
    assert error is not None
    return error


def _lightest(
    table: FaultTable, frame: int, bits: int, max_weight: int, steps: int
) -> list[int] | None:
    words = _as_words(table, frame).tolist()
    return _core.lightest_error(table.core, words, bits, max_weight, _core.Budget(steps))


def _correction(table: FaultTable, recovery: CompiledRecovery, frame: int) -> int:
    """The frame of the correction for the independent syndrome bits of `frame`."""
    syndrome = sum(frame & 1 << g for g in table.code.independent)
    for g, factors in table.code.dependencies.items():
        syndrome |= sum(frame >> factor & 1 for factor in factors) % 2 << g
    return syndrome | _as_int(recovery.decode(_as_words(table, syndrome)[None])[0])


def _placed_faults(
    table: FaultTable, at: int, generator: int, strikes: Sequence[tuple[int, _core.Event]]
) -> list[PlacedFault]:
    events = [event for round_, event in strikes if (round_, event.block) == (at, generator)]
    rejections = [fault for event in events for fault in event.rejections]
    kept = sorted(fault for event in events for fault in event.faults)
    attempts = [*enumerate(rejections), *((len(rejections), fault) for fault in kept)]
    return [
        PlacedFault(at, attempt, generator, *table.describe(fault)[1:])
        for attempt, fault in attempts
    ]


def _as_int(words: gf2.Words) -> int:
    return int.from_bytes(words.astype("<u8").tobytes(), "little")


def _as_words(table: FaultTable, frame: int) -> gf2.Words:
    return np.frombuffer(frame.to_bytes(8 * table.effects.shape[2], "little"), "<u8")
