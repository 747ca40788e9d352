"""A user's own protocols and decoder, as release 0.2 ran them.

Their code is part of the task ids in tests/release/data, so it must stay as it is.
"""

import numpy as np
import stim

from shorec import DISCARD, ROUND


def twice_or_discard(code):
    first = yield ROUND
    if not any(first):
        return
    second = yield ROUND
    return second if second == first else DISCARD


def until_repeated(code, most=3):
    """Returns a syndrome, which the flags of a round follow."""
    last = None
    for _ in range(most):
        bits = yield ROUND
        if bits == last:
            break
        last = bits
    return bits[: len(code.generators)]


def majority(code):
    """For the code ZZI, IZZ, with circuits and corrections of its own."""
    (left,) = yield parity(0, 1)
    (right,) = yield parity(1, 2)
    if left or right:
        yield stim.PauliString(f"X{1 if left and right else 0 if left else 2}")


def parity(a, b):
    return stim.Circuit(f"R 3\nCX {a} 3 {b} 3\nM 3")


class Guess:
    """A decoder in the form of sinter's, which always gives one answer."""

    def __init__(self, answer):
        self.answer = answer

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.full((len(bit_packed_detection_event_data), 1), self.answer, np.uint8)
