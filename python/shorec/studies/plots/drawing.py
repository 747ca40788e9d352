"""What all figures share: curves with error bands, plain labels, and saving."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_FORMATS = ("png", "svg", "pdf")

# A bar with an arrow hanging from it. The bar lies at the origin, so at the plotted value.
_UPPER_BOUND = [
    (-0.35, 0), (0.35, 0), (0, 0), (0, -1), (-0.25, -0.6), (0, -1), (0.25, -0.6), (0, -1), (0, 0),
]  # fmt: skip
_BOUND_STYLE: dict[str, Any] = {"linestyle": "none", "marker": _UPPER_BOUND, "markersize": 20}


def draw_series(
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


def explain(ax: Axes, label: str, **style: Any) -> None:
    """Give a kind of marker one entry in the legend."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], color="gray", label=label, **style)


def explain_upper_bounds(ax: Axes) -> None:
    explain(ax, "no errors: upper bound", **_BOUND_STYLE)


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
