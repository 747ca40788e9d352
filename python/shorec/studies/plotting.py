"""Plot a study, and read slopes and pseudothresholds off its curves."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from shorec._arguments import choice, flag
from shorec._status import warn
from shorec.analysis.thresholds import unencoded_rate
from shorec.sampling.counts import deviations, rounds_std_error
from shorec.studies.curves import (
    X_AXES,
    Curve,
    Plottable,
    Point,
    Value,
    curves,
    gather,
    most_precise,
    rate,
    varied_rate,
)
from shorec.studies.estimate_file import SweepEstimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = ("rate", "rounds")
RATE_LABELS = {
    "any": "Logical error rate per shot",
    "x": "Logical X error rate per shot",
    "z": "Logical Z error rate per shot",
}


def plot(
    results: Plottable,
    ax: Axes | None = None,
    *,
    y: str = "rate",
    errors: str = "any",
    x: str | None = None,
    confidence: float = 0.95,
    legend: bool = True,
    slopes: bool = False,
    pseudothresholds: bool = False,
) -> Axes:
    """Draw a sweep's curves with their error bands, and return the axes.

    Counted and estimated points of one experiment make one curve, and the estimated are hollow.
    A point with no errors is drawn as an upper bound: an arrow down from the top of its interval.

    Args:
        results: What `sweep` and `estimate_sweep` returned, the paths of their files, or a mix.
        ax: The axes to draw on. By default, those of a new pyplot figure.
        y: "rate" for the logical error rate, or "rounds" for the mean number of rounds.
        errors: Which logical errors the rate counts: "any", "x" or "z".
        x: "p" or a field of `NoiseModel`. By default p, unless only other rates were swept.
        confidence: The level of the bands and upper bounds.
        legend: Whether to add a legend. The lines carry their labels either way.
        slopes: Add to each label the exponent of the rate over the curve's lowest decade.
        pseudothresholds: Draw the rate of bare qubits, and mark and label where each curve rises
            through it. That is read off the points; `pseudothreshold` gives it with an interval.

    Returns:
        The axes.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from shorec import sweep
        >>> results = sweep("steane", "strong", [1e-3, 2e-3], shots=10_000, seed=1)
        >>> plot(results, Figure().subplots()).get_ylabel()
        'Logical error rate per shot'
    """
    from shorec.studies import drawing

    choice("y", y, QUANTITIES)
    choice("errors", errors, RATE_LABELS)
    sigmas = deviations(confidence)
    slopes, pseudothresholds = flag("slopes", slopes), flag("pseudothresholds", pseudothresholds)
    points = _usable(gather(results), y, errors)
    x = varied_rate(points) if x is None else choice("x", x, X_AXES)
    if y != "rate" and (slopes or pseudothresholds):
        raise ValueError('slopes and pseudothresholds are those of error rates, so need y="rate"')
    if pseudothresholds and x != "p":
        raise ValueError(f"a pseudothreshold is a value of p, but the x axis is {x}")
    drawn = curves(_on_log_axis(points, x), x)
    ax = drawing.as_axes(ax)

    shown: list[Value] = []
    for curve, style in zip(drawn, drawing.styles(drawn), strict=True):
        pairs = zip(curve.xs, curve.results, strict=True)
        values = [_value(*pair, y, confidence, errors) for pair in pairs]
        # Only now, so that a curve has one style in the plots of rates and of rounds.
        if not (values := [value for value in values if y == "rate" or not value.estimated]):
            continue
        line, label = most_precise(values), curve.label
        if slopes:
            label += _slope_text(line, sigmas)
        threshold = _crossing(curve, line, errors) if pseudothresholds else None
        if threshold:
            label += f", p* \N{ALMOST EQUAL TO} {threshold[0]:.1e}"
        drawing.draw_values(ax, values, line, {**style, "label": drawing.literal(label)})
        if threshold:
            ax.plot(*threshold, color=style["color"], **drawing.THRESHOLD_STYLE)
        shown += [*line, *(value for value in values if value.y)]
    ax.set_xscale("log")
    ax.set_yscale("log" if y == "rate" else "linear")
    if pseudothresholds:
        drawing.draw_bare_qubits(ax, drawn, errors)
    drawing.explain_markers(ax, shown, bounds=y == "rate")
    drawing.label_axes(ax, x, RATE_LABELS[errors] if y == "rate" else "Mean rounds per shot")
    if legend:
        ax.legend(fontsize="small")
    return ax


def _usable(points: list[Point], y: str, errors: str) -> list[Point]:
    """An estimate is of one type of error, and knows nothing of rounds."""
    estimates = [point for point in points if isinstance(point, SweepEstimate)]
    counted: list[Point] = [point for point in points if not isinstance(point, SweepEstimate)]
    fitting = [point for point in estimates if point.errors == errors]
    if y != "rate" and not counted:
        raise ValueError("estimates hold no mean rounds; a sweep counts them")
    covered = {point.task_id for point in fitting}
    types = sorted({point.errors for point in estimates if point.task_id not in covered})
    if types and y == "rate":
        cause = f"are of {' or '.join(map(repr, types))} errors, and errors={errors!r} is asked for"
        if not counted and not fitting:
            raise ValueError(f"the estimates {cause}")
        warn(f"some estimates are left out: they {cause}")
    return [*counted, *fitting]


def _value(x: float, point: Point, y: str, confidence: float, errors: str) -> Value:
    if isinstance(point, SweepEstimate):
        return Value(x, point.rate, *point.interval(confidence), estimated=True)
    if y == "rate":
        # With every shot discarded there is no rate, and the upper bound is 1.
        return Value(
            x, point.rate(errors) if point.kept else 0, *point.interval(confidence, errors)
        )
    mean, margin = point.mean_rounds, deviations(confidence) * rounds_std_error(point)
    return Value(x, mean, mean - margin, mean + margin)


def _slope_text(line: list[Value], sigmas: float) -> str:
    if (found := _slope(line, sigmas)) is None:
        return ", no slope"
    exponent, error = found
    return f", slope {exponent:.1f}" + f" \N{PLUS-MINUS SIGN} {error:.1f}" * (error >= 0.1)


def _crossing(curve: Curve, line: list[Value], errors: str) -> tuple[float, float] | None:
    qubits, cycles = curve.bare_qubits
    bare = functools.partial(unencoded_rate, errors=errors, qubits=qubits, cycles=cycles)
    if (p := _first_crossing(line, bare)) is None:
        warn(
            f"{curve.label} has no pseudothreshold on the plot: that needs a point below the "
            "rate of bare qubits, and a later one above it"
        )
        return None
    return p, bare(p)


def _on_log_axis(results: list[Point], x: str) -> list[Point]:
    kept = [result for result in results if rate(result, x) > 0]
    if not kept:
        raise ValueError(f"every result has {x} = 0, which a logarithmic axis cannot show")
    if len(kept) < len(results):
        warn(f"results with {x} = 0 are left off the logarithmic axis")
    return kept


def _slope(values: Sequence[Value], sigmas: float) -> tuple[float, float] | None:
    """The exponent of p over the lowest decade, or the lowest two points, and its standard error.

    The values ascend in x, and their intervals span `sigmas` standard errors each way.
    """
    seen = [value for value in values if value.y]
    if len(seen) < 2:
        return None
    used = [value for value in seen if value.x <= max(10.001 * seen[0].x, seen[1].x)]
    xs, ys = np.log([(value.x, value.y) for value in used]).T
    weights = np.array([2 * sigmas / max(value.spread, 1e-6) for value in used]) ** 2
    xs -= np.average(xs, weights=weights)
    precision = float(weights @ xs**2)
    return float(weights @ (xs * ys)) / precision, precision**-0.5


def _first_crossing(values: Sequence[Value], bare: Callable[[float], float]) -> float | None:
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
