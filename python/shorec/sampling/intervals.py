"""Confidence intervals for a rate.

SciPy is not used. It takes longer to import than a short run takes, and in version 1.17 its
inverses are wrong by orders of magnitude at 999 or 1000 events in many shots.
"""

import math
from statistics import NormalDist

import numpy as np

from shorec._arguments import probability


def binomial_interval(events: int, shots: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval, which covers the true rate at least as often as it says."""
    if probability("confidence", confidence) in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, got {confidence}")
    tail, k, rest = (1 - confidence) / 2, float(events), float(shots - events)
    if min(k, rest) > 1e10:  # The sums would be long, and the normal limit has five digits.
        half = -NormalDist().inv_cdf(tail) * math.sqrt(k * rest / shots) / shots
        return events / shots - half, events / shots + half
    low = math.exp(_log_lower_limit(k, rest, tail)) if k else 0.0
    high = -math.expm1(_log_lower_limit(rest, k, tail)) if rest else 1.0
    rate = events / shots if shots else 0.0
    return min(low, rate), max(high, rate)


def _log_lower_limit(k: float, rest: float, tail: float) -> float:
    """log p, for the p at which k events or more in k + rest shots have the probability `tail`."""
    if rest == 0:
        return math.log(tail) / k
    # All is measured from the observed rate, so that nothing large cancels.
    variance = k * rest / (k + rest)
    log_peak = _stirling_error(k + rest) - _stirling_error(k) - _stirling_error(rest)
    log_peak -= math.log(2 * math.pi * variance) / 2
    more = np.arange(min(rest, 10 * math.sqrt(variance) + 50))
    ways = (rest - more) / (k + 1 + more)
    shift = 0.0  # log p, less the log of the observed rate.
    for _ in range(100):  # Newton's method. The log of the tail is concave, so it converges.
        log_complement = math.log1p(-k / rest * math.expm1(shift))
        terms = 1 + float(np.cumprod(ways * (k / rest * math.exp(shift - log_complement))).sum())
        log_tail = log_peak + k * shift + rest * log_complement + math.log(terms)
        change = (log_tail - math.log(tail)) * terms / k
        shift -= change
        if abs(change) <= 1e-9 * abs(shift):
            break
    return shift - math.log1p(rest / k)


def _stirling_error(n: float) -> float:
    """log n!, less Stirling's formula for it."""
    if n > 100:
        return (1 / 12 - (1 / 360 - 1 / (1260 * n**2)) / n**2) / n
    return math.lgamma(n + 1) - (n * math.log(n) - n + math.log(2 * math.pi * n) / 2)
