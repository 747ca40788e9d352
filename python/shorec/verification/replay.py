"""Run one case through the protocol, apart from the search that found it, and write it down."""

from collections.abc import Sequence

import numpy as np

from shorec import _core
from shorec.codes import gf2
from shorec.codes.paulis import to_strings
from shorec.codes.symplectic import swap_halves
from shorec.control.rules.automaton import Exit
from shorec.control.rules.staged import StagedRule
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.records.base import RecordRecovery
from shorec.steps.data_errors import as_int, as_words, error_with, lightest_faults
from shorec.steps.fault_table import FaultTable
from shorec.verification.counterexample import Counterexample, PlacedFault


def replay(
    table: FaultTable,
    control: StagedRule,
    recovery: CompiledRecovery,
    input_error: gf2.BitArray,
    placed: Sequence[tuple[int, _core.Event]],
    t: int,
    record_recovery: RecordRecovery | None = None,
    cycles: int = 1,
) -> Counterexample:
    """The story of an input error and of events in given rounds. It must break a condition.

    There may be several `cycles` only if the recovery corrects once, at their end.
    """
    code, m, columns = table.code, len(table.code.matrix), table.columns
    writes: list[int] = [0] * table.input_block  # The columns of each block's bits.
    for block, column in zip(columns.bit_block.tolist(), columns.bit_column.tolist(), strict=True):
        writes[block] |= 1 << column
    writes[-1] |= (1 << m) - 1 & ~sum(writes)  # Generators that have no bit of their own.
    compared = (1 << columns.width - table.round.flags) - 1

    data = as_int(
        gf2.pack_bits(gf2.multiply(input_error[None], swap_halves(columns.operators).T))[0]
    )
    rows: list[tuple[int, int]] = []  # What each round read, and which columns it wrote.
    used_rounds: list[int | None] = []
    faults: list[PlacedFault] = []
    runs: list[tuple[int, int]] = []  # Each round's stage, and the blocks that it skipped.
    chosen = state = 0
    for index, stage in [*enumerate(control.stages)] * cycles:
        state = state if index else 0
        start, readings = len(rows), [0]
        while True:
            misread = written = row = 0
            for block in stage:
                events = [e for at, e in placed if (at, e.block) == (len(rows), block)]
                for fault in (fault for event in events for fault in event.faults):
                    misread ^= as_int(table.effects[fault, 0])
                    data ^= as_int(table.effects[fault, 1])
                faults += placed_faults(table, len(rows), events)
                written |= writes[block]
                row = (data ^ misread) & written
                if (row ^ readings[-1]) & written & compared and control.abandons(state):
                    break
            rows.append((row, written))
            runs.append((index, len(stage) - 1 - stage.index(block)))
            goal = control.automaton.follow(state, row & compared != readings[-1])
            readings.append(row & compared)
            if isinstance(goal, Exit):
                break
            state = goal
        chosen |= readings[goal.use]
        used_rounds.append(start + goal.use - 1 if goal.use else None)
        state = goal.next

    bits = len(code.frame_matrix)
    if record_recovery is None:
        correction = _correction(table, recovery, chosen)
    else:
        logical = (1 << bits) - (1 << m)
        syndrome = chosen if record_recovery.corrects_cycles else data & ~logical
        frames = np.array([as_words(table, row) for row, _ in [*rows, (syndrome, 0)]])
        stages, skipped = zip(*runs, strict=True)
        record = _core.PackedRecords([len(rows)], stages, skipped, frames[:-1], frames[-1:])
        correction = as_int(record_recovery.core.decode(record)[0][0])
    left = (data ^ correction) % (1 << bits)
    weight = np.count_nonzero(np.bitwise_or(*np.split(input_error, 2)))
    if weight + len(faults) <= t and left != _correction(table, recovery, left):
        condition = "ECCP"
    elif lightest_faults(table, left, m, len(faults), 2**63) is None:
        condition = "ECRP"
    else:
        raise RuntimeError("a case that the search reported breaks nothing; this is a bug")
    errors = [input_error, error_with(table, correction, bits), error_with(table, left, bits)]
    first, fix, residual = to_strings(np.array(errors))
    flags, read = (columns.bit_column[columns.bit_is_flag == flag].tolist() for flag in (1, 0))
    return Counterexample(
        condition,
        first,
        tuple(faults),
        _texts(rows, range(m)),
        tuple(used_rounds),
        fix,
        residual,
        _texts(rows, flags),
        _texts(rows, [] if read == list(range(m)) else read),
    )


def _correction(table: FaultTable, recovery: CompiledRecovery, frame: int) -> int:
    """The frame of the correction for the independent syndrome bits of `frame`."""
    syndrome = sum(frame & 1 << g for g in table.code.independent)
    for g, factors in table.code.dependencies.items():
        syndrome |= sum(frame >> factor & 1 for factor in factors) % 2 << g
    words = -(-len(table.code.frame_matrix) // 64)
    return syndrome | as_int(recovery.decode(as_words(table, syndrome)[None, :words])[0])


def placed_faults(table: FaultTable, at: int, events: Sequence[_core.Event]) -> list[PlacedFault]:
    """The faults of one block's events in round `at`, attempt by attempt."""
    rejections = [fault for event in events for fault in event.rejections]
    kept = sorted(fault for event in events for fault in event.faults)
    attempts = [*enumerate(rejections), *((len(rejections), fault) for fault in kept)]
    return [PlacedFault(at, attempt, *table.describe(fault)) for attempt, fault in attempts]


def _texts(rows: Sequence[tuple[int, int]], columns: Sequence[int]) -> tuple[str, ...]:
    """Some columns of each round, with a dash where it wrote nothing. Empty if there are none."""
    return tuple(
        "".join(str(row >> at & 1) if written >> at & 1 else "-" for at in columns)
        for row, written in rows
        if columns
    )


def exclusive_faults(table: FaultTable, placed: Sequence[tuple[int, _core.Event]]) -> bool:
    """Whether two are outcomes of one channel, which exclude each other.

    A smallest case has both only if a circuit's own channel lacks their product.
    """
    struck = [
        (at, int(table.first_fault.searchsorted(fault, side="right")))
        for at, event in placed
        for fault in event.faults
    ]
    return len(set(struck)) < len(struck)
