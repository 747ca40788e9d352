"""Choose the rates to sample at, and how many shots each gets, from a sample that is then dropped.

The search starts from a ladder of rates. Each next proposal gives every kind of location the rate
that suits the weighted failures so far. The ladder keeps a share of all shots, so that failures
with fewer faults than expected are seen too.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shorec.analysis.mixture import Floats, Mixture, Moments, Tally
from shorec.noise import Kind

DEFAULT_CHUNKS = 12_000  # A few minutes of one core.

_LADDER = (0.25, 0.5, 1.0)  # Faults in a shot, as multiples of t + 1.
_LADDER_SHARE = 0.25
_FIT_STEPS = 3
_SHORT_SEARCH, _LEAST_YIELD = 6, 3  # Chunks, and effective failures in each.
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
        return self.chunks(plan) / DEFAULT_CHUNKS

    def chunks(self, plan: dict[int, int]) -> float:
        """The work that {proposal: shots} takes."""
        return sum(shots / self.mixture.chunk_shots(j) for j, shots in plan.items())

    def fit(self, plan: dict[int, int], room: float) -> dict[int, int]:
        """`plan`, shrunk if it takes more than `room`."""
        return _scaled(plan, min(1, room / self.share(plan)))


class TooSlowError(Exception):
    """Failures of much weight come too seldom for importance sampling to be the quicker way."""


def plan_shots(
    mixture: Mixture,
    targets: list[Floats],
    t: int,
    rel_error: float,
    max_shots: int | None,
    patient: bool = True,
) -> dict[int, int]:
    """{proposal: shots} that should give every target its `rel_error`, within the budget.

    Raises:
        TooSlowError: Unless it is `patient`, once a short search has found little.
    """
    # Twice what the precision asks, for the pilot's own error, and enough to trust a variance.
    wanted = max(2 / rel_error**2, 100)
    enough = min(max(wanted / 4, 50), 2000)
    budget = Budget(mixture, max_shots)
    spent: Counter[int] = Counter()
    nothing = np.zeros((0, len(mixture.locations)), dtype=np.int64)
    tally = Tally.of(nothing, nothing)
    sizes = np.zeros(len(targets))
    fitted: set[int] = set()
    short = list(range(len(targets)))
    chunks, reach = 1 / 32, 2.0  # `reach` is a rung that climbs until some shot fails.

    while short and budget.share(spent) < 0.9 * _PILOT_SHARE:
        ladder = {
            mixture.include(rates)
            for i in short
            for rung in (*_LADDER, *([reach] if sizes[i] == 0 else []))
            for rates in _raised(targets[i], mixture.locations, rung * (t + 1))
        }
        step = Counter(_divide(mixture, ladder, chunks * (_LADDER_SHARE if fitted else 1)))
        step.update(_divide(mixture, fitted, chunks * (1 - _LADDER_SHARE)))
        found = [tally]
        for proposal, shots, failures in mixture.sample(
            budget.fit(step, _PILOT_SHARE - budget.share(spent))
        ):
            spent[proposal] += shots
            found.append(failures)
        tally = Tally.join(found)

        expected = tally.log_mixture([mixture.proposals[j] for j in spent], list(spent.values()))
        fitted, short = set(), []
        for i, target in enumerate(targets):
            log_weights = tally.log_likelihood(target) - expected
            sizes[i] = Moments.of(log_weights, tally.shots).effective
            if 0 < sizes[i] < enough:
                fitted.add(mixture.include(_fit(tally, log_weights, target, mixture)))
                short.append(i)
            elif sizes[i] == 0 and budget.share(spent) < _SEARCH_SHARE:
                short.append(i)
        work, least = budget.chunks(spent), min(sizes[short], default=enough)
        if not patient and work > _SHORT_SEARCH and least < _LEAST_YIELD * work:
            raise TooSlowError
        # Double the sample, unless less is likely to be enough.
        growth = min(1.2 * enough / max(min(sizes[short], default=0), 1) - 1, 1)
        chunks, reach = growth * budget.chunks(spent), 2 * reach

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


def _fit(tally: Tally, log_weights: Floats, target: Floats, mixture: Mixture) -> Floats:
    """The rates that would give the target's failures so far the least variance.

    Each failure counts by its share of that variance, which depends on the rates in turn. The rates
    of the failures as they are would starve a rare kind, and leave a few huge weights.
    """
    size = Moments.of(log_weights, tally.shots).effective
    kept = np.isfinite(log_weights)
    tally = Tally(*(np.asfortranarray(part[kept]) for part in vars(tally).values()))
    log_weights = log_weights[kept]
    ran = tally.faults + tally.clean

    def struck(log_shares: Floats) -> Floats:
        shares = tally.shots * np.exp(log_shares - log_shares.max())
        shares /= shares.sum()
        faults, runs = ((counts.T * shares).sum(axis=1) for counts in (tally.faults, ran))
        seen = _pooled_rates(mixture.kinds, faults, runs, target)
        # A few failures say little of the kinds that they lack, so an imagined one has them all.
        imagined = np.minimum(_levelled(target, mixture.locations, faults.sum()), 0.5)
        return _bounded((size * seen + imagined) / (size + 1), target)

    rates = struck(log_weights)
    log_squares = log_weights + tally.log_likelihood(target)
    for _ in range(_FIT_STEPS):  # Half steps: whole ones would swing about the optimum.
        better = struck(log_squares - tally.log_likelihood(rates))
        rates = _bounded(np.sqrt(rates) * np.sqrt(better), target)
    return rates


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


def _pooled_rates(kinds: Sequence[Kind], faults: Floats, runs: Floats, target: Floats) -> Floats:
    """How often each kind failed, from the mean `faults` and `runs` of some failures.

    A pilot has too few failures to fit a rate for each qubit and pair. So those of one field whose
    rates lie within a factor of 10 are raised by one factor, and keep their proportions.
    """
    seen = np.divide(faults, runs, out=np.zeros_like(faults), where=runs > 0)
    pools: dict[tuple[str, int], list[int]] = {}
    largest: dict[str, float] = {}
    for index in np.argsort(-target, kind="stable").tolist():
        if kinds[index].place and target[index] > 0 and runs[index] > 0:
            source = kinds[index].source
            below = math.log10(largest.setdefault(source, target[index]) / target[index])
            pools.setdefault((source, int(below)), []).append(index)
    for pool in pools.values():
        shape = target[pool] / target[pool].max()
        seen[pool] = shape * faults[pool].sum() / (shape @ runs[pool])
    return seen
