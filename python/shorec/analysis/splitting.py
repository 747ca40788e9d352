"""Failure rates by splitting: see cpp/shorec/walk/splitting/splitting.h.

Failures that have just t + 1 faults are the only ones left at small p, yet they can be too rare to
meet at any rate: with Shor's rule, over many cycles, or with a recovery that reads every round.
Splitting finds them by changing failures that have more.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from shorec import _core
from shorec.analysis.mixture import Floats, Streams
from shorec.sampling.counts import X_FAILURE, Z_FAILURE, Rate
from shorec.sampling.parallel import check_cancelled, ordered_map
from shorec.sampling.sampler import Sampler

# By the recoveries' price lists, which are for usual shots. Failures can cost twenty times as much.
DEFAULT_NANOSECONDS = 4e11
HIGHEST_RATE = 0.5  # Of any one kind, on any rung.

_MASKS = {"any": X_FAILURE | Z_FAILURE, "x": X_FAILURE, "z": Z_FAILURE}
_TOP_SHOTS, _TOP_FAILURES = 4000, 12  # The top rung is the first on which this many fail.
_USUAL_TRIES = 10  # That find the top rung.
_MEMBERS, _PLAIN_MEMBERS = 32, 20  # Failures are more alike if only one syndrome is read.
_LEAST_RUNS = 32  # With fewer, their spread says too little of the error.
_SPREAD = 0.5  # Of the logarithms of the weights, from one rung to the next.
_MOVES_PER_FAULT = 10


@dataclass(frozen=True)
class Splitter:
    """One experiment with one recovery, at rates that are multiples of `shape`.

    `ratios` are those of each kind's outcomes. `locations`, a rough count of each kind in a shot,
    and `t` only guide the search.
    """

    sampler: Sampler
    ratios: list[Floats]
    shape: Floats
    locations: Floats
    t: int
    errors: str
    streams: Streams
    search_shots: int | None = None  # The most that the search for `top` may take.

    def faults(self, rates: Floats) -> float:
        """About how many a shot has."""
        return float(rates @ self.locations)

    @cached_property
    def top(self) -> tuple[Floats, float] | None:
        """Rates at which failures can be counted, and roughly how common they are there."""
        rates = self.shape * (self.t + 1) / 8 / self.faults(self.shape)
        left = math.inf if self.search_shots is None else self.search_shots
        shots = int(min(_TOP_SHOTS, left / _USUAL_TRIES))
        while rates.max() <= HIGHEST_RATE and left >= shots > 0:
            sampler, stream = self._sampler(rates), self.streams.take(shots)
            share = sampler.sample(self.streams.seed, stream, shots).rate(self.errors)
            if share * shots >= _TOP_FAILURES:
                return rates, share
            rates, left = rates * (1.25 if share else 1.6), left - shots
        return None

    def rates(
        self,
        targets: Sequence[Floats],
        rel_error: float,
        max_shots: int | None,
        report: Callable[[float], object],
    ) -> list[Rate]:
        """The failure rate at each target, all below `top`. `report` gets the share done."""
        assert self.top is not None
        top, share = self.top
        ladder, places = self._ladder(top, targets)
        moves = [0, *(self._moves(rates) for rates in ladder[1:-1]), 0]
        members = full = _MEMBERS if self.sampler.record_recovery else _PLAIN_MEMBERS
        shots = math.ceil(members / share)
        if max_shots is None:
            tries = [shots, *(members * number for number in moves[1:])]
            most = DEFAULT_NANOSECONDS / np.dot(tries, [self._cost(rates) for rates in ladder])
        else:
            most = max_shots / (shots + members * sum(moves))
        if most < _LEAST_RUNS:  # Smaller runs are as unbiased, and enough of them show the error.
            shrink = most / _LEAST_RUNS
            shots, members = max(int(shots * shrink), 1), math.ceil(members * shrink)
            moves = [int(number * full * shrink / members) for number in moves]
            most = _LEAST_RUNS
        rungs = [(self._outcomes(rates), n) for rates, n in zip(ladder, moves, strict=True)]
        core = _core.Splitting(
            self.sampler.core_experiment, rungs, _MASKS[self.errors], check_cancelled
        )

        def run(stream: int) -> tuple[Floats, int, int]:
            return core.run(self.streams.seed, stream, shots, members, check_cancelled)

        logs: list[Floats] = []
        streams = self.streams.reserve(int(most))
        with closing(ordered_map(run, streams, self.streams.threads)) as runs:
            for log_rates, _, tried in runs:
                logs.append(log_rates[places])
                self.streams.shots += tried
                found = _mean(np.array(logs), shots)
                fewest = min(rate.effective_failures for rate in found)  # A rate may underflow.
                worst = fewest**-0.5 if fewest else math.inf
                # The margin keeps a lucky dip in the spread from ending the work.
                done = min(len(logs) / _LEAST_RUNS, (0.85 * rel_error / max(worst, 1e-9)) ** 2)
                report(min(max(done, len(logs) / most), 1))
                if done >= 1:
                    break
        return found

    def _ladder(self, top: Floats, targets: Sequence[Floats]) -> tuple[list[Floats], list[int]]:
        """The rungs from `top` down through every target, and the rung of each target."""
        order = sorted(range(len(targets)), key=lambda i: -self.faults(targets[i]))
        ladder, places = [top], [0] * len(targets)
        for index, (high, low) in zip(
            order, pairwise([top, *(targets[i] for i in order)]), strict=True
        ):
            ladder += [*self._between(high, low), low]
            places[index] = len(ladder) - 1
        return ladder, places

    def _between(self, high: Floats, low: Floats) -> Iterator[Floats]:
        first, last = self.faults(high), self.faults(low)
        faults = first
        while True:
            # The number of faults in a failure varies by about the root of that in any shot. Far
            # down it does not vary at all.
            faults /= 10 if faults < 1e-3 else min(2, math.exp(_SPREAD / math.sqrt(faults)))
            if faults <= last:
                return
            way = math.log(first / faults) / math.log(first / last)
            yield high ** (1 - way) * low**way

    def _moves(self, rates: Floats) -> int:
        return round(_MOVES_PER_FAULT * (self.faults(rates) + self.t + 1))

    def _cost(self, rates: Floats) -> float:
        return 300 + self.sampler.recovery_cost(self.faults(rates) + self.t + 1) / 2

    def _outcomes(self, rates: Floats) -> list[list[float]]:
        return [(rate * part).tolist() for rate, part in zip(rates, self.ratios, strict=True)]

    def _sampler(self, rates: Floats) -> Sampler:
        return replace(self.sampler, probabilities=self._outcomes(rates), bulk_faults=0)


def _mean(logs: Floats, shots: int) -> list[Rate]:
    """Of independent runs, which are the rows."""
    found = []
    for column in logs.T:
        if (unit := column.max()) == -math.inf:
            found.append(Rate(0.0, 1 / (shots * len(column)), 0.0))
            continue
        values = np.exp(column - unit)
        mean = float(values.mean())
        error = max(_std_error(values) if len(values) > 1 else mean, 1e-9 * mean)
        found.append(Rate(math.exp(unit) * mean, math.exp(unit) * error, (mean / error) ** 2))
    return found


def _std_error(values: Floats) -> float:
    """That of their mean, widened so that a normal 95% interval covers as often as it says.

    A few runs come out far above the rest, and a sample that lacks them is both low and too sure of
    itself. The factor is the first term of the Edgeworth expansion for a two-sided interval.
    """
    spread, size = float(values.std(ddof=1)), len(values)
    skew = float(np.mean(((values - values.mean()) / spread) ** 3)) if spread else 0.0
    return spread / math.sqrt(size) * (1 + (1.7 + 1.1 * skew**2) / size)
