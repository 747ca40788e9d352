"""Totals over shots, which add."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from shorec._arguments import choice
from shorec.sampling.intervals import binomial_interval

if TYPE_CHECKING:
    from shorec._core import RawCounts

X_FAILURE, Z_FAILURE = 1, 2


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

    def __add__(self, other: "Counts") -> "Counts":
        rounds = Counter(self.round_counts)
        rounds.update(other.round_counts)
        return Counts(
            self.shots + other.shots,
            self.errors + other.errors,
            self.x_errors + other.x_errors,
            self.z_errors + other.z_errors,
            dict(sorted(rounds.items())),
            self.measurements + other.measurements,
            self.retries + other.retries,
            self.exhausted + other.exhausted,
            self.fallbacks + other.fallbacks,
        )

    @property
    def logical_error_rate(self) -> float:
        """The share of shots that ended with any logical error."""
        return self._per_shot(self.errors)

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
        """The share of shots with an error of this type: "any", "x" or "z"."""
        return self._per_shot(self._failed(errors))

    def interval(self, confidence: float = 0.95, errors: str = "any") -> tuple[float, float]:
        """The Clopper-Pearson interval of `rate(errors)`. It is exact at zero errors too."""
        return binomial_interval(self._failed(errors), self.shots, confidence)

    def _failed(self, errors: str) -> int:
        failed = {"any": self.errors, "x": self.x_errors, "z": self.z_errors}
        return failed[choice("errors", errors, failed)]

    def _per_shot(self, total: int) -> float:
        return total / self.shots if self.shots else float("nan")


def read_counts(raw: "RawCounts") -> Counts:
    """The core's histogram over rounds and failures, as `Counts`."""
    cells, totals = raw[0], raw[1:]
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
