"""Belief propagation with ordered-statistics decoding, by the ldpc package."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Bits, rank
from shorec.recovery.batches import RecoveryFunction
from shorec.recovery.extras import import_extra
from shorec.recovery.single_errors import X, Y, Z, as_corrections, single_error_syndromes

# The prior is fixed, so that a recovery belongs to a code and not to a noise model.
_SETTINGS = {
    "error_rate": 0.01,
    "bp_method": "minimum_sum",
    "ms_scaling_factor": 0.625,
    "max_iter": 30,
    "schedule": "serial",  # in parallel, even single errors of the Steane code are missed
    "osd_method": "osd_cs",
}
_OSD_ORDER = 7
_REMEMBERED = 2**14  # light syndromes come again and again


def bposd_function(code: StabilizerCode) -> RecoveryFunction:
    """Decode X and Z errors apart on a CSS code, and X, Y and Z errors together on another."""
    flips = single_error_syndromes(code)
    sectors = []
    for letters in ([X], [Z]) if code.is_css else ([X, Z, Y],):
        checks = flips[:, letters].reshape(len(flips), -1)
        rows = np.flatnonzero(checks.any(axis=1))  # dependent ones too: they help BP
        if len(rows):
            sectors.append((letters, rows, _decoder(checks[rows])))

    def bposd(syndromes: Bits) -> Bits:
        errors = np.zeros((len(syndromes), 3, code.n), np.uint8)
        for letters, rows, decode in sectors:
            found = [decode(syndrome.tobytes()) for syndrome in syndromes[:, rows]]
            errors[:, letters] = np.reshape(found, (len(syndromes), len(letters), code.n))
        return as_corrections(errors)

    return bposd


def _decoder(checks: Bits) -> Callable[[bytes], Bits]:
    # The search has only the free columns to try, and small codes have few.
    order = min(_OSD_ORDER, checks.shape[1] - rank(checks))
    decoder = import_extra("ldpc", "bposd").BpOsdDecoder(
        checks, osd_order=order, input_vector_type="syndrome", **_SETTINGS
    )
    decoder.random_serial_schedule = False  # the constructor refuses this keyword

    @lru_cache(maxsize=_REMEMBERED)
    def decode(syndrome: bytes) -> Bits:
        return np.array(decoder.decode(np.frombuffer(syndrome, np.uint8).copy()), np.uint8)

    return decode
