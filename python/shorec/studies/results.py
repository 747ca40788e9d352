"""What a sweep returns for each task, whether just sampled or read from files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from shorec._status import waiting
from shorec.noise import NoiseModel
from shorec.sampling.result import Result
from shorec.studies.labels import noise_in, settings_of
from shorec.studies.sweep_file import Row, read_totals
from shorec.studies.tables import SweepResults


@dataclass(frozen=True, kw_only=True, repr=False)
class SweepResult(Result):
    """The totals of one task of a sweep, over all its runs.

    Attributes:
        code: The code's name.
        decoder: The name of the stop rule or protocol.
        p: The physical error rate as given. Of a noise model: `gate2`, or else its largest rate.
        noise: The whole noise model.
        task_id: The `strong_id` of the task's rows.
        seeds: For each seed, the shots taken with it. Empty for rows of `sinter.collect`.
        seed: The seed, if all shots came from one; otherwise None.
        seconds: Sampling time, summed over threads.
    """

    seed: int | None  # type: ignore[assignment]
    code: str
    decoder: str
    p: float
    noise: NoiseModel = field(repr=False)
    task_id: str = field(repr=False)
    seeds: dict[int, int] = field(hash=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "task_id": self.task_id, "seeds": self.seeds}

    def __str__(self) -> str:
        return f"{self._caption()}\n{super().__str__()}"

    def _caption(self) -> str:
        return f"{super()._caption()}, p = {self.p:g}"


@waiting("adding up the sweep")
def read_sweep(*paths: str | os.PathLike[str]) -> SweepResults:
    """The results in these sweep files, with each task's rows added up.

    Args:
        *paths: One file or several. They may be read while a sweep writes them.

    Returns:
        A list with a `SweepResult` for each task, in the order of their first rows.

    Examples:
        >>> import tempfile
        >>> from shorec import sweep
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     results = sweep("steane", "strong", 1e-3, shots=1000, out=f"{folder}/a.csv")
        ...     read_sweep(f"{folder}/a.csv") == results
        True
    """
    return SweepResults(map(as_result, read_totals(paths)))


def as_result(row: Row, labels: Mapping[str, Any] | None = None) -> SweepResult:
    labels = labels or row.metadata
    noise = noise_in(labels)
    settings = settings_of(labels, noise)
    return SweepResult(
        **vars(row.counts),
        seed=next(iter(row.ranges)) if len(row.ranges) == 1 else None,
        seeds={seed: taken.shots for seed, taken in row.ranges.items()},
        seconds=row.seconds,
        cycles=settings["cycles"],
        logical_qubits=settings["k"],
        settings=settings,
        code=settings["code"],
        decoder=settings["decoder"],
        p=settings["p"],
        noise=noise,
        task_id=row.task_id,
    )
