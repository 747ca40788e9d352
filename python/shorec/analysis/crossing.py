"""Where a noisy curve rises through 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec.analysis.rate import deviations
from shorec.analysis.weights import Floats

_Z95 = deviations(0.95)
_CLEARLY = 3  # Standard errors. A curve that only runs along 1 must not be taken to cross it.
_POINTS = 13
_MOST_PASSES = 16


@dataclass(frozen=True)
class Curve:
    """Estimates of a ratio at ascending p, all from one sample, and so smooth in p."""

    p: Floats
    ratio: Floats
    std_error: Floats

    @property
    def below(self) -> NDArray[np.bool_]:
        return self.ratio + _CLEARLY * self.std_error < 1

    @property
    def above(self) -> NDArray[np.bool_]:
        return self.ratio - _CLEARLY * self.std_error > 1

    def root(self, shift: float) -> float | None:
        """Where the curve, moved by `shift` standard errors, first rises through 1."""
        logs = np.log(np.maximum(self.ratio + shift * self.std_error, 1e-300))
        rises = np.flatnonzero((logs[:-1] < 0) & (logs[1:] >= 0))
        if len(rises) == 0:
            return None
        ends = slice(rises[0], rises[0] + 2)
        return math.exp(np.interp(0, logs[ends], np.log(self.p[ends])))


class Crossing(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def precision(self) -> float:
        return max(self.high / self.value - 1, 1 - self.low / self.value)


def bracket(curve: Curve) -> tuple[float, float] | None:
    """The first p clearly above 1 that follows one clearly below, with the last such before it."""
    low = None
    for p, below, above in zip(curve.p.tolist(), curve.below, curve.above, strict=True):
        if below:
            low = p
        elif above and low is not None:
            return low, p
    return None


def refine(
    measure: Callable[[Floats, float], Curve], low: float, high: float, rel_error: float
) -> Crossing:
    """Narrow the bracket [low, high] with ever more precise calls of `measure(ps, precision)`.

    The interval is the range of p at which the curve is within 1.96 standard errors of 1. It comes
    from the last sample alone. If `measure` runs out of budget, it is wider than asked.
    """
    best = Crossing(math.sqrt(low * high), low, high)
    window = low, high
    precision = 0.1
    for _ in range(_MOST_PASSES):
        curve = measure(np.geomspace(*window, _POINTS), precision)
        reached = float(np.max(curve.std_error / np.maximum(curve.ratio, 1e-300)))
        value, first, last = (curve.root(shift) for shift in (0, _Z95, -_Z95))
        if value and first and last:
            best = Crossing(value, first, last)
            if best.precision <= rel_error:
                break
            # `measure` does better than asked, by about 1.4. Small gains keep the window narrow.
            wanted = 1.2 * reached * max(rel_error / best.precision, 0.1)
            window = max(low, value * (first / value) ** 3), min(high, value * (last / value) ** 3)
        else:
            wanted, window = reached / 2, (low, high)
        if reached > 1.5 * precision:
            break
        precision = min(wanted, 0.1)
    return best
