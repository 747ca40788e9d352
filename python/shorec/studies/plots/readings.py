"""What can be read off a curve of error rates: its slope, and its pseudothreshold."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from shorec.studies.plots.points import Value


def slope(values: Sequence[Value], reach: float) -> tuple[float, float] | None:
    """The exponent of p over the lowest decade, or the lowest two points, and its standard error.

    The values ascend in x, and their intervals span `reach` standard errors each way.
    """
    seen = [value for value in values if value.y]
    if len(seen) < 2:
        return None
    used = [value for value in seen if value.x <= max(10.001 * seen[0].x, seen[1].x)]
    xs, ys = np.log([(value.x, value.y) for value in used]).T
    weights = np.array([2 * reach / max(value.spread, 1e-6) for value in used]) ** 2
    xs -= np.average(xs, weights=weights)
    precision = float(weights @ xs**2)
    return float(weights @ (xs * ys)) / precision, precision**-0.5


def crossing(values: Sequence[Value], bare: Callable[[float], float]) -> float | None:
    """Where the curve first rises through `bare`, if it has points on both sides."""
    from scipy.interpolate import PchipInterpolator

    seen = [value for value in values if value.y and value.x <= 0.5]
    xs = [math.log(value.x) for value in seen]
    excess = [math.log(value.y / bare(value.x)) for value in seen]
    for index in range(len(seen) - 1):
        if excess[index] < 0 <= excess[index + 1]:
            # The curves bend near the crossing, where a straight line would put it too high.
            fine = np.linspace(xs[index], xs[index + 1], 200)
            return math.exp(np.interp(0, PchipInterpolator(xs, excess)(fine), fine))
    return None
