"""The recoveries that other libraries run: matching by PyMatching, and BP-OSD by ldpc.

Both search over the errors of weight one.
"""

import importlib
from collections.abc import Callable
from functools import lru_cache
from types import ModuleType

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import BitArray, rank
from shorec.recovery.cores import RecoveryFunction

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
        return _as_corrections(errors)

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
        return _as_corrections(errors)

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


def _as_corrections(errors: BitArray) -> BitArray:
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
