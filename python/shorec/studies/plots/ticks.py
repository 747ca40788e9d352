"""Ticks for a logarithmic axis whose labels never overprint. Importing this imports Matplotlib."""

import math
from collections.abc import Sequence

from matplotlib import ticker
from matplotlib.axis import Axis


class _Locator(ticker.LogLocator):
    """Decades if there are several, and else a few round numbers."""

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


def _label(value: float, position: int | None = None) -> str:
    digits, exponent = f"{value:.5e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    factor = "" if digits == "1" else digits + r"{\times}"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


def tidy_log_axis(axis: Axis) -> None:
    axis.set_major_locator(_Locator())
    axis.set_major_formatter(ticker.FuncFormatter(_label))
    axis.set_minor_formatter(ticker.NullFormatter())
