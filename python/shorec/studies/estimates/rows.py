"""One row of a file of estimates."""

import csv
import io
import json
import math
import re
import reprlib
from collections.abc import Mapping
from typing import Any

from shorec._arguments import choice, probability, whole_number
from shorec.analysis.arguments import ERRORS, relative_error
from shorec.circuits.noise import NoiseModel
from shorec.options import UNSTATED, is_unstated
from shorec.studies.estimates.points import SweepEstimate
from shorec.studies.file.labels import noise_in
from shorec.studies.file.rows import decoder_cell, json_cell

FORMAT = 1
MARK = "shorec_estimates"  # The column that holds the format's version.
NUMBERS = ("rate", "std_error", "effective_failures")
COLUMNS = (MARK, "code", "decoder", "p", "errors", *NUMBERS, "json_metadata", "json_run")
HEADER = ",".join(COLUMNS)

_RUN = ("task_id", "seed", "shots", "seconds", "rel_error", "max_shots")


def format_row(point: SweepEstimate) -> str:
    """The point as one line of ASCII."""
    labels = {key: value for key, value in point.settings.items() if not is_unstated(key, value)}
    if point.noise == NoiseModel.uniform(point.p):
        del labels["noise"]
    # Long numbers are kept inside JSON, where a spreadsheet does not round them.
    run = {name: getattr(point, name) for name in _RUN}
    names = [decoder_cell(point.code), decoder_cell(point.decoder), point.p, point.errors]
    cells = [json_cell(labels), json_cell(run)]
    line = io.StringIO()
    numbers = [getattr(point, name) for name in NUMBERS]
    csv.writer(line, lineterminator="\n").writerow([FORMAT, *names, *numbers, *cells])
    return line.getvalue()


def parse_row(cells: Mapping[str, str]) -> SweepEstimate:
    """The point with these cells, by column name. ValueError or TypeError says what is wrong."""
    if (version := _number(cells, MARK)) != FORMAT:
        raise ValueError(
            f"the row has format {version:g} and this shorec reads format {FORMAT}; upgrade shorec"
        )
    labels, run = _object(cells, "json_metadata"), _object(cells, "json_run")
    for key in ("code", "decoder", "setup"):
        if not isinstance(labels.get(key), str):
            raise ValueError(f"json_metadata does not name the {key}")
    settings = {**UNSTATED, **labels, "p": probability("p", labels.get("p"))}
    for key in ("n", "k", "cycles"):
        settings[key] = whole_number(key, settings.get(key), 1, 10**9)
    noise = noise_in(settings)
    task_id, seconds, budget = run.get("task_id"), run.get("seconds"), run.get("max_shots")
    if not isinstance(task_id, str) or not re.fullmatch("[0-9a-f]{64}", task_id):
        raise ValueError(f"task_id must be 64 hex digits, got {reprlib.repr(task_id)}")
    if not isinstance(seconds, float) or not 0 <= seconds < math.inf:
        raise ValueError(f"seconds must be a number such as 1.5, got {reprlib.repr(seconds)}")
    rate, std_error, effective = (_number(cells, name) for name in NUMBERS)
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
        code=settings["code"],
        decoder=settings["decoder"],
        p=settings["p"],
        settings={**settings, "noise": noise.to_dict()},
        task_id=task_id,
        rel_error=relative_error(run.get("rel_error")),
        max_shots=None if budget is None else whole_number("max_shots", budget, 1),
        seconds=seconds,
    )


def _number(cells: Mapping[str, str], column: str) -> float:
    text = cells[column]
    is_number = re.fullmatch(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?", text[:100])
    if not is_number or len(text) > 100 or math.isinf(number := float(text.replace(",", "."))):
        raise ValueError(f"{column} must be a number such as 1.5e-9, got {reprlib.repr(text)}")
    return number


def _object(cells: Mapping[str, str], column: str) -> dict[str, Any]:
    try:
        value = json.loads(cells[column])
    except (ValueError, RecursionError):
        value = None
    if isinstance(value, dict):
        return value
    raise ValueError(f"{column} is not the JSON that shorec wrote: {reprlib.repr(cells[column])}")
