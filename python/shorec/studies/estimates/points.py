"""One estimated point of a study."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from shorec.analysis.estimates import Estimate, doubt_about


@dataclass(frozen=True, kw_only=True)
class SweepEstimate(Estimate):
    """An `Estimate` with the labels of its place in a grid.

    Attributes:
        code: The code's name.
        decoder: The name of the stop rule or protocol.
        p: The physical error rate as given. Of a noise model: `gate2`, or else its largest rate.
        settings: All its labels, as in a `SweepResult`.
        task_id: That of the same point in a sweep.
        rel_error: The precision that was asked for.
        max_shots: The budget that was given, or None for the default.
        shots: Those of its whole curve, which shares one sample.
        seconds: Likewise, the time of its whole curve.
    """

    code: str
    decoder: str
    p: float
    settings: dict[str, Any] = field(hash=False, repr=False)
    task_id: str = field(repr=False)
    rel_error: float = field(repr=False)
    max_shots: int | None = field(repr=False)
    seconds: float = field(compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Labels and numbers as plain values."""
        names = ("errors", "rate", "std_error", "effective_failures", "shots", "seed", "seconds")
        numbers = {name: getattr(self, name) for name in (*names, "task_id")}
        return {**self.settings, **numbers, "interval": list(self.interval())}

    def __str__(self) -> str:
        return f"{self.code}, {self.decoder} decoder, p = {self.p:g}: {super().__str__()}"


def suffices(point: SweepEstimate, rel_error: float, max_shots: int | None) -> bool:
    """Whether it is as precise as wanted, or has already had as good a try."""
    if doubt_about(point, rel_error) is None:
        return True
    # The default budget is an amount of work, which cannot be compared with a number of shots.
    as_much = point.max_shots == max_shots or (point.max_shots or 0) >= (max_shots or math.inf)
    return point.rel_error <= rel_error and as_much


def best(points: Iterable[SweepEstimate]) -> list[SweepEstimate]:
    """Of each task and type of error, the estimate with the most effective failures.

    The smallest standard error would favour estimates that happen to be low.
    """
    kept: dict[tuple[str, str], SweepEstimate] = {}
    for point in points:
        key = point.task_id, point.errors
        if key not in kept or _worth(point) > _worth(kept[key]):
            kept[key] = point
    return list(kept.values())


def _worth(point: SweepEstimate) -> tuple[float, int]:
    return point.effective_failures, point.shots
