"""Each row of the paper's table: as it was published, and sampled afresh with its curves.

Tansuwannont, Pato and Brown, "Adaptive syndrome measurements for Shor-style error correction",
Quantum 7, 1075 (2023).
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shorec.analysis import Estimate, Pseudothreshold, estimate, pseudothreshold
from shorec.analysis.estimates import make_estimator
from shorec.analysis.thresholds import Curve
from shorec.noise import NoiseModel
from shorec.options import RunOptions
from shorec.sampling import run_shots
from shorec.sampling.counts import deviations, rounds_std_error
from shorec.sampling.sampler import make_sampler

DISTANCES = (3, 5, 7, 9)
DECODERS = ("shor", "strong", "weak")
TABLE_RATES = (1e-4, 1e-3, 1e-2, 1e-1, 1.0)
RECOVERIES = ("table", "min-weight")  # The paper's, then the exact one.
RECORD_RECOVERIES = ("history", "memory")
_TRIAL_SHOTS = 1000
_START = 1e-3  # The p at which the curves of the RECORD_RECOVERIES begin.
_STEP = 1.25  # From one p to the next.
_FEWEST_FAILURES = 4  # For a point to be drawn.
_CHUNKS = 24  # What a point may take even where fewer shots would place the crossing.


class Published(NamedTuple):
    """One row of the table."""

    pseudothreshold: float
    uncertainty: float
    mean_rounds: tuple[float, ...]  # At each of TABLE_RATES.


PUBLISHED = {
    (3, "shor"): Published(4.12e-4, 0.9e-4, (2.02, 2.17, 3.24, 3.95, 3.96)),
    (3, "strong"): Published(3.88e-4, 0.74e-4, (2.01, 2.12, 2.69, 2.98, 2.98)),
    (3, "weak"): Published(16.4e-4, 5e-4, (1.01, 1.06, 1.45, 1.98, 1.99)),
    (5, "shor"): Published(3.28e-4, 0.25e-4, (3.13, 4.55, 8.98, 9.00, 9.00)),
    (5, "strong"): Published(4.25e-4, 0.48e-4, (3.07, 3.64, 4.96, 5.00, 5.00)),
    (5, "weak"): Published(5.48e-4, 1.12e-4, (2.05, 2.47, 3.86, 4.00, 4.00)),
    (7, "shor"): Published(1.96e-4, 0.07e-4, (4.52, 11.05, 16.00, 16.00, 16.00)),
    (7, "strong"): Published(3.59e-4, 0.25e-4, (4.26, 5.78, 7.00, 7.00, 7.00)),
    (7, "weak"): Published(4.05e-4, 0.35e-4, (3.22, 4.56, 5.99, 6.00, 6.00)),
    (9, "shor"): Published(1.19e-4, 0.01e-4, (6.50, 23.45, 25.00, 25.00, 25.00)),
    (9, "strong"): Published(2.75e-4, 0.1e-4, (5.69, 8.22, 9.00, 9.00, 9.00)),
    (9, "weak"): Published(2.99e-4, 0.12e-4, (4.63, 7.03, 8.00, 8.00, 8.00)),
}


@dataclass(frozen=True)
class Effort:
    """How finely to sample. Errors are relative."""

    lowest_p: float
    points_per_decade: int
    rate_error: float
    threshold_error: float
    rounds_error: float  # In the table. The points between need only be drawn.
    counted_error: float  # Of the pseudothresholds of the RECORD_RECOVERIES.

    @property
    def rates(self) -> list[float]:
        """From `lowest_p` to 1, and exactly those of the table among them."""
        steps = self.points_per_decade
        inner = [10 ** (i / steps) * float(f"1e{e}") for e in range(-5, 0) for i in range(steps)]
        return [p for p in [*inner, 1.0] if p >= self.lowest_p]


# Below 3e-5 one curve, Shor's at d = 9 with exact recovery, would cost as much as all the rest.
FULL = Effort(3e-5, 4, rate_error=0.15, threshold_error=0.02, rounds_error=4e-4, counted_error=0.1)
QUICK = Effort(1e-4, 1, rate_error=0.3, threshold_error=0.1, rounds_error=1e-3, counted_error=0.2)


@dataclass(frozen=True)
class Case:
    """One code and decoder. Dicts are by recovery.

    Curves run over `p`, but for those of the RECORD_RECOVERIES, whose points have their own.
    """

    distance: int
    decoder: str
    p: list[float]
    mean_rounds: list[float]
    rounds_std_error: list[float]
    x_error_rates: dict[str, list[Estimate]]
    pseudothresholds: dict[str, Pseudothreshold]

    @property
    def published(self) -> Published:
        return PUBLISHED[self.distance, self.decoder]

    @property
    def table_rounds(self) -> list[float]:
        """Mean rounds at the rates of the paper's table."""
        return [self.mean_rounds[self.p.index(p)] for p in TABLE_RATES]

    def to_dict(self) -> dict[str, Any]:
        return {
            "distance": self.distance,
            "decoder": self.decoder,
            "published": {**self.published._asdict(), "p": TABLE_RATES},
            "pseudothresholds": {
                name: {"value": found.value, "low": found.low, "high": found.high}
                for name, found in self.pseudothresholds.items()
            },
            "p": self.p,
            "mean_rounds": self.mean_rounds,
            "rounds_std_error": self.rounds_std_error,
            "x_error_rates": {
                name: {
                    "p": [e.noise.gate2 for e in curve],
                    "rate": [e.rate for e in curve],
                    "std_error": [e.std_error for e in curve],
                }
                for name, curve in self.x_error_rates.items()
            },
        }


def sample_case(
    distance: int, decoder: str, effort: Effort, seed: int, threads: int, history: bool = False
) -> Case:
    code, rates = f"color:{distance}", effort.rates
    # Seeds depend on the row, not on which other rows are sampled.
    seeds = np.random.default_rng([seed, distance, *decoder.encode()])

    def run() -> dict[str, Any]:
        return {"seed": int(seeds.integers(2**63)), "threads": threads, "progress": False}

    means, errors = [], []
    for p in rates:
        # The recovery comes after the last round, so the quicker one serves for counting rounds.
        trial = run_shots(code, decoder, p, _TRIAL_SHOTS, recovery="table", **run())
        wanted = trial.mean_rounds * effort.rounds_error * (1 if p in TABLE_RATES else 10)
        shots = round(_TRIAL_SHOTS * max((rounds_std_error(trial) / wanted) ** 2, 1))
        result = run_shots(code, decoder, p, shots, recovery="table", **run())
        means.append(result.mean_rounds)
        errors.append(rounds_std_error(result))

    curves = {
        name: estimate(code, decoder, rates, effort.rate_error, "x", recovery=name, **run())
        for name in RECOVERIES
    }
    crossings = {
        name: pseudothreshold(code, decoder, effort.threshold_error, recovery=name, **run())
        for name in RECOVERIES
    }
    for name in RECORD_RECOVERIES if history else ():
        found = _counted_curve(
            code,
            decoder,
            _START,
            effort.lowest_p,
            effort.counted_error,
            RunOptions(recovery=name, seed=run()["seed"], threads=threads),
        )
        curves[name], crossings[name] = found
    return Case(distance, decoder, rates, means, errors, curves, crossings)


def _counted_curve(
    code: str, decoder: str, start: float, lowest_p: float, rel_error: float, options: RunOptions
) -> tuple[list[Estimate], Pseudothreshold]:
    """The rates of x errors around `start`, and where they cross 2p/3, to about `rel_error`.

    It counts failures, since those of the RECORD_RECOVERIES are costly to estimate. So the curve
    ends where counting does.
    """
    estimator = make_estimator(code, decoder, "x", None, options)
    streams, sigmas = estimator.streams, deviations(0.95)
    # Against 2p/3 the curve has a slope of t or more.
    failures = math.ceil((sigmas / rel_error / estimator.t) ** 2)
    points: dict[float, Estimate] = {}

    def side(p: float) -> int:
        """Whether the rate at p is clearly above 2p/3 (1), clearly below (-1), or neither."""
        noise, bare = NoiseModel.uniform(p), 2 * p / 3
        cheap = _CHUNKS * make_sampler(estimator.experiment, noise).chunk_shots
        found = estimator.count(noise, max(math.ceil(failures / bare), cheap), failures)
        points[p] = Estimate(*found[:2], noise, "x", found[2], streams.shots, streams.seed)
        return (abs(found.rate - bare) > sigmas * found.std_error) * (
            1 if found.rate > bare else -1
        )

    sides = [side(start)]
    while 1 not in sides:
        sides.append(side(max(points) * _STEP))
    while -1 not in sides:
        sides.append(side(min(points) / _STEP))
    ps = sorted(points)
    rates, errors = np.array([(points[p].rate, points[p].std_error) for p in ps]).T / ps * 1.5
    value, low, high = (Curve(np.array(ps), rates, errors).root(by) for by in (0, sigmas, -sigmas))
    assert value is not None
    crossing = Pseudothreshold(
        value, low or ps[0], high or ps[-1], "x", streams.shots, streams.seed
    )

    while points[p := min(points)].effective_failures >= 4 * _FEWEST_FAILURES:
        if p / _STEP**2 < lowest_p:
            break
        side(p / _STEP**2)
    drawn = [points[p] for p in sorted(points)]
    return [point for point in drawn if point.effective_failures >= _FEWEST_FAILURES], crossing
