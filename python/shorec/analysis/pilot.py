"""Choose the rates to sample at, and how many shots each gets, from a sample that is then dropped.

The search starts from a ladder of rates and follows the cross-entropy method: the next proposal
gives each kind of location the rate at which it is struck in the weighted failures so far. The
ladder keeps a share of all shots, so that failures with fewer faults than expected are seen too.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from shorec.analysis.mixture import Mixture
from shorec.analysis.weights import Floats, Moments, Tally

DEFAULT_CHUNKS = 12_000  # About two minutes of one core.

_LADDER = (0.25, 0.5, 1.0, 2.0)  # Faults in a shot, as multiples of t + 1.
_LADDER_SHARE = 0.25
_PILOT_SHARE = 0.2  # Of the budget.
_SEARCH_SHARE = 0.01  # Of the budget, to find a first failure.


@dataclass(frozen=True)
class Budget:
    """`max_shots`, or without it a fixed amount of work, whatever a shot costs."""

    mixture: Mixture
    max_shots: int | None

    def share(self, plan: dict[int, int]) -> float:
        """The part of the budget that {proposal: shots} takes."""
        if self.max_shots is not None:
            return sum(plan.values()) / self.max_shots
        return sum(n / self.mixture.chunk_shots(j) for j, n in plan.items()) / DEFAULT_CHUNKS

    def fit(self, plan: dict[int, int], room: float) -> dict[int, int]:
        """`plan`, shrunk if it takes more than `room`."""
        return _scaled(plan, min(1, room / self.share(plan)))


def plan_shots(
    mixture: Mixture, targets: list[Floats], t: int, rel_error: float, max_shots: int | None
) -> dict[int, int]:
    """{proposal: shots} that should give every target its `rel_error`, within the budget."""
    # Twice what the precision asks, for the pilot's own error, and enough to trust a variance.
    wanted = max(2 / rel_error**2, 100)
    enough = min(wanted / 2, 2000)
    budget = Budget(mixture, max_shots)
    spent: Counter[int] = Counter()
    nothing = np.zeros((0, len(mixture.locations)), dtype=np.int64)
    tally = Tally.of(nothing, nothing)
    sizes = np.zeros(len(targets))
    fitted: set[int] = set()
    short = list(range(len(targets)))
    chunks, reach = 1 / 32, 1.0

    while short and budget.share(spent) < 0.9 * _PILOT_SHARE:
        ladder = {
            mixture.include(rates)
            for i in short
            for rung in (*_LADDER, *([2 * reach] if sizes[i] == 0 else []))
            for rates in _raised(targets[i], mixture.locations, rung * (t + 1))
        }
        step = Counter(_divide(mixture, ladder, chunks * (_LADDER_SHARE if fitted else 1)))
        step.update(_divide(mixture, fitted, chunks * (1 - _LADDER_SHARE)))
        for proposal, shots, failures in mixture.sample(
            budget.fit(step, _PILOT_SHARE - budget.share(spent))
        ):
            spent[proposal] += shots
            tally += failures

        expected = tally.log_mixture([mixture.proposals[j] for j in spent], list(spent.values()))
        fitted, short = set(), []
        for i, target in enumerate(targets):
            log_weights = tally.log_likelihood(target) - expected
            sizes[i] = Moments.of(log_weights, tally.shots).effective
            if 0 < sizes[i] < enough:
                fitted.add(mixture.include(_fit(tally, log_weights, target, mixture.locations)))
                short.append(i)
            elif sizes[i] == 0 and budget.share(spent) < _SEARCH_SHARE:
                short.append(i)
        chunks, reach = 2 * chunks, 2 * reach

    plan = _scaled(spent, wanted / min(sizes[sizes > 0], default=wanted))
    return budget.fit(plan, 1 - budget.share(spent))


def _raised(target: Floats, locations: Floats, faults: float) -> tuple[Floats, Floats]:
    """Two ways to reach `faults` in a shot: all rates in proportion, or every kind alike.

    The first misses failures that need a very rare kind; the second, those that need only one kind.
    """
    shape = target / target.max()
    scaled = shape * faults / (shape @ locations)
    return _bounded(scaled, target), _bounded(_levelled(target, locations, faults), target)


def _levelled(target: Floats, locations: Floats, faults: float) -> Floats:
    return faults / np.count_nonzero(target) / locations


def _fit(tally: Tally, log_weights: Floats, target: Floats, locations: Floats) -> Floats:
    """The rate at which each kind is struck in the target's failures."""
    weights = tally.shots * np.exp(log_weights - log_weights.max())
    faults, runs = (
        np.average(counts, axis=0, weights=weights)
        for counts in (tally.faults, tally.faults + tally.clean)
    )
    seen = np.divide(faults, runs, out=np.zeros_like(faults), where=runs > 0)
    # A few failures say little of the kinds that they lack, so one imagined failure has them all.
    size = Moments.of(log_weights, tally.shots).effective
    imagined = np.minimum(_levelled(target, locations, faults.sum()), 0.5)
    return _bounded((size * seen + imagined) / (size + 1), target)


def _bounded(rates: Floats, target: Floats) -> Floats:
    """Never below the target, and able to draw exactly the shots that it can."""
    return np.where(target > 0, np.maximum(target, np.minimum(rates, 0.5)), 0.0)


def _divide(mixture: Mixture, proposals: set[int], chunks: float) -> dict[int, int]:
    return {
        j: math.ceil(mixture.chunk_shots(j) * chunks / len(proposals)) for j in sorted(proposals)
    }


def _scaled(plan: dict[int, int], factor: float) -> dict[int, int]:
    """No proposal is dropped: it may be the only one that covers some target."""
    return {proposal: max(1, int(shots * factor)) for proposal, shots in plan.items()}
