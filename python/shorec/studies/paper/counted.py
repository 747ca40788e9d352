"""A curve and its pseudothreshold by plain counting, for the recoveries that read every round.

Their rare failures are costly to estimate, so the curve ends where counting does.
"""

import math

import numpy as np

from shorec.analysis import Estimate, Pseudothreshold
from shorec.analysis.arguments import make_estimator
from shorec.analysis.crossing import Curve
from shorec.analysis.normal import deviations
from shorec.noise import NoiseModel
from shorec.options import RunOptions
from shorec.sampling.sampler import make_sampler

_STEP = 1.25  # From one p to the next.
_FEWEST_FAILURES = 4  # For a point to be drawn.
_CHUNKS = 24  # What a point may take even where fewer shots would place the crossing.


def counted_curve(
    code: str, decoder: str, start: float, lowest_p: float, rel_error: float, options: RunOptions
) -> tuple[list[Estimate], Pseudothreshold]:
    """The rates of x errors around `start`, and where they cross 2p/3, to about `rel_error`."""
    estimator = make_estimator(code, decoder, "x", None, options)
    streams, reach = estimator.streams, deviations(0.95)
    # Against 2p/3 the curve has a slope of t or more.
    failures = math.ceil((reach / rel_error / estimator.t) ** 2)
    points: dict[float, Estimate] = {}

    def side(p: float) -> int:
        """Whether the rate at p is clearly above 2p/3 (1), clearly below (-1), or neither."""
        noise, bare = NoiseModel.uniform(p), 2 * p / 3
        cheap = _CHUNKS * make_sampler(estimator.experiment, noise).chunk_shots
        found = estimator.count(noise, max(math.ceil(failures / bare), cheap), failures)
        points[p] = Estimate(*found[:2], noise, "x", found[2], streams.shots, streams.seed)
        return (abs(found.rate - bare) > reach * found.std_error) * (1 if found.rate > bare else -1)

    sides = [side(start)]
    while 1 not in sides:
        sides.append(side(max(points) * _STEP))
    while -1 not in sides:
        sides.append(side(min(points) / _STEP))
    ps = sorted(points)
    rates, errors = np.array([(points[p].rate, points[p].std_error) for p in ps]).T / ps * 1.5
    value, low, high = (Curve(np.array(ps), rates, errors).root(by) for by in (0, reach, -reach))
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
