"""Sample one row of the paper's table, with its curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shorec.analysis import Estimate, Pseudothreshold, estimate, pseudothreshold
from shorec.analysis.normal import rounds_std_error
from shorec.options import RunOptions
from shorec.sampling import run_shots
from shorec.studies.paper.counted import counted_curve
from shorec.studies.paper.published import PUBLISHED, TABLE_RATES, Published

RECOVERIES = ("table", "min-weight")  # The paper's, then the exact one.
RECORD_RECOVERIES = ("history", "memory")
_TRIAL_SHOTS = 1000
_START = 1e-3  # The p at which the curves of the RECORD_RECOVERIES begin.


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


def sample_row(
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
        found = counted_curve(
            code,
            decoder,
            _START,
            effort.lowest_p,
            effort.counted_error,
            RunOptions(recovery=name, seed=run()["seed"], threads=threads),
        )
        curves[name], crossings[name] = found
    return Case(distance, decoder, rates, means, errors, curves, crossings)
