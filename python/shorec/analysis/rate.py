"""Estimates with standard errors, and their confidence intervals by the normal approximation."""

import math
from statistics import NormalDist
from typing import NamedTuple

from shorec._arguments import probability
from shorec.sampling.counts import Counts


class Rate(NamedTuple):
    """One estimate. With no failure, `std_error` is the most that one failure could have added."""

    rate: float
    std_error: float
    effective_failures: float


def deviations(confidence: float) -> float:
    """How many standard errors a two-sided interval reaches.

    >>> round(deviations(0.95), 2)
    1.96
    """
    if not 0 < probability("confidence", confidence) < 1:
        raise ValueError(f"confidence must lie between 0 and 1, got {confidence}")
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def rounds_std_error(counts: Counts) -> float:
    """The standard error of `counts.mean_rounds`."""
    mean = counts.mean_rounds
    squares = sum(shots * (rounds - mean) ** 2 for rounds, shots in counts.round_counts.items())
    return math.sqrt(squares / max(counts.shots - 1, 1) / counts.shots)
