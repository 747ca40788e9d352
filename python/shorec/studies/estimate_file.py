"""The estimated points of a study, and the file that holds them."""

import math
import os
import re
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from shorec._arguments import choice, whole_number
from shorec.analysis.estimates import ERRORS, Estimate, doubt_about, relative_error
from shorec.noise import NoiseModel
from shorec.studies.journal import Cells, FileFormat
from shorec.studies.labels import (
    check_labels,
    decoder_cell,
    json_cell,
    noise_in,
    read_number,
    read_object,
    read_task_id,
    settings_of,
    stated,
)
from shorec.studies.results import SweepEstimates

_HEADER_WITHIN = 4096  # Bytes from the start, which may hold a title.
FORMAT = 1
_MARK = "shorec_estimates"  # The column that holds the format's version.
_NUMBERS = ("rate", "std_error", "effective_failures")
_RUN = ("task_id", "seed", "shots", "seconds", "rel_error", "max_shots")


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


def best_estimates(points: Iterable[SweepEstimate]) -> list[SweepEstimate]:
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


def read_estimates(*paths: str | os.PathLike[str]) -> SweepEstimates:
    """The points in files that `estimate_sweep` wrote. Of a point made twice, the more precise.

    Args:
        *paths: One file or several.

    Returns:
        A list with a `SweepEstimate` for each point.

    Examples:
        >>> import tempfile
        >>> from shorec import estimate_sweep
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     points = estimate_sweep("steane", "strong", 1e-6, out=f"{folder}/a.csv")
        ...     read_estimates(f"{folder}/a.csv") == points
        True
    """
    return SweepEstimates(
        best_estimates(point for path in paths for point in ESTIMATE_FILE.read(path))
    )


def holds_estimates(path: str | os.PathLike[str]) -> bool:
    """Whether this file is of estimates, rather than a sweep's. A pipe can be read only once."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _MARK.encode() in file.read(_HEADER_WITHIN).replace(b"\0", b"").lower()


def _cells(point: SweepEstimate) -> list[object]:
    labels = stated(point.settings)
    if point.noise == NoiseModel.uniform(point.p):
        del labels["noise"]
    # Long numbers are kept inside JSON, where a spreadsheet does not round them.
    run = {name: getattr(point, name) for name in _RUN}
    names = [decoder_cell(point.code), decoder_cell(point.decoder), point.p, point.errors]
    numbers = [getattr(point, name) for name in _NUMBERS]
    return [FORMAT, *names, *numbers, json_cell(labels), json_cell(run)]


def _parse_row(cells: Cells) -> SweepEstimate:
    if (version := read_number(cells, _MARK)) != FORMAT:
        raise ValueError(
            f"the row has format {version:g} and this shorec reads format {FORMAT}; upgrade shorec"
        )
    labels, run = (read_object(column, cells[column]) for column in ("json_metadata", "json_run"))
    check_labels(labels)
    noise, seconds, budget = noise_in(labels), run.get("seconds"), run.get("max_shots")
    if not isinstance(seconds, float) or not 0 <= seconds < math.inf:
        raise ValueError(f"seconds must be a number such as 1.5, got {reprlib.repr(seconds)}")
    rate, std_error, effective = (read_number(cells, name) for name in _NUMBERS)
    if effective and not (rate and std_error):
        raise ValueError(
            f"the rate {cells['rate']} +/- {cells['std_error']} has lost its digits, as when a "
            "spreadsheet shows a fixed number of decimals; save it in scientific notation"
        )
    if rate > 2:  # An unbiased estimate of a rate near 1 can exceed 1.
        raise ValueError(f"rate must be a probability, got {reprlib.repr(cells['rate'])}")
    return SweepEstimate(
        rate=rate,
        std_error=std_error,
        effective_failures=effective,
        noise=noise,
        errors=choice("errors", cells["errors"].lower(), ERRORS),
        shots=whole_number("shots", run.get("shots")),
        seed=whole_number("seed", run.get("seed"), 0, 2**64 - 1),
        code=labels["code"],
        decoder=labels["decoder"],
        p=labels["p"],
        settings=settings_of(labels, noise),
        task_id=read_task_id("task_id", run.get("task_id")),
        rel_error=relative_error(run.get("rel_error")),
        max_shots=None if budget is None else whole_number("max_shots", budget, 1),
        seconds=seconds,
    )


ESTIMATE_FILE = FileFormat(
    name="a file of estimates",
    header=f"{_MARK},code,decoder,p,errors,{','.join(_NUMBERS)},json_metadata,json_run",
    unread=("code", "decoder", "p"),
    row_start=re.compile(f"{FORMAT}(,.*)?"),
    parse=lambda rows: list(map(_parse_row, rows)),
    cells=_cells,
    mistakes={"strong_id": "it holds a sweep's counts, and estimates need a file of their own"},
    max_bytes=64 * 2**20,
)
