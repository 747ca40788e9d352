"""Warn of a protocol that runs, but not as its author is likely to think."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from shorec._status import warn
from shorec.control.protocols.vocabulary import ProtocolError
from shorec.control.replay import Replay
from shorec.steps.step import Step

if TYPE_CHECKING:
    from shorec.control.protocols.function import ProtocolControl

# What `of_branches` looks for: a branch on a check that is retried, and flags that nothing uses.
CHECKS, FLAGS = "checks", "flags"
_HOOKS_TRIED = 16


def of_ancillas(name: str, step: Step, reused: Sequence[object], retried: bool) -> None:
    if reused:
        warn(
            f"the protocol {name} uses the ancillas {', '.join(map(str, reused[:6]))} after an "
            "earlier circuit has measured them, with no reset, so they start with that result"
        )
    if retried and not step.checks:
        warn(
            f"retry has no effect on the circuit {step.label} of the protocol {name}: none of its "
            "bits is a check of freshly reset ancillas that precedes their gates on the data"
        )


def of_branches(control: ProtocolControl, rows: Sequence[int], step: Step) -> None:
    """Try what the function does when a new step, which follows these rows, goes wrong."""

    def sequel(flips: int, error: int) -> tuple[object, bool] | None:
        """All that it does from there on, and whether that is to correct or to discard."""

        def outcome(place: int, _: Step, row: int, frame: int) -> tuple[int, int]:
            return (
                (rows[place], 0)
                if place < len(rows)
                else (row ^ flips, frame ^ error)
                if place == len(rows)
                else (row, frame)
            )

        try:
            replay = Replay(control).run_cycle(outcome)
        except ProtocolError:  # A function need only answer the histories that a run meets.
            return None
        done = [ran.number for ran in replay.rounds], replay.made, replay.ending
        return done, replay.ending.discards or replay.made != 0

    checks = range(step.first_check, step.first_check + len(step.checks))
    if CHECKS in control.hinted and checks:
        usual = sequel(0, 0)
        if any(sequel(1 << column, 0) != usual for column in checks):
            control.hinted.discard(CHECKS)
            warn(
                f"the protocol {control.name} branches on a check of the circuit {step.label}, but "
                "a plain generator's checks are retried until they pass, so that branch is all but "
                "never taken. With @shorec.protocol, a failed check reaches the function"
            )
    if FLAGS in control.hinted and (hooks := list(_flagged_hooks(step))):
        control.hinted.discard(FLAGS)
        if all(found and not found[1] for found in (sequel(*hook) for hook in hooks)):
            warn(
                f"the circuit {step.label} has flags, but the protocol {control.name} yields no "
                "correction for them, and the default recovery ignores flags: they add faults and "
                'catch none. Pass recovery="memory" or "history", which read them'
            )


def _flagged_hooks(step: Step) -> Iterator[tuple[int, int]]:
    """The effects of some faults that raise a flag and leave errors on several data qubits."""
    table, columns = step.table, step.table.columns
    flags = sum(1 << column for column in columns.bit_column[columns.bit_is_flag == 1].tolist())
    if not flags:
        return
    first_input, data = (
        int(table.first_fault[table.block_start[-2]]),
        1 << len(table.code.frame_matrix),
    )
    light = {0, *(step.effect(fault)[1] % data for fault in range(first_input, len(table.checks)))}
    faults = np.unique(table.effect_row[:first_input], return_index=True)[1].tolist()
    effects = (step.effect(fault) for fault in faults if not table.checks[fault])
    hooks = [(row, frame) for row, frame in effects if row & flags and frame % data not in light]
    yield from hooks[:: len(hooks) // _HOOKS_TRIED + 1]
