"""Plot a sweep: logical error rates or mean rounds against the physical error rate."""

from __future__ import annotations

import os
import reprlib
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from shorec._arguments import choice
from shorec.analysis.normal import deviations, rounds_std_error
from shorec.studies.plots.drawing import draw_series, explain_upper_bounds, literal
from shorec.studies.plots.series import AXES, Series, curves, rate, varied_rate
from shorec.studies.results import SweepResult, read_sweep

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


def plot(
    results: Iterable[SweepResult] | str | os.PathLike[str],
    ax: Axes | None = None,
    *,
    y: str = "rate",
    errors: str = "any",
    x: str | None = None,
    confidence: float = 0.95,
    legend: bool = True,
) -> Axes:
    """Draw a sweep's curves with their error bands, and return the axes.

    A point with no errors is drawn as an upper bound: an arrow down from the top of its interval.

    Args:
        results: What `sweep` or `read_sweep` returned, or the path of a sweep file.
        ax: The axes to draw on. By default, those of a new pyplot figure.
        y: "rate" for the logical error rate, or "rounds" for the mean number of rounds.
        errors: Which logical errors the rate counts: "any", "x" or "z".
        x: "p" or a field of `NoiseModel`. By default p, unless only other rates were swept.
        confidence: The level of the bands and upper bounds.
        legend: Whether to add a legend. The lines carry their labels either way.

    >>> from matplotlib.figure import Figure
    >>> from shorec import sweep
    >>> results = sweep("steane", "strong", [1e-3, 2e-3], shots=10_000, seed=1)
    >>> plot(results, Figure().subplots()).get_ylabel()
    'Logical error rate per shot'
    """
    choice("y", y, QUANTITIES)
    choice("errors", errors, RATE_LABELS)
    reach = deviations(confidence)
    points = _distinct(results)
    x = varied_rate(points) if x is None else choice("x", x, AXES)
    drawn = curves(_on_log_axis(points, x), x)
    ax = _axes(ax)

    for curve, style in zip(drawn, _styles(drawn), strict=True):
        if y == "rounds":
            values = [_rounds(result, reach) for result in curve.results]
        else:
            values = [_rate(result, confidence, errors) for result in curve.results]
        best, low, high = zip(*values, strict=True)
        draw_series(ax, curve.xs, best, low, high, label=literal(curve.label), **style)
    if y == "rate" and any(not r.rate(errors) for curve in drawn for r in curve.results):
        explain_upper_bounds(ax)
    ax.set_xscale("log")
    ax.set_yscale("log" if y == "rate" else "linear")
    ax.set_xlabel("Physical error rate " + ("$p$" if x == "p" else f"({x})"))
    ax.set_ylabel(RATE_LABELS[errors] if y == "rate" else "Mean rounds per shot")
    ax.grid(visible=True, alpha=0.3, linewidth=0.5)
    if legend:
        ax.legend(fontsize="small")
    return ax


def _distinct(results: object) -> list[SweepResult]:
    """Each task once. Of a task given before and after a top-up, the later counts include all."""
    if isinstance(results, str | os.PathLike):
        results = read_sweep(results)
    by_task: dict[str, SweepResult] = {}
    for result in results if isinstance(results, Iterable) else [results]:
        if not isinstance(result, SweepResult):
            raise TypeError(f"plot needs a sweep's results or file, got {reprlib.repr(result)}")
        kept = by_task.setdefault(result.task_id, result)
        if result.shots > kept.shots:
            by_task[result.task_id] = result
    if not by_task:
        raise ValueError("there are no results to plot")
    return list(by_task.values())


def _on_log_axis(results: list[SweepResult], x: str) -> list[SweepResult]:
    kept = [result for result in results if rate(result, x) > 0]
    if not kept:
        raise ValueError(f"every result has {x} = 0, which a logarithmic axis cannot show")
    if len(kept) < len(results):
        warnings.warn(f"results with {x} = 0 are left off the logarithmic axis", stacklevel=3)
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


def _rate(result: SweepResult, confidence: float, errors: str) -> tuple[float, float, float]:
    return result.rate(errors), *result.interval(confidence, errors)


def _rounds(result: SweepResult, reach: float) -> tuple[float, float, float]:
    mean, margin = result.mean_rounds, reach * rounds_std_error(result)
    return mean, mean - margin, mean + margin
