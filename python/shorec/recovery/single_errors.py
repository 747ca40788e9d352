"""Errors of weight one: the columns over which matching and BP-OSD search."""

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Bits

X, Z, Y = range(3)


def single_error_syndromes(code: StabilizerCode) -> Bits:
    """Entry [g, letter, q] tells whether that letter on qubit q flips generator g."""
    x_part, z_part = np.hsplit(code.matrix, 2)
    return np.stack([z_part, x_part, x_part ^ z_part], axis=1)


def as_corrections(errors: Bits) -> Bits:
    """Rows X|Z from entries [row, letter, q]."""
    return np.hstack([errors[:, X] ^ errors[:, Y], errors[:, Z] ^ errors[:, Y]])
