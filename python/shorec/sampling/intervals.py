"""Confidence intervals for a rate."""

import bisect
import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from shorec._arguments import probability


def binomial_interval(hits: int, shots: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval, which covers the true rate at least as often as it says."""
    # SciPy's inverses are not used: in 1.17 they are wrong by orders of magnitude at 999 or 1000
    # hits in many shots, and lose their digits past 1e16 shots.
    from scipy.special import betainc, betaincc

    if probability("confidence", confidence) in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, got {confidence}")
    tail, k, rest = (1 - confidence) / 2, float(hits), float(shots - hits)
    if min(k, rest) > 1e10:  # Older SciPy loses digits here, and the normal limit has five.
        half = -NormalDist().inv_cdf(tail) * math.sqrt(k * rest / shots) / shots
        return hits / shots - half, hits / shots + half
    low, high = 0.0, 1.0
    # Close to the observed rate these can be NaN, which must count as inside the interval.
    if hits > 0:
        low = _first(0, hits / shots, lambda p: not betainc(k, rest + 1, p) < tail)
    if hits < shots:
        high = _first(hits / shots, 1, lambda p: bool(betaincc(k + 1, rest, p) < tail))
    return low, high


def _first(low: float, high: float, holds: Callable[[float], bool]) -> float:
    """The least float from which on `holds` is true. Floats from 0 up sort as their bits do."""

    def value(bits: int) -> float:
        return float(np.int64(bits).view(np.float64))

    floats = range(*np.array([low, high], np.float64).view(np.int64).tolist())
    return value(floats.start + bisect.bisect(floats, False, key=lambda bits: holds(value(bits))))
