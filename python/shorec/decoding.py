"""Decode what a real device measured."""

import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, Unpack

import numpy as np
import stim
from numpy.typing import ArrayLike

from shorec._arguments import flag
from shorec._status import warn
from shorec.codes import CodeLike, gf2
from shorec.codes.paulis import to_strings
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.noise import NoiseModel, as_noise
from shorec.options import Options, shows_options
from shorec.setups import Setup
from shorec.steps.fault_table import FaultTable, as_int, error_with
from shorec.steps.step import Step

_Rows: TypeAlias = tuple[int, Callable[[int, Step], int]]  # How many, and each by place and step.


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
        decoder: The stop rule or the protocol. The rounds must be those that it runs.
        p: The device's noise, from which the recovery takes its weights.
        syndrome_bits: 0s and 1s, [round, bit], as in `Records`. For gadgets they are the syndromes.
            What a round does not measure is ignored. For a protocol, the bits that it is sent for
            each circuit, or a path of `ProtocolRecords`.
        flags: [round, flag], if the circuit has any.
        perfect_round: [generator]: the syndrome at the end, such as the one computed from measuring
            the data. A recovery that corrects once needs it, and then the rounds are those of all
            `cycles`. Any other recovery takes one cycle.
        follows_cycle: For "history", whether an earlier cycle may have left errors on the data.
        **options: The `Options` of the experiment.

    Returns:
        The Pauli string to apply to the n data qubits. It includes any correction that the decoder
        makes along the way, which is taken to be tracked in software: later rounds are given as
        the decoder sees them, with it, and `perfect_round` is given without it.

    Examples:
        >>> rounds = [[0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1]]
        >>> print(decode_record("steane", "strong", 1e-3, rounds, recovery="history"))
        +Z______
    """
    follows_cycle = flag("follows_cycle", follows_cycle)
    experiment, noise = Experiment(code, decoder, **options), as_noise(p)
    setup, name = experiment.setup(noise, as_written=True), experiment.recovery.name
    table, once = setup.table, setup.corrects_once
    if once and perfect_round is None:
        raise ValueError(f"the recovery {name!r} needs perfect_round, the syndrome at the end")
    if not once and (perfect_round is not None or experiment.cycles > 1):
        raise ValueError(
            f"the recovery {name!r} corrects one cycle at a time, so it takes neither "
            'perfect_round nor cycles; "memory" takes both'
        )
    given = syndrome_bits, flags
    count, row_of = _rule_rows(table, *given) if experiment.rule else _protocol_rows(setup, *given)

    def outcome(place: int, step: Step, *_: int) -> tuple[int, int]:
        if place == count:
            raise ValueError(
                f"the record ends after {count} rounds, but {experiment.name!r} asks for more"
            )
        return row_of(place, step), 0

    shot = setup.replay(0, outcome)
    if len(shot.rounds) < count:
        raise ValueError(
            f"the record has {count} rounds, but {experiment.name!r} stops after {len(shot.rounds)}"
        )
    if shot.ending.discards:
        raise ValueError(f"{experiment.name!r} discards this record, so it has no correction")
    last = None
    if perfect_round is not None:
        last = _perfect_row(table, _bits("perfect_round", perfect_round, 1, len(table.code.matrix)))
    frame, fell_back = setup.last_correction(shot, last, follows_cycle and not once)
    if fell_back:
        warn("the search for this record's faults reached its bound, and was cut short")
    [pauli] = to_strings(error_with(table, frame ^ shot.made, len(table.code.frame_matrix))[None])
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


def _rule_rows(table: FaultTable, syndrome_bits: ArrayLike, flags: ArrayLike | None) -> _Rows:
    count, columns = table.round.flags, table.columns
    measured = _bits("syndrome_bits", syndrome_bits, 2, len(columns.bit_column) - count)
    if flags is None and count:
        raise ValueError(f"the round has {count} flags, so flags must be given")
    raised = measured[:, :0] if flags is None else _bits("flags", flags, 2, count)
    if len(raised) != len(measured):
        raise ValueError(f"flags has {len(raised)} rounds, and syndrome_bits {len(measured)}")
    rows = gf2.multiply_packed(np.hstack([measured, raised]), columns.bit_writes)
    return len(rows), lambda place, _: as_int(rows[place])


def _protocol_rows(setup: Setup, syndrome_bits: Any, flags: ArrayLike | None) -> _Rows:
    if isinstance(syndrome_bits, str) or not isinstance(syndrome_bits, Iterable):
        raise TypeError(
            f"syndrome_bits must have the bits of each circuit, got {reprlib.repr(syndrome_bits)}"
        )
    rounds = list(syndrome_bits)
    raised = None if flags is None else list(np.asarray(flags, object))
    if raised is not None and len(raised) != len(rounds):
        raise ValueError(f"flags has {len(raised)} rounds, and syndrome_bits {len(rounds)}")

    def row_of(place: int, step: Step) -> int:
        bits, name = rounds[place], f"round {place}, the circuit {step.label},"
        if isinstance(bits, Sequence) and len(bits) == 2 and isinstance(label := bits[0], str):
            if label != step.label:
                raise ValueError(
                    f"round {place} of the record is {label}, but the protocol runs {step.label}"
                )
            bits = bits[1]
        # A recovery that reads every round also needs the bits that `ROUND` does not show.
        columns = step.outputs if setup.record_recovery else step.outputs[: step.shown]
        values = _bits(name, bits if raised is None else [*bits, *raised[place]], 1, len(columns))
        return sum(bit << column for bit, column in zip(values.tolist(), columns, strict=True))

    return len(rounds), row_of


def _perfect_row(table: FaultTable, syndrome: gf2.BitArray) -> int:
    products = table.code.dependencies.items()
    if wrong := [g for g, factors in products if syndrome[[g, *factors]].sum() % 2]:
        raise ValueError(
            f"no error has the syndrome perfect_round: generator {wrong[0]} is a product of "
            "others, and does not read their parity"
        )
    return gf2.to_ints([syndrome])[0]
