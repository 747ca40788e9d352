"""The paper's table with ours beside it, as Markdown that also reads well at a terminal."""

from collections.abc import Sequence

from shorec.analysis import Pseudothreshold
from shorec.studies.paper.cases import RECORD_RECOVERIES, Case
from shorec.studies.paper.published import TABLE_RATES

_UNIT = 1e-4


def results_table(rows: Sequence[Case]) -> str:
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
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = [
        "| "
        + " | ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True))
        + " |"
        for line in (header, *body)
    ]
    lines.insert(1, "|" + "".join("-" * (width + 1) + ":|" for width in widths))
    return "\n".join(lines)
