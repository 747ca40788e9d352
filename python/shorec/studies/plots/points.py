"""Counted and estimated points, from results or files, as one list."""

import os
import reprlib
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from shorec.studies.estimate_file import SweepEstimate, best, holds_estimates, read_estimates
from shorec.studies.results import SweepResult, read_sweep

Point: TypeAlias = SweepResult | SweepEstimate
Plottable: TypeAlias = Point | str | os.PathLike[str] | Iterable[Point | str | os.PathLike[str]]


class Value(NamedTuple):
    """What is drawn for a point. A `y` of 0 makes `high` an upper bound."""

    x: float
    y: float
    low: float
    high: float
    estimated: bool = False

    @property
    def spread(self) -> float:
        """The interval's width, as a fraction of the value."""
        return (self.high - self.low) / self.y if self.y else float("inf")


def gather(given: object) -> list[Point]:
    """Each task once as counted, and once for each type of error as estimated."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items = list(given) if several and isinstance(given, Iterable) else [given]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    of_estimates = [path for path in paths if holds_estimates(path)]
    counted = read_sweep(*(path for path in paths if path not in of_estimates))
    estimated = read_estimates(*of_estimates)
    for item in items:
        if isinstance(item, SweepResult):
            counted.append(item)
        elif isinstance(item, SweepEstimate):
            estimated.append(item)
        elif not isinstance(item, str | os.PathLike):
            raise TypeError(
                "plot needs a sweep's results or file, from `sweep` or `estimate_sweep`, got "
                f"{reprlib.repr(item)}"
            )
    # Of a task given before and after a top-up, the later counts include all.
    by_task: dict[str, SweepResult] = {}
    for result in counted:
        if result.shots > by_task.setdefault(result.task_id, result).shots:
            by_task[result.task_id] = result
    if not by_task and not estimated:
        raise ValueError("there are no results to plot")
    return [*by_task.values(), *best(estimated)]


def most_precise(values: Iterable[Value]) -> list[Value]:
    """One value for each x, in order. Of two upper bounds, the lower."""
    kept: dict[float, Value] = {}
    for value in sorted(values, key=lambda value: (value.x, value.spread, value.high)):
        kept.setdefault(value.x, value)
    return list(kept.values())
