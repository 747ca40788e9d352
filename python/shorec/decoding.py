"""Decode what a real device measured."""

import reprlib
from typing import NamedTuple, Unpack

import numpy as np
import stim
from numpy.typing import ArrayLike

from shorec import _core
from shorec._arguments import flag
from shorec._warn import warn
from shorec.codes import CodeLike, gf2
from shorec.codes.paulis import to_strings
from shorec.control.rules.automaton import Exit
from shorec.control.rules.staged import DecoderLike, StagedRule
from shorec.experiment import Experiment
from shorec.noise import NoiseModel, as_noise
from shorec.options import Options, shows_options
from shorec.steps.data_errors import as_int, error_with, frame_of_syndrome
from shorec.steps.fault_table import FaultTable


@shows_options(Options)
def decode_record(
    code: CodeLike,
    decoder: DecoderLike,
    p: float | NoiseModel,
    syndrome_bits: ArrayLike,
    flags: ArrayLike | None = None,
    *,
    perfect_round: ArrayLike | None = None,
    follows_cycle: bool = False,
    **options: Unpack[Options],
) -> stim.PauliString:
    """The correction that a simulated shot would get for these measurements.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: The stop rule. The rounds must be those that it runs.
        p: The device's noise, from which the recovery takes its weights.
        syndrome_bits: 0s and 1s, [round, bit], as in `Records`. For gadgets they are the syndromes.
            What a round does not measure is ignored.
        flags: [round, flag], if the circuit has any.
        perfect_round: [generator]: the syndrome at the end, such as the one computed from measuring
            the data. A recovery that corrects once needs it, and then the rounds are those of all
            `cycles`. Any other recovery takes one cycle.
        follows_cycle: For "history", whether an earlier cycle may have left errors on the data.
        **options: The `Options` of the experiment.

    Returns:
        The Pauli string to apply to the n data qubits.

    Examples:
        >>> rounds = [[0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1]]
        >>> print(decode_record("steane", "strong", 1e-3, rounds, recovery="history"))
        +Z______
    """
    follows_cycle = flag("follows_cycle", follows_cycle)
    experiment, noise = Experiment(code, decoder, **options), as_noise(p)
    if experiment.function is not None:
        raise TypeError(f"decode_record takes a stop rule, and {experiment.name!r} is a protocol")
    table, reader = experiment.table_for(noise), experiment.record_recovery(noise)
    once, name = reader is not None and not reader.corrects_cycles, experiment.recovery.name
    if once and perfect_round is None:
        raise ValueError(f"the recovery {name!r} needs perfect_round, the syndrome at the end")
    if not once and (perfect_round is not None or experiment.cycles > 1):
        raise ValueError(
            f"the recovery {name!r} corrects one cycle at a time, so it takes neither "
            'perfect_round nor cycles; "memory" takes both'
        )
    rows = _rows(table, syndrome_bits, flags)
    path = _follow(table, experiment.control, experiment.cycles, rows)
    m, bits = len(table.code.matrix), len(table.code.frame_matrix)
    syndrome = path.chosen
    if perfect_round is not None:
        syndrome = _perfect_row(table, _bits("perfect_round", perfect_round, 1, m))
    if reader is None:
        row = frame_of_syndrome(table, syndrome[:m])[:bits]
        frame = gf2.pack_bits([row])
        frame ^= experiment.recovery.decode(frame)
    else:
        frames = gf2.pack_bits(rows), gf2.pack_bits([syndrome])
        follows = follows_cycle and not once
        record = _core.PackedRecords([len(rows)], path.stages, path.skipped, *frames, None, follows)
        frame, fell_back = reader.core.decode(record)
        if fell_back.any():
            warn("the search for this record's faults reached its bound, and was cut short")
    [pauli] = to_strings(error_with(table, as_int(frame[0]), bits)[None])
    return stim.PauliString(pauli)


def _bits(name: str, value: ArrayLike, axes: int, width: int) -> gf2.BitArray:
    shape = f"(rounds, {width})" if axes == 2 else f"({width},)"
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have shape {shape}, but its rows differ in length") from None
    if array.ndim != axes or array.shape[-1] != width:
        raise ValueError(f"{name} must have shape {shape}, got {array.shape}")
    if array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must hold only 0 and 1, got {reprlib.repr(value)}")
    return array.astype(np.uint8)


def _rows(table: FaultTable, syndrome_bits: ArrayLike, flags: ArrayLike | None) -> gf2.BitArray:
    """Each round's bits, in the columns of a frame."""
    count, columns = table.round.flags, table.columns
    measured = _bits("syndrome_bits", syndrome_bits, 2, len(columns.bit_column) - count)
    if flags is None and count:
        raise ValueError(f"the round has {count} flags, so flags must be given")
    raised = measured[:, :0] if flags is None else _bits("flags", flags, 2, count)
    if len(raised) != len(measured):
        raise ValueError(f"flags has {len(raised)} rounds, and syndrome_bits {len(measured)}")
    rows = gf2.multiply_packed(np.hstack([measured, raised]), columns.bit_writes)
    return gf2.unpack_bits(rows, columns.width)


def _perfect_row(table: FaultTable, syndrome: gf2.BitArray) -> gf2.BitArray:
    row = frame_of_syndrome(table, syndrome)
    if wrong := np.flatnonzero(row[: len(syndrome)] != syndrome).tolist():
        raise ValueError(
            f"no error has the syndrome perfect_round: generator {wrong[0]} is a product of "
            "others, and does not read their parity"
        )
    return row


class _Path(NamedTuple):
    """How the stop rule went through a record."""

    stages: list[int]  # By round.
    skipped: list[int]  # By round: the blocks that an early exit left out.
    chosen: gf2.BitArray  # The sum of the rows that it chose.


def _follow(table: FaultTable, control: StagedRule, cycles: int, rows: gf2.BitArray) -> _Path:
    columns = table.columns
    path, goal = _Path([], [], np.zeros(columns.width, np.uint8)), Exit(0, 0, 0)
    for index, blocks in [*enumerate(control.stages)] * cycles:
        own = np.isin(columns.bit_block, blocks) & (columns.bit_is_flag == 0)
        compared = np.bitwise_or.reduce(gf2.unpack_bits(columns.bit_writes[own], columns.width))
        state: int | Exit = goal.next if index else 0
        readings = [np.zeros_like(compared)]
        while not isinstance(state, Exit):
            if len(path.stages) == len(rows):
                raise ValueError(
                    f"the record ends after {len(rows)} rounds, but {control.name!r} asks for more"
                )
            readings.append(rows[len(path.stages)] & compared)
            differing = np.flatnonzero(readings[-1] != readings[-2])
            abandoned = len(differing) and control.abandons(state)
            path.stages.append(index)
            path.skipped.append(sum(b > differing[0] for b in blocks) if abandoned else 0)
            state = control.automaton.follow(state, len(differing) > 0)
        goal = state
        path.chosen[:] ^= readings[goal.use]
    if len(path.stages) < len(rows):
        raise ValueError(
            f"the record has {len(rows)} rounds, but {control.name!r} stops after "
            f"{len(path.stages)}"
        )
    return path
