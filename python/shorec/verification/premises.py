"""What the proof needs of the gadgets and of the recovery."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec.codes import gf2
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.fingerprint import probe_frames
from shorec.steps.data_errors import data_error
from shorec.steps.fault_table import FaultTable

_STEP_NANOSECONDS = 100
_BATCH = 1 << 14
_MOST_BITS_LISTED = 16


def spreading_events(
    table: FaultTable, events: Sequence[_core.Event], budget: _core.StepBudget
) -> list[_core.Event]:
    """The events that may leave more data errors than they have faults."""
    n = table.code.n
    generators = gf2.to_ints(table.code.matrix)
    light = {bytes(frame) for frame in table.effects[_first_input(table) :, 1]}
    light.add(bytes(8 * table.effects.shape[2]))

    def spreads(event: _core.Event) -> bool:
        frame = np.bitwise_xor.reduce(table.effects[event.faults, 1])
        if bytes(frame) in light:
            return False
        if event.cost == 1:
            return True
        if table.round.whole:
            bits = len(table.code.frame_matrix)
            return (
                _core.lightest_error(table.core, frame.tolist(), bits, event.cost, budget) is None
            )
        # A gadget's error is unique up to its own generator, so no search is needed.
        [error] = gf2.to_ints([data_error(table, event.faults)])
        forms = error, error ^ generators[event.block]
        return min(((e | e >> n) % (1 << n)).bit_count() for e in forms) > event.cost

    return [event for event in events if spreads(event)]


def decode_steps(recovery: CompiledRecovery) -> int:
    """What one call of the recovery takes from the budget."""
    return steps_for(recovery.cost)


def steps_for(nanoseconds: float) -> int:
    return 1 + int(nanoseconds) // _STEP_NANOSECONDS


def count_errors(n: int, weight: int) -> int:
    """The number of Pauli errors of exactly this weight on n qubits."""
    return math.comb(n, weight) * int(3**weight)


def miscorrected_error(
    table: FaultTable, recovery: CompiledRecovery, t: int, budget: _core.StepBudget
) -> gf2.BitArray | None:
    """A lightest error of weight t or less that the recovery gets wrong."""
    code = table.code
    syndrome_bits = gf2.pack_bits(np.arange(len(code.frame_matrix)) < len(code.matrix))
    logical_bits = gf2.pack_bits(np.arange(len(code.frame_matrix)) >= len(code.matrix))
    for weight in range(1, t + 1):
        for errors in _errors(code.n, weight):
            budget.spend(len(errors) * decode_steps(recovery))
            faults = errors + _first_input(table)
            frames = np.bitwise_xor.reduce(table.effects[faults, 1, : len(syndrome_bits)], axis=1)
            wrong = (recovery.decode(frames & syndrome_bits) != frames & logical_bits).any(axis=1)
            if wrong.any():
                return data_error(table, faults[wrong.argmax()].tolist())
    return None


def try_heavy_syndromes(recovery: CompiledRecovery, budget: _core.StepBudget) -> bool:
    """Decode every syndrome and return True or, if they are too many, a sample.

    A correction with the wrong syndrome raises ValueError, as it would in a run.
    """
    code = recovery.code
    rank = len(code.independent)
    if complete := rank <= _MOST_BITS_LISTED:
        units = gf2.pack_bits(np.equal.outer(code.independent, range(len(code.frame_matrix))))
        batches = [gf2.multiply_packed(gf2.from_ints(range(2**rank), rank), units)]
    else:
        batches = list(probe_frames(code))
    for frames in batches:
        budget.spend(len(frames) * decode_steps(recovery))
        recovery.decode(frames)
    return complete


def _errors(n: int, weight: int) -> Iterator[NDArray[np.intp]]:
    """Every error of this weight, in batches. A factor is written 3 * qubit + letter."""
    letters = np.array(list(itertools.product(range(3), repeat=weight)))
    supports = itertools.combinations(range(n), weight)
    while batch := list(itertools.islice(supports, 1 + _BATCH // len(letters))):
        yield (3 * np.array(batch)[:, None] + letters).reshape(-1, weight)


def _first_input(table: FaultTable) -> int:
    return int(table.first_fault[table.block_start[-2]])
