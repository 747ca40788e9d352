"""Totals over shots, which add, and the standard errors and confidence intervals of their rates.

SciPy is not used. It takes longer to import than a short run takes, and in version 1.17 its
inverses are wrong by orders of magnitude at 999 or 1000 events in many shots.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec._arguments import choice, probability

if TYPE_CHECKING:
    from shorec._core import RawCounts

X_FAILURE, Z_FAILURE, DISCARD_MARK = 1, 2, 4


@dataclass(frozen=True)
class Counts:
    """What some shots came to. With no shots, every rate and mean is NaN."""

    shots: int = 0
    errors: int = 0
    x_errors: int = 0
    z_errors: int = 0
    round_counts: dict[int, int] = field(default_factory=dict, hash=False)
    measurements: int = 0
    retries: int = 0
    exhausted: int = 0
    fallbacks: int = 0
    discards: int = 0
    circuit_counts: dict[str, int] = field(default_factory=dict, hash=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"circuit_counts": {}} | state)  # Pickles of release 0.1 have none.

    def __add__(self, other: "Counts") -> "Counts":
        return total_of([self, other])

    @property
    def kept(self) -> int:
        """The shots that were not discarded. Error rates are shares of these."""
        return self.shots - self.discards

    @property
    def discard_rate(self) -> float:
        """The share of all shots that were discarded."""
        return self._per_shot(self.discards)

    @property
    def logical_error_rate(self) -> float:
        """The share of kept shots that ended with any logical error."""
        return self.rate()

    @property
    def mean_rounds(self) -> float:
        """Rounds per shot, over all its cycles and stages."""
        return self._per_shot(sum(rounds * shots for rounds, shots in self.round_counts.items()))

    @property
    def mean_measurements(self) -> float:
        """Generators measured per shot."""
        return self._per_shot(self.measurements)

    @property
    def mean_retries(self) -> float:
        """Rejected preparations per shot."""
        return self._per_shot(self.retries)

    def rate(self, errors: str = "any") -> float:
        """The share of kept shots with an error of this type: "any", "x" or "z"."""
        failed = self._failed(errors)
        return failed / self.kept if self.kept else float("nan")

    def interval(self, confidence: float = 0.95, errors: str = "any") -> tuple[float, float]:
        """The Clopper-Pearson interval of `rate(errors)`. It is exact at zero errors too."""
        return binomial_interval(self._failed(errors), self.kept, confidence)

    def _failed(self, errors: str) -> int:
        failed = {"any": self.errors, "x": self.x_errors, "z": self.z_errors}
        return failed[choice("errors", errors, failed)]

    def _per_shot(self, total: int) -> float:
        return total / self.shots if self.shots else float("nan")


_SUMMED = tuple(name for name in Counts.__dataclass_fields__ if not name.endswith("_counts"))
_summed_of = operator.attrgetter(*_SUMMED)


def total_of(some: Sequence[Counts]) -> Counts:
    """One or more added up, far quicker than one by one."""
    rounds: dict[int, int] = defaultdict(int)
    runs: Counter[str] = Counter()
    for counts in some:
        for length, shots in counts.round_counts.items():
            rounds[length] += shots
        if counts.circuit_counts:
            runs.update(counts.circuit_counts)
    sums = dict(zip(_SUMMED, map(sum, zip(*map(_summed_of, some), strict=True)), strict=True))
    return Counts(
        round_counts=dict(sorted(rounds.items())), circuit_counts=dict(sorted(runs.items())), **sums
    )


@dataclass(frozen=True)
class Failures:
    """One row for each failed shot, with a column for each kind of channel.

    `faults` counts those that struck, and `locations` those that the shot really ran.
    """

    counts: Counts
    x: NDArray[np.bool_]
    z: NDArray[np.bool_]
    faults: NDArray[np.int64]
    locations: NDArray[np.int64]


def read_counts(raw: "RawCounts") -> Counts:
    """The core's histogram over rounds and failures, as `Counts`."""
    cells, totals = raw[0], raw[1:6]
    by_rounds: dict[int, int] = {}
    by_failure = [0, 0, 0, 0]
    (filled,) = cells.nonzero()
    for cell, shots in zip(filled.tolist(), cells[filled].tolist(), strict=True):
        rounds, failure = divmod(cell, 4)
        by_rounds[rounds] = by_rounds.get(rounds, 0) + shots
        by_failure[failure] += shots
    clean, x, z, both = by_failure
    errors = x + z + both
    return Counts(clean + errors, errors, x + both, z + both, by_rounds, *totals)


def binomial_interval(events: int, shots: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval, which covers the true rate at least as often as it says."""
    sigmas = deviations(confidence)
    tail, k, rest = (1 - confidence) / 2, float(events), float(shots - events)
    if min(k, rest) > 1e10:  # The sums would be long, and the normal limit has five digits.
        half = sigmas * math.sqrt(k * rest / shots) / shots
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
        raise ValueError(f"confidence must lie strictly between 0 and 1, got {confidence}")
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def rounds_std_error(counts: Counts) -> float:
    """The standard error of `counts.mean_rounds`."""
    mean = counts.mean_rounds
    squares = sum(shots * (rounds - mean) ** 2 for rounds, shots in counts.round_counts.items())
    return math.sqrt(squares / max(counts.shots - 1, 1) / counts.shots)
