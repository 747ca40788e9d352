"""A recovery as the C++ core calls it: a minimum-weight search, or a function in Python.

Other libraries run two such functions: matching by PyMatching, and BP-OSD by ldpc. Both search over
the errors of weight one.
"""

import importlib
import os
import reprlib
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache
from types import ModuleType
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from shorec import _core
from shorec.codes import StabilizerCode
from shorec.codes.gf2 import BitArray, Words, rank, unpack_bits

RecoveryFunction: TypeAlias = Callable[[BitArray], ArrayLike]

_FOR_LARGE_CODES = (
    '"matching" (surface-like codes), "bposd" (any code), "memory", or a function from '
    "syndromes to corrections"
)
# Decoders keep scratch space and may share it, so the sampler's threads take turns.
_decoder_lock = threading.RLock()
X, Z, Y = range(3)

# The prior is fixed, so that a recovery belongs to a code and not to a noise model.
_BPOSD_SETTINGS = {
    "error_rate": 0.01,
    "bp_method": "minimum_sum",
    "ms_scaling_factor": 0.625,
    "max_iter": 30,
    "schedule": "serial",  # in parallel, even single errors of the Steane code are missed
    "osd_method": "osd_cs",
}
_OSD_ORDER = 7
_CACHED_SYNDROMES = 2**14  # Light syndromes come again and again.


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


def matching_function(code: StabilizerCode) -> RecoveryFunction:
    """Match on the graph whose nodes are the independent generators, with two edges a qubit."""
    rows = list(code.independent)
    flips = _single_error_syndromes(code)[rows]
    letters = _edge_letters(code, flips)
    qubits = np.arange(code.n)
    edges = flips[:, letters, qubits].reshape(len(rows), 2 * code.n)
    graph = _import_extra("pymatching", "matching").Matching.from_check_matrix(edges)

    def matching(syndromes: BitArray) -> BitArray:
        matched = graph.decode_batch(syndromes[:, rows])
        errors = np.zeros((len(syndromes), 3, code.n), np.uint8)
        errors[:, letters, qubits] = matched.reshape(len(syndromes), 2, code.n)
        return _as_rows(errors)

    return matching


def _edge_letters(code: StabilizerCode, flips: BitArray) -> np.ndarray:
    """For each qubit, the two letters that flip the fewest generators: X and Z on a CSS code."""
    counts = flips.sum(axis=0)
    letters = np.sort(np.argsort(counts, axis=0, kind="stable")[:2], axis=0)
    too_many = np.argwhere(np.take_along_axis(counts, letters, axis=0) > 2)
    if len(too_many):
        edge, qubit = too_many[0]
        letter = letters[edge, qubit]
        flipped = [code.independent[row] for row in np.flatnonzero(flips[:, letter, qubit])]
        raise ValueError(
            f'recovery="matching" cannot decode this code: {"XZY"[letter]} on qubit '
            f"{qubit} flips generators {flipped}, and an edge joins at most two. "
            'Choose "min-weight", "table", "bposd" or a function'
        )
    return letters


def bposd_function(code: StabilizerCode) -> RecoveryFunction:
    """Decode X and Z errors apart on a CSS code, and X, Y and Z errors together on another."""
    flips = _single_error_syndromes(code)
    sectors = []
    for letters in ([X], [Z]) if code.is_css else ([X, Z, Y],):
        checks = flips[:, letters].reshape(len(flips), -1)
        rows = np.flatnonzero(checks.any(axis=1))  # dependent ones too: they help BP
        if len(rows):
            sectors.append((letters, rows, _bposd_decoder(checks[rows])))

    def bposd(syndromes: BitArray) -> BitArray:
        errors = np.zeros((len(syndromes), 3, code.n), np.uint8)
        for letters, rows, decode in sectors:
            found = [decode(syndrome.tobytes()) for syndrome in syndromes[:, rows]]
            errors[:, letters] = np.reshape(found, (len(syndromes), len(letters), code.n))
        return _as_rows(errors)

    return bposd


def _bposd_decoder(checks: BitArray) -> Callable[[bytes], BitArray]:
    # The search has only the free columns to try, and small codes have few.
    order = min(_OSD_ORDER, checks.shape[1] - rank(checks))
    decoder = _import_extra("ldpc", "bposd").BpOsdDecoder(
        checks, osd_order=order, input_vector_type="syndrome", **_BPOSD_SETTINGS
    )
    decoder.random_serial_schedule = False  # the constructor refuses this keyword

    @lru_cache(maxsize=_CACHED_SYNDROMES)
    def decode(syndrome: bytes) -> BitArray:
        return np.array(decoder.decode(np.frombuffer(syndrome, np.uint8).copy()), np.uint8)

    return decode


def _single_error_syndromes(code: StabilizerCode) -> BitArray:
    """Entry [g, letter, q] tells whether that letter on qubit q flips generator g."""
    x_part, z_part = np.hsplit(code.matrix, 2)
    return np.stack([z_part, x_part, x_part ^ z_part], axis=1)


def _as_rows(errors: BitArray) -> BitArray:
    """Rows X|Z from entries [row, letter, q]."""
    return np.hstack([errors[:, X] ^ errors[:, Y], errors[:, Z] ^ errors[:, Y]])


def _import_extra(module: str, extra: str) -> ModuleType:
    """The module, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        raise ImportError(
            f'recovery="{extra}" needs the {module} package ({cause}). '
            f'Install shorec with its "{extra}" extra, or run: pip install {module}'
        ) from cause
