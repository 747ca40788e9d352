"""The paper's figure: a column for each distance, with the published values drawn in.

Importing this imports Matplotlib.
"""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from shorec.studies.drawing import draw_curve
from shorec.studies.paper.cases import DECODERS, TABLE_RATES, Case

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLORS = {"shor": "#D55E00", "strong": "#0072B2", "weak": "#009E73"}
_NAMES = {"shor": "Shor", "strong": "Strong", "weak": "Weak"}
_LINES: dict[str, dict[str, Any]] = {
    "table": {"linestyle": "-", "linewidth": 1.2, "marker": "o", "markersize": 2.5},
    "min-weight": {"linestyle": (0, (3, 1.5)), "linewidth": 1.0, "marker": "", "markersize": 0},
    "history": {"linestyle": "-", "linewidth": 0.7, "marker": "^", "markersize": 2.5},
    "memory": {"linestyle": (0, (1, 1)), "linewidth": 0.7, "marker": "x", "markersize": 3},
}
_POINTS: dict[str, dict[str, Any]] = {
    "table": {"marker": "o", "markersize": 4},
    "min-weight": {"marker": "D", "markersize": 3.5},
    "history": {"marker": "^", "markersize": 4},
    "memory": {"marker": "x", "markersize": 4},
}
_LABELS = {
    "table": "Table recovery",
    "min-weight": "Exact recovery",
    "history": "History",
    "memory": "Memory",
}
_PUBLISHED: dict[str, Any] = {"marker": "s", "markersize": 5.5, "mfc": "none", "mew": 0.9, "ls": ""}
_UNENCODED: dict[str, Any] = {"color": "0.25", "linestyle": "-.", "linewidth": 0.8}
_CROSSING: dict[str, Any] = {"linestyle": ":", "linewidth": 0.9}
_ROW_LABELS = ("Logical $X$ error rate", "Mean number of rounds", "Decoder")
_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.linewidth": 0.6,
}


def draw_figure(rows: Sequence[Case]) -> Figure:
    distances = sorted({row.distance for row in rows})
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(max(2.6 * len(distances) + 0.6, 6), 8), layout="constrained")
        grid = figure.subplots(3, len(distances), squeeze=False, height_ratios=(3, 2.1, 1.15))
        for column, distance in zip(grid.T, distances, strict=True):
            own = [row for row in rows if row.distance == distance]
            column[0].set_title(f"$d = {distance}$")
            for draw, ax in zip((_rates, _rounds, _thresholds), column, strict=True):
                ax.set_xscale("log")
                ax.tick_params(which="both", direction="in", top=True, right=True, width=0.5)
                ax.tick_params(labelfontfamily=_STYLE["font.family"], labelsize=10)
                draw(ax, own)
        for ax, letter, label in zip(grid[:, 0], "abc", _ROW_LABELS, strict=True):
            ax.set_ylabel(label)
            corner: Any = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
            ax.annotate(f"({letter})", (0, 1), (-54, 6), weight="bold", **corner)
        figure.align_ylabels(grid[:, 0])
        _legend(figure, list(rows[0].x_error_rates), wide=len(distances) > 3)
    return figure


def _rates(ax: Axes, rows: list[Case]) -> None:
    p = np.array(rows[0].p)
    ax.plot(p, 2 * p / 3, **_UNENCODED)
    for row in rows:
        color = _COLORS[row.decoder]
        for recovery, curve in row.x_error_rates.items():
            low, high = zip(*(point.interval() for point in curve), strict=True)
            ps, rates = np.array([(point.noise.gate2, point.rate) for point in curve]).T
            draw_curve(ax, ps, rates, low, high, color=color, **_LINES[recovery])
        ax.axvline(row.pseudothresholds["table"].value, color=color, **_CROSSING)
    ax.set_yscale("log")
    ax.set_ylim(top=1.5)
    _rate_axis(ax, p[0], 3e-2)


def _rounds(ax: Axes, rows: list[Case]) -> None:
    for row in rows:
        color = _COLORS[row.decoder]
        mean, margin = np.array(row.mean_rounds), 1.96 * np.array(row.rounds_std_error)
        draw_curve(ax, row.p, mean, mean - margin, mean + margin, color=color, **_LINES["table"])
        ax.plot(TABLE_RATES, row.published.mean_rounds, color=color, clip_on=False, **_PUBLISHED)
    ax.set_ylim(0, 1.1 * max(max(row.mean_rounds) for row in rows))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5, 10]))
    _rate_axis(ax, rows[0].p[0], 1)


def _rate_axis(ax: Axes, low: float, high: float) -> None:
    ax.set_xlim(low, high)
    ax.set_xlabel("Physical error rate $p$")
    ax.grid(color="0.92", linewidth=0.5)
    ax.set_axisbelow(True)


def _thresholds(ax: Axes, rows: list[Case]) -> None:
    ax.set_xscale("linear")
    for level, row in enumerate(rows):
        style: dict[str, Any] = {"color": _COLORS[row.decoder], "elinewidth": 0.9}
        value, error = 1e4 * np.array(row.published[:2])
        ax.errorbar(value, level - 0.16, xerr=error, **style, **_PUBLISHED)
        for recovery, found in row.pseudothresholds.items():
            low, value, high = 1e4 * np.array([found.low, found.value, found.high])
            margin = [[value - low], [high - value]]
            ax.errorbar(value, level + 0.16, xerr=margin, **style, **_POINTS[recovery])
    ax.set_yticks(range(len(rows)), [_NAMES[row.decoder] for row in rows])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(left=0)
    ax.set_xlabel(r"Pseudothreshold ($\times 10^{-4}$)")


def _legend(figure: Figure, recoveries: list[str], wide: bool) -> None:
    entries: dict[str, dict[str, Any]] = {
        **{_NAMES[name]: {"color": _COLORS[name], "linewidth": 3} for name in DECODERS},
        **{_LABELS[name]: _LINES[name] | _POINTS[name] for name in recoveries},
        "Published": _PUBLISHED,
        "$2p/3$": _UNENCODED,
        "Pseudothreshold": _CROSSING,
    }
    handles = [Line2D([], [], **{"color": "0.25", **style}) for style in entries.values()]
    columns = len(entries) // (1 if wide and len(entries) <= 8 else 2)
    style: Any = {"ncols": columns, "frameon": False, "columnspacing": 1.2, "handletextpad": 0.5}
    figure.legend(handles, list(entries), loc="outside upper center", **style)
