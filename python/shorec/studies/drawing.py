"""What figures draw with Matplotlib, and how they are saved. Importing this imports Matplotlib."""

import io
import math
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from shorec.analysis.thresholds import HIGHEST_P, unencoded_rate
from shorec.studies.curves import Curve, Value

_FORMATS = ("png", "svg", "pdf")
_MARKERS = "os^Dv<>ph"
_DASHES = ("-", "--", ":", "-.")
_POINT_STYLE: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 5}
THRESHOLD_STYLE: dict[str, Any] = {"marker": "*", "ms": 9, "mec": "black", "mew": 0.4, "zorder": 4}

# A bar with an arrow hanging from it. The bar lies at the origin, so at the plotted value.
_UPPER_BOUND = [
    (-0.35, 0), (0.35, 0), (0, 0), (0, -1), (-0.25, -0.6), (0, -1), (0.25, -0.6), (0, -1), (0, 0),
]  # fmt: skip
_BOUND_STYLE: dict[str, Any] = {"linestyle": "none", "marker": _UPPER_BOUND, "markersize": 20}


def draw_curve(
    ax: Axes, x: ArrayLike, y: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any
) -> Line2D:
    """Draw y against x with a band from `low` to `high`, and return the line.

    Where y is 0, nothing was seen: the point is left off the line and drawn as an upper
    bound, an arrow down from `high`. `style` goes to `Axes.plot`. Scales are left alone.
    """
    points = np.array([x, y, low, high], dtype=float)
    xs, ys, lows, highs = points[:, np.argsort(points[0], kind="stable")]
    seen = ys != 0
    (line,) = ax.plot(xs[seen], ys[seen], **{"marker": "o", "markersize": 4, **style})
    color = line.get_color()
    if seen.sum() > 1:
        ax.fill_between(xs[seen], lows[seen], highs[seen], color=color, alpha=0.2, linewidth=0)
    else:  # a band over one point has no width
        ax.vlines(xs[seen], lows[seen], highs[seen], color=color, alpha=0.4)
    if not seen.all():
        ax.plot(xs[~seen], highs[~seen], color=color, **_BOUND_STYLE)
    return line


def draw_values(ax: Axes, values: list[Value], line: list[Value], style: dict[str, Any]) -> None:
    """The line takes the more precise value at each x. Every value that is not 0 has a marker."""
    xs, ys, lows, highs, _ = zip(*line, strict=True)
    marks: dict[str, Any] = {"color": style["color"], "marker": style["marker"], "ls": "none"}
    if all(value.estimated for value in values):
        style = {**style, "markerfacecolor": "white"}  # For the legend.
    drawn = draw_curve(ax, xs, ys, lows, highs, **style)
    if any(value.estimated for value in values):
        drawn.set_markevery([not value.estimated for value in line if value.y])
        # A counted point fits inside the hollow one at the same place.
        for estimated, size, face in ((True, 5.5, "white"), (False, 3.5, None)):
            some = np.reshape([v[:2] for v in values if v.y and v.estimated == estimated], (-1, 2))
            ax.plot(*some.T, **marks, markersize=size, markerfacecolor=face, markeredgewidth=0.9)


def draw_bare_qubits(ax: Axes, drawn: list[Curve], errors: str) -> None:
    xs = [min(x, HIGHEST_P) for curve in drawn for x in curve.xs]
    ps = np.geomspace(min(xs), max(xs), 60).tolist()
    for index, (qubits, cycles) in enumerate(sorted({curve.bare_qubits for curve in drawn})):
        label = "a bare qubit" if qubits == 1 else f"{qubits} bare qubits"
        label += f", {cycles} cycles" * (cycles > 1)
        rates = [unencoded_rate(p, errors, qubits, cycles) for p in ps]
        dashes = (0, (1 + 3 * index, 2))
        ax.plot(ps, rates, color="black", linestyle=dashes, lw=0.9, label=label, zorder=1)


def label_axes(ax: Axes, x: str, quantity: str) -> None:
    _tidy_log_axis(ax.xaxis)
    if ax.get_yscale() == "log":
        _tidy_log_axis(ax.yaxis)
    ax.set_xlabel("Physical error rate " + ("$p$" if x == "p" else f"({x})"))
    ax.set_ylabel(quantity)
    ax.grid(visible=True, alpha=0.3, linewidth=0.5)


def as_axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes, got {reprlib.repr(ax)}")
    return ax


def styles(drawn: list[Curve]) -> list[dict[str, Any]]:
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


def explain_markers(ax: Axes, shown: list[Value], bounds: bool) -> None:
    """Give each kind of marker among these values one entry in the legend."""
    estimated = {value.estimated for value in shown if value.y}
    entries = {
        "counted": (len(estimated) == 2, _POINT_STYLE),
        "estimated": (True in estimated, _POINT_STYLE | {"markerfacecolor": "white"}),
        "no errors: upper bound": (bounds and not all(value.y for value in shown), _BOUND_STYLE),
    }
    for label, (is_shown, style) in entries.items():
        if is_shown and label not in ax.get_legend_handles_labels()[1]:
            ax.plot([], [], color="gray", label=label, **style)


def literal(text: str) -> str:
    r"""`text` as a label that Matplotlib shows as it is, not as mathematics.

    >>> print(literal("cost $5 or $6"))
    cost \$5 or \$6
    """
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text).replace("$", r"\$")
    return " " + text if text.startswith("_") else text  # legends skip labels such as "_mine"


def picture_format(path: Path) -> str:
    """The format that the name asks for."""
    kind = path.suffix[1:].lower()
    if kind not in _FORMATS:
        raise ValueError(f"a picture's name must end in .png, .svg or .pdf, got {path}")
    return kind


def save_picture(figure: Figure, path: Path, **options: Any) -> None:
    """Draw in memory first, so that a failure leaves an earlier picture as it was."""
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), **options)
    path.write_bytes(picture.getvalue())


class _LogTicks(ticker.LogLocator):
    """Decades if there are several, and else a few round numbers, so that labels never overlap."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        decades = math.log10(high / low) if low > 0 else math.inf
        if decades >= 2.2:
            return super().tick_values(vmin, vmax)
        if decades >= 0.7:
            steps = (1, 3) if decades >= 1.3 else (1, 2, 5)
            return ticker.LogLocator(subs=steps, numticks=9).tick_values(low, high)
        even = ticker.MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [value for value in even if value > 0]


def _tick_label(value: float, position: int | None = None) -> str:
    digits, exponent = f"{value:.5e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    factor = "" if digits == "1" else digits + r"{\times}"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


def _tidy_log_axis(axis: Axis) -> None:
    axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(ticker.FuncFormatter(_tick_label))
    axis.set_minor_formatter(ticker.NullFormatter())
