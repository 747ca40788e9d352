"""Plot a study: logical error rates or mean rounds against the physical error rate."""

from __future__ import annotations

import functools
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from shorec._arguments import choice, flag
from shorec._warn import warn
from shorec.analysis.normal import deviations, rounds_std_error
from shorec.analysis.thresholds import HIGHEST_P, unencoded_rate
from shorec.studies.estimate_file import SweepEstimate
from shorec.studies.plots.drawing import draw_series, explain, explain_upper_bounds, literal
from shorec.studies.plots.points import Plottable, Point, Value, gather, most_precise
from shorec.studies.plots.readings import crossing, slope
from shorec.studies.plots.series import AXES, Series, curves, rate, varied_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = ("rate", "rounds")
RATE_LABELS = {
    "any": "Logical error rate per shot",
    "x": "Logical X error rate per shot",
    "z": "Logical Z error rate per shot",
}
_MARKERS = "os^Dv<>ph"
_DASHES = ("-", "--", ":", "-.")
_POINT_STYLE: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 5}
_THRESHOLD_STYLE: dict[str, Any] = {"marker": "*", "ms": 9, "mec": "black", "mew": 0.4, "zorder": 4}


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
    choice("y", y, QUANTITIES)
    choice("errors", errors, RATE_LABELS)
    reach = deviations(confidence)
    slopes, pseudothresholds = flag("slopes", slopes), flag("pseudothresholds", pseudothresholds)
    points = _that_have(gather(results), y, errors)
    x = varied_rate(points) if x is None else choice("x", x, AXES)
    if y != "rate" and (slopes or pseudothresholds):
        raise ValueError('slopes and pseudothresholds are those of error rates, so need y="rate"')
    if pseudothresholds and x != "p":
        raise ValueError(f"a pseudothreshold is a value of p, but the x axis is {x}")
    drawn = curves(_on_log_axis(points, x), x)
    ax = _axes(ax)

    shown: list[Value] = []
    for curve, style in zip(drawn, _styles(drawn), strict=True):
        pairs = zip(curve.xs, curve.results, strict=True)
        values = [_value(*pair, y, confidence, errors) for pair in pairs]
        # Only now, so that a curve has one style in the plots of rates and of rounds.
        if not (values := [value for value in values if y == "rate" or not value.estimated]):
            continue
        line, label = most_precise(values), curve.label
        if slopes:
            label += _slope_text(line, reach)
        threshold = _crossing(curve, line, errors) if pseudothresholds else None
        if threshold:
            label += f", p* \N{ALMOST EQUAL TO} {threshold[0]:.1e}"
        _draw(ax, values, line, {**style, "label": literal(label)})
        if threshold:
            ax.plot(*threshold, color=style["color"], **_THRESHOLD_STYLE)
        shown += [*line, *(value for value in values if value.y)]
    ax.set_xscale("log")
    ax.set_yscale("log" if y == "rate" else "linear")
    if pseudothresholds:
        _draw_bare(ax, drawn, errors)
    if any(value.estimated and value.y for value in shown):
        if any(not value.estimated and value.y for value in shown):
            explain(ax, "counted", **_POINT_STYLE)
        explain(ax, "estimated", **_POINT_STYLE, markerfacecolor="white")
    if y == "rate" and any(not value.y for value in shown):
        explain_upper_bounds(ax)
    _finish(ax, x, RATE_LABELS[errors] if y == "rate" else "Mean rounds per shot")
    if legend:
        ax.legend(fontsize="small")
    return ax


def _that_have(points: list[Point], y: str, errors: str) -> list[Point]:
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


def _draw(ax: Axes, values: list[Value], line: list[Value], style: dict[str, Any]) -> None:
    """The line takes the more precise value at each x. Every value that is not 0 has a marker."""
    xs, ys, lows, highs, _ = zip(*line, strict=True)
    marks: dict[str, Any] = {"color": style["color"], "marker": style["marker"], "ls": "none"}
    if all(value.estimated for value in values):
        style = {**style, "markerfacecolor": "white"}  # For the legend.
    drawn = draw_series(ax, xs, ys, lows, highs, **style)
    if any(value.estimated for value in values):
        drawn.set_markevery([not value.estimated for value in line if value.y])
        # A counted point fits inside the hollow one at the same place.
        for estimated, size, face in ((True, 5.5, "white"), (False, 3.5, None)):
            some = np.reshape([v[:2] for v in values if v.y and v.estimated == estimated], (-1, 2))
            ax.plot(*some.T, **marks, markersize=size, markerfacecolor=face, markeredgewidth=0.9)


def _slope_text(line: list[Value], reach: float) -> str:
    if (found := slope(line, reach)) is None:
        return ", no slope"
    exponent, error = found
    return f", slope {exponent:.1f}" + f" \N{PLUS-MINUS SIGN} {error:.1f}" * (error >= 0.1)


def _bare_qubits(curve: Series) -> tuple[int, int]:
    settings = curve.results[0].settings
    return settings["k"], settings["cycles"]


def _crossing(curve: Series, line: list[Value], errors: str) -> tuple[float, float] | None:
    qubits, cycles = _bare_qubits(curve)
    bare = functools.partial(unencoded_rate, errors=errors, qubits=qubits, cycles=cycles)
    if (p := crossing(line, bare)) is None:
        warn(
            f"{curve.label} has no pseudothreshold on the plot: that needs a point below the "
            "rate of bare qubits, and a later one above it"
        )
        return None
    return p, bare(p)


def _draw_bare(ax: Axes, drawn: list[Series], errors: str) -> None:
    xs = [min(x, HIGHEST_P) for curve in drawn for x in curve.xs]
    ps = np.geomspace(min(xs), max(xs), 60).tolist()
    for index, (qubits, cycles) in enumerate(sorted(set(map(_bare_qubits, drawn)))):
        label = "a bare qubit" if qubits == 1 else f"{qubits} bare qubits"
        label += f", {cycles} cycles" * (cycles > 1)
        rates = [unencoded_rate(p, errors, qubits, cycles) for p in ps]
        dashes = (0, (1 + 3 * index, 2))
        ax.plot(ps, rates, color="black", linestyle=dashes, lw=0.9, label=label, zorder=1)


def _finish(ax: Axes, x: str, quantity: str) -> None:
    from shorec.studies.plots.ticks import tidy_log_axis

    tidy_log_axis(ax.xaxis)
    if ax.get_yscale() == "log":
        tidy_log_axis(ax.yaxis)
    ax.set_xlabel("Physical error rate " + ("$p$" if x == "p" else f"({x})"))
    ax.set_ylabel(quantity)
    ax.grid(visible=True, alpha=0.3, linewidth=0.5)


def _on_log_axis(results: list[Point], x: str) -> list[Point]:
    kept = [result for result in results if rate(result, x) > 0]
    if not kept:
        raise ValueError(f"every result has {x} = 0, which a logarithmic axis cannot show")
    if len(kept) < len(results):
        warn(f"results with {x} = 0 are left off the logarithmic axis")
    return kept


def _axes(ax: Axes | None) -> Axes:
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes, got {reprlib.repr(ax)}")
    return ax


def _styles(drawn: list[Series]) -> list[dict[str, Any]]:
    """A colour for each code and a line style for each variant of it; one code uses both."""
    codes = list(dict.fromkeys(curve.traits["code"] for curve in drawn))
    variants = [curve.label.removeprefix(curve.traits["code"]) for curve in drawn]
    order = sorted(set(variants))
    styles = []
    for curve, variant in zip(drawn, map(order.index, variants), strict=True):
        color = codes.index(curve.traits["code"]) if len(codes) > 1 else variant
        marker, dashes = _MARKERS[variant % len(_MARKERS)], _DASHES[variant % len(_DASHES)]
        styles.append({"color": f"C{color}", "marker": marker, "linestyle": dashes, "lw": 1.2})
    return styles
