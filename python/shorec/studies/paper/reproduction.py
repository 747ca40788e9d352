"""Redo the paper's table and figure."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from shorec._arguments import flag, whole_number
from shorec._display import padded
from shorec.analysis import Pseudothreshold
from shorec.options import Progress
from shorec.sampling.parallel import ordered_map, progress_bar, resolve_seed, thread_count
from shorec.studies.paper.cases import (
    DECODERS,
    DISTANCES,
    FULL,
    QUICK,
    RECORD_RECOVERIES,
    TABLE_RATES,
    Case,
    sample_case,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNIT = 1e-4  # Of the pseudothresholds in the table.


@dataclass(frozen=True)
class Reproduction:
    """The paper's results, sampled afresh. It prints as the table."""

    rows: tuple[Case, ...] = field(repr=False)
    seed: int

    def figure(self) -> Figure:
        """Error rates, mean rounds and pseudothresholds, with 95% bands and bars."""
        from shorec.studies.paper.figure import draw_figure

        return draw_figure(self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Every number in the table and the figure, ready for JSON."""
        return {"seed": self.seed, "rows": [row.to_dict() for row in self.rows]}

    def __str__(self) -> str:
        return _results_table(self.rows)


def reproduce(
    distances: int | Iterable[int] = DISTANCES,
    *,
    quick: bool = False,
    history: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Reproduction:
    """Sample the table and figure of Tansuwannont, Pato and Brown, Quantum 7, 1075 (2023).

    Each colour code runs with the three decoders, under the paper's recovery and the exact one.

    Args:
        distances: Some of 3, 5, 7 and 9.
        quick: Fewer points, and pseudothresholds to 10% instead of 2%.
        history: Add the recoveries "history" and "memory", with pseudothresholds to about 10%.
        seed: As for `run_shots`.
        threads: As for `run_shots`.
        progress: As for `run_shots`.

    Returns:
        The results. They print as the table, and `figure()` draws them.

    Examples:
        >>> weak = reproduce(3, quick=True, seed=1).rows[2]
        >>> weak.decoder, weak.published.mean_rounds[1], round(weak.table_rounds[1], 2)
        ('weak', 1.06, 1.06)
    """
    given = distances if isinstance(distances, Iterable) else [distances]
    chosen = sorted({whole_number("distance", distance) for distance in given})
    if not chosen or not set(chosen) <= set(DISTANCES):
        raise ValueError(f"the paper has distances 3, 5, 7 and 9, got {reprlib.repr(chosen)}")
    effort = QUICK if flag("quick", quick) else FULL
    history = flag("history", history)
    seed, threads = resolve_seed(seed), thread_count(threads)
    # Two rows at a time, so that one samples while the other is busy in Python.
    at_once = min(threads, 2)
    cases = [(distance, decoder) for distance in reversed(chosen) for decoder in DECODERS]

    def sample(case: tuple[int, str]) -> Case:
        return sample_case(*case, effort, seed, threads // at_once, history)

    rows = []
    with (
        progress_bar(len(cases), progress, unit="rows") as advance,
        closing(ordered_map(sample, cases, at_once)) as sampled,
    ):
        for row in sampled:
            rows.append(row)
            advance(1)
    return Reproduction(tuple(sorted(rows, key=lambda row: row.distance)), seed)


def _results_table(rows: Sequence[Case]) -> str:
    """The paper's table with ours beside it, as Markdown that also reads well at a terminal."""
    added = [name for name in RECORD_RECOVERIES if name in rows[0].pseudothresholds]
    thresholds = _markdown(
        ["d", "decoder", "published", "table recovery", "exact recovery", "exact / table", *added],
        [
            [
                str(row.distance),
                row.decoder,
                *_thresholds(row),
                *(_ours(row.pseudothresholds[name]) for name in added),
            ]
            for row in rows
        ],
    )
    rounds = _markdown(
        ["d", "decoder", *(f"p = {p:g}" for p in TABLE_RATES)],
        [[str(row.distance), row.decoder, *_rounds(row)] for row in rows],
    )
    return (
        "Pseudothresholds in units of 1e-4, ours with 95% intervals."
        f" The paper uses table recovery.\n\n{thresholds}\n\n"
        f"Mean rounds: ours (published).\n\n{rounds}"
    )


def _thresholds(row: Case) -> list[str]:
    table, exact = row.pseudothresholds["table"], row.pseudothresholds["min-weight"]
    published = _with_error(row.published.pseudothreshold, row.published.uncertainty)
    return [published, _ours(table), _ours(exact), f"{exact.value / table.value:.2f}"]


def _ours(found: Pseudothreshold) -> str:
    return _with_error(found.value, (found.high - found.low) / 2)


def _with_error(value: float, error: float) -> str:
    return f"{value / _UNIT:.2f} +/- {error / _UNIT:.2f}"


def _rounds(row: Case) -> list[str]:
    pairs = zip(row.table_rounds, row.published.mean_rounds, strict=True)
    return [f"{ours:.2f} ({published:.2f})" for ours, published in pairs]


def _markdown(header: list[str], body: list[list[str]]) -> str:
    rows = padded([header, *body], left=0)
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, "|" + "".join("-" * (len(cell) + 1) + ":|" for cell in rows[0]))
    return "\n".join(lines)
