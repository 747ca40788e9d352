"""A recovery as the C++ core calls it: a minimum-weight search, or a function in Python."""

import os
import reprlib
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from shorec import _core
from shorec.codes import StabilizerCode
from shorec.codes.gf2 import BitArray, Words, unpack_bits

RecoveryFunction: TypeAlias = Callable[[BitArray], ArrayLike]

_FOR_LARGE_CODES = (
    '"matching" (surface-like codes), "bposd" (any code), "memory", or a function from '
    "syndromes to corrections"
)
# Decoders keep scratch space and may share it, so the sampler's threads take turns.
_decoder_lock = threading.RLock()


def min_weight_core(
    code: StabilizerCode,
    radius: int | None = None,
    method: _core.RecoveryMethod = _core.RecoveryMethod.FASTEST,
) -> _core.MinWeightRecovery:
    """Correct with a lightest error, or with a fixed linear one if that weighs over `radius`."""
    frames = code.frames(np.eye(2 * code.n, dtype=np.uint8))
    try:
        return _core.MinWeightRecovery(
            len(code.matrix), code.k, frames, code.independent, code.is_css, radius, method
        )
    except _core.RecoveryTooLarge as cause:
        if radius is None:
            name, others = "min-weight", f'"table" (if t is small), {_FOR_LARGE_CODES}'
        else:
            name, others = "table", _FOR_LARGE_CODES
        raise ValueError(
            f'this [[{code.n},{code.k}]] code is too large for recovery="{name}": {cause}. '
            f"Choose another recovery: {others}"
        ) from None


def decoder_lock() -> AbstractContextManager[bool]:
    """Hold this while a decoder in Python runs."""
    return _decoder_lock


def _renew_lock() -> None:
    """A child process must not wait for a thread that it does not have."""
    global _decoder_lock
    _decoder_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def batch_core(code: StabilizerCode, function: RecoveryFunction, name: str) -> _core.Recovery:
    """A recovery that asks `function` for the corrections of each batch of syndromes."""
    m = len(code.matrix)
    dependencies = [(row, list(factors)) for row, factors in code.dependencies.items()]

    def decode(frames: Words) -> Words:
        syndromes = unpack_bits(frames, m)
        for row, factors in dependencies:
            syndromes[:, row] = np.bitwise_xor.reduce(syndromes[:, factors], axis=1)
        with decoder_lock():
            # The function may write into its argument, and reuse the array that it returns.
            corrections = _as_corrections(function(syndromes.copy()), len(frames), code.n, name)
        corrected = code.frames(corrections)
        _check_syndromes(syndromes, corrected, name)
        return corrected

    return _core.batch_recovery(m, code.k, code.independent, decode)


def _as_corrections(answer: ArrayLike, batch: int, n: int, name: str) -> BitArray:
    wanted = f"recovery {name} must return 0s and 1s of shape (batch, 2n) = {(batch, 2 * n)}, X|Z"
    try:
        array = np.asarray(answer)
    except ValueError:
        raise ValueError(f"{wanted}; got rows of unequal length") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{wanted}; got {reprlib.repr(answer)}")
    if array.shape != (batch, 2 * n):
        raise ValueError(f"{wanted}; got shape {array.shape}")
    ones = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        raise ValueError(f"{wanted}; got the value {array[~ones & (array != 0)][0]}")
    bits: BitArray = ones.view(np.uint8)
    return bits


def _check_syndromes(asked: BitArray, corrected: Words, name: str) -> None:
    given = unpack_bits(corrected, asked.shape[1])
    if not np.array_equal(asked, given):
        row = np.flatnonzero((asked != given).any(axis=1))[0]
        raise ValueError(
            f"recovery {name} gave a correction with the wrong syndrome: it should flip generators "
            f"{np.flatnonzero(asked[row]).tolist()}, but flips "
            f"{np.flatnonzero(given[row]).tolist()}. A correction is X bits, then Z bits"
        )
