"""Read the `repeat_until` of a Cirq subcircuit as parity checks. Importing this imports Cirq."""

import functools
import itertools

import cirq
import numpy as np

from shorec.codes import gf2

MAX_CONDITION_BITS = 10


@functools.lru_cache(maxsize=256)
def accepted_parities(
    condition: cirq.Condition, sizes: tuple[tuple[cirq.MeasurementKey, int], ...]
) -> list[tuple[tuple[int, ...], int]]:
    """Parities, each with a value, that all hold just when the condition does.

    `sizes` gives the measurements of each key, which are numbered in that order. A condition can
    be any expression, so it is tried on every outcome.
    """
    width = sum(size for _, size in sizes)
    if width > MAX_CONDITION_BITS:
        raise ValueError(
            f"reads {width} measurements, past the limit of {MAX_CONDITION_BITS}; leave the loop "
            "out, since a preparation restarts by itself when a check fails"
        )
    outcomes = itertools.product((0, 1), repeat=width)
    accepted = np.array([bits for bits in outcomes if _holds(condition, sizes, bits)], np.uint8)
    if len(accepted) == 0:
        raise ValueError("never holds, so the loop would not end")
    parities = gf2.null_space(accepted ^ accepted[0])
    if len(accepted) != 2 ** (width - len(parities)):
        raise ValueError("is not a set of parity checks, which is all that a preparation can test")
    return [
        (tuple(np.flatnonzero(row).tolist()), int(accepted[0][row == 1].sum()) % 2)
        for row in parities
    ]


def _holds(
    condition: cirq.Condition,
    sizes: tuple[tuple[cirq.MeasurementKey, int], ...],
    bits: tuple[int, ...],
) -> bool:
    store, rest = cirq.ClassicalDataDictionaryStore(), iter(bits)
    for key, size in sizes:
        store.record_measurement(
            key, list(itertools.islice(rest, size)), cirq.LineQubit.range(size)
        )
    try:
        return bool(condition.resolve(store))
    except (IndexError, TypeError) as error:
        raise ValueError(f"cannot be told from one attempt: {error}") from None
