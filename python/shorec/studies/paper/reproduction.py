"""Redo the paper's table and figure."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from shorec._arguments import flag, whole_number
from shorec.options import Progress
from shorec.sampling.parallel import ordered_map, resolve_seed, thread_count
from shorec.sampling.progress import progress_bar
from shorec.studies.paper.cases import FULL, QUICK, Case, sample_row
from shorec.studies.paper.figure import draw_figure
from shorec.studies.paper.published import DECODERS, DISTANCES
from shorec.studies.paper.table import results_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Reproduction:
    """The paper's results, sampled afresh. It prints as the table."""

    rows: tuple[Case, ...] = field(repr=False)
    seed: int

    def figure(self) -> Figure:
        """Error rates, mean rounds and pseudothresholds, with 95% bands and bars."""
        return draw_figure(self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Every number in the table and the figure, ready for JSON."""
        return {"seed": self.seed, "rows": [row.to_dict() for row in self.rows]}

    def __str__(self) -> str:
        return results_table(self.rows)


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
        return sample_row(*case, effort, seed, threads // at_once, history)

    rows = []
    with (
        progress_bar(len(cases), progress, unit="rows") as advance,
        closing(ordered_map(sample, cases, at_once)) as sampled,
    ):
        for row in sampled:
            rows.append(row)
            advance(1)
    return Reproduction(tuple(sorted(rows, key=lambda row: row.distance)), seed)
