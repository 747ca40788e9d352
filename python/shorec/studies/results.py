"""What a sweep returns for each task, whether just sampled or read from files.

Many results make one table: for pandas, for a notebook, or as text.
"""

from __future__ import annotations

import dataclasses
import os
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from shorec._display import MOST_ROWS, html_rows, padded, shortened
from shorec._status import waiting
from shorec.noise import FIELDS, NoiseModel
from shorec.options import AXES, OPTIONS
from shorec.sampling.run import Result
from shorec.studies.labels import noise_in, settings_of
from shorec.studies.sweep_file import Row, read_totals
from shorec.studies.tasks import nominal_rate

if TYPE_CHECKING:
    import pandas

    from shorec.studies.estimate_file import SweepEstimate

_FIRST = ("code", "decoder", "p")
_NOT_FLAT = ("round_counts", "seeds")
_LOCAL = ("qubits", "pairs", "cirq_model")  # Long, so shown only if nothing else differs.
_Point = TypeVar("_Point", bound="SweepResult | SweepEstimate")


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


def to_pandas(results: Iterable[object]) -> pandas.DataFrame:
    """A flat table with a row for each result, estimate, pseudothreshold or verdict.

    Noise becomes columns such as `noise_gate2`, or `noise_idle_Z` for a biased channel. The 95%
    interval becomes `low` and `high`. Histograms are left out.

    Args:
        results: Any of those, alone or in a list.

    Returns:
        A `pandas.DataFrame`.

    Examples:
        >>> from shorec import sweep
        >>> table = to_pandas(sweep("steane", ["shor", "strong"], 1e-3, shots=1000))
        >>> table[["decoder", "p", "shots"]].values.tolist()
        [['shor', 0.001, 1000], ['strong', 0.001, 1000]]
    """
    import pandas

    rows = [_flat(result) for result in (results if isinstance(results, Iterable) else [results])]
    table = pandas.DataFrame(rows)
    if "seed" in table:  # With one missing, pandas would round the others to floats.
        table["seed"] = pandas.array([row.get("seed") for row in rows], dtype="UInt64")
    return table[
        [*(name for name in _FIRST if name in table), *(c for c in table if c not in _FIRST)]
    ]


class _Table(list[_Point]):
    """A list that shows as a table: the labels that vary, and then figures."""

    def to_pandas(self) -> pandas.DataFrame:
        """The same as `shorec.to_pandas(self)`."""
        return to_pandas(self)

    def text(self) -> str:
        """Every row."""
        return _aligned(*self._cells(len(self)))

    def __repr__(self) -> str:
        if not self:
            return "[]"
        header, rows = self._cells(MOST_ROWS // 2)
        rows = [[shortened(cell, 40) for cell in row] for row in rows]
        return f"{_aligned(header, rows)}\n{self._count()}"

    def _repr_html_(self) -> str:
        return html_rows(self._count(), *self._cells(MOST_ROWS))

    def _figures(self) -> dict[str, Callable[[_Point], str]]:
        raise NotImplementedError

    def _count(self) -> str:
        return f"{len(self):,} result{'s' * (len(self) != 1)}"

    def _cells(self, most: int) -> tuple[list[str], list[list[str]]]:
        names, figures = _varied_labels(self), self._figures()
        shown = self if len(self) <= most else self[: most // 2] + self[-most // 2 :]
        header = [*names, "p", *figures]
        rows = [
            [*(_label(one, name) for name in names), f"{one.p:g}"]
            + [figure(one) for figure in figures.values()]
            for one in shown
        ]
        if len(shown) < len(self):
            rows.insert(most // 2, ["..."] * len(header))
        return header, rows


class SweepResults(_Table["SweepResult"]):
    """A list of `SweepResult` that shows as a table.

    Attributes:
        setup_seconds: The wall time of the `sweep` call that made it, before the first shot.
        sampling_seconds: The rest of it.
    """

    setup_seconds = sampling_seconds = 0.0

    def _figures(self) -> dict[str, Callable[[SweepResult], str]]:
        figures: dict[str, Callable[[SweepResult], str]] = {
            "shots": lambda result: f"{result.shots:,}",
            "discards": lambda result: f"{result.discards:,}",
            "errors": lambda result: f"{result.errors:,}",
            "rate": lambda result: f"{result.rate():.3e}",
            "95% interval": _interval,
            "mean rounds": lambda result: f"{result.mean_rounds:.4f}",
        }
        if not any(result.discards for result in self):
            del figures["discards"]
        return figures


class SweepEstimates(_Table["SweepEstimate"]):
    """A list of `SweepEstimate` that shows as a table."""

    def _figures(self) -> dict[str, Callable[[SweepEstimate], str]]:
        kinds = {point.errors for point in self}
        rate = f"{min(kinds).upper()} rate" if kinds in ({"x"}, {"z"}) else "rate"
        figures: dict[str, Callable[[SweepEstimate], str]] = {
            "errors": lambda point: point.errors,
            rate: lambda point: f"{point.rate:.3e}",
            "std error": lambda point: f"{point.std_error:.1e}",
            "95% interval": _interval,
        }
        if len(kinds) < 2:
            del figures["errors"]
        return figures


def _interval(point: SweepResult | SweepEstimate) -> str:
    return "{:.2e} to {:.2e}".format(*point.interval())


def _varied_labels(results: Sequence[_Point]) -> list[str]:
    """The code, the decoder, and whatever else is needed to tell the results apart."""

    def kinds(names: Sequence[str]) -> int:
        return len({(r.p, *(_label(r, name) for name in names)) for r in results})

    names = ["code", "decoder"]
    for name in ("gadget", "recovery", *OPTIONS, *FIELDS, "noisy_hadamards", "setup", *_LOCAL):
        is_axis = name in AXES and name not in names
        varies = is_axis and len({_label(result, name) for result in results}) > 1
        if varies or kinds([*names, name]) > kinds(names):
            names.append(name)
    return names


def _aligned(header: list[str], rows: list[list[str]]) -> str:
    """With labels to the left, and figures to the right."""
    return "\n".join(map("  ".join, padded([header, *rows], left=header.index("p"))))


def _label(result: SweepResult | SweepEstimate, name: str) -> str:
    text = str(result.settings.get(name, getattr(result.noise, name, "")))
    return text if text.isprintable() else ascii(text)


def _flat(result: Any) -> dict[str, Any]:
    if isinstance(result, type) or not dataclasses.is_dataclass(result):
        raise TypeError(
            f"to_pandas needs results, estimates or verdicts, got {reprlib.repr(result)}"
        )
    item: Any = result
    values = dict(item.to_dict() if hasattr(item, "to_dict") else vars(item))
    if hasattr(item, "interval"):
        values["low"], values["high"] = values.pop("interval", None) or item.interval()
    if values.get("counterexample"):
        values["counterexample"] = str(item.counterexample)
    if isinstance(noise := values.get("noise"), NoiseModel):
        values["noise"] = noise.to_dict()
    if isinstance(noise, Mapping):
        noise = NoiseModel.from_dict(noise)
    if "p" not in values and isinstance(noise, NoiseModel):
        values["p"] = nominal_rate(noise)
    return dict(_columns({k: v for k, v in values.items() if k not in _NOT_FLAT}))


def _columns(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _columns(value, f"{prefix}{name}_")
        else:
            yield f"{prefix}{name}", str(value) if isinstance(value, list | tuple) else value
