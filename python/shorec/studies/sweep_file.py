"""The file of a sweep: sinter's CSV, with what shorec keeps in its two JSON cells."""

from __future__ import annotations

import functools
import os
import re
import reprlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shorec._arguments import whole_number
from shorec._status import waiting
from shorec.sampling.counts import Counts, total_of
from shorec.studies.journal import Cells, FileFormat
from shorec.studies.labels import (
    check_labels,
    decoder_cell,
    json_cell,
    label_one_task,
    read_number,
    read_object,
    read_task_id,
)

FORMAT = 1
HEADER = "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts"

_TOTALS = ("x_errors", "z_errors", "measurements", "retries", "exhausted", "fallbacks")
_ROWS_AT_ONCE = 32


@dataclass(frozen=True, slots=True)
class ShotRange:
    """Which of a seed's numbered shots were taken, in a form that survives addition.

    Shots a to b - 1 give b - a and b^2 - a^2. Adjoining ranges telescope, so the first n
    shots give n and n^2, however many rows held them. A gap makes `check` larger than that,
    and shots counted twice make it smaller.
    """

    shots: int = 0
    check: int = 0

    @classmethod
    def between(cls, start: int, stop: int) -> ShotRange:
        return cls(stop - start, stop**2 - start**2)

    @property
    def has_gap(self) -> bool:
        return self.check > self.shots**2

    @property
    def has_repeat(self) -> bool:
        return self.check < self.shots**2


@dataclass(frozen=True, slots=True)
class Row:
    """Some shots of one task. `ranges` says, for each seed, which shots they were."""

    task_id: str
    metadata: Mapping[str, Any]
    counts: Counts = field(default_factory=Counts)
    seconds: float = 0.0
    ranges: Mapping[int, ShotRange] = field(default_factory=dict)

    def __add__(self, other: Row) -> Row:
        self.check_same_task(other)
        return sum_of([self, other])

    def check_same_task(self, other: Row) -> None:
        if self.task_id != other.task_id or not label_one_task(self.metadata, other.metadata):
            raise ValueError(f"rows of task {self.task_id!r} differ in their json_metadata")


def sum_of(rows: Sequence[Row]) -> Row:
    """Rows of one task added up, under the labels of the first. Far quicker than one by one."""
    if len(rows) == 1:
        return rows[0]
    ranges = defaultdict(list)
    for row in rows:
        for seed, taken in row.ranges.items():
            ranges[seed].append(taken)
    return Row(
        rows[0].task_id,
        rows[0].metadata,
        total_of([row.counts for row in rows]),
        sum(row.seconds for row in rows),
        {
            seed: ShotRange(sum(taken.shots for taken in some), sum(taken.check for taken in some))
            for seed, some in ranges.items()
        },
    )


def read_totals(paths: Iterable[str | os.PathLike[str]]) -> list[Row]:
    """One row for each task in these files."""
    return _totals(row for path in paths for row in SWEEP_FILE.read(path))


@waiting("reading the sweep")
def _totals(rows: Iterable[Row]) -> list[Row]:
    """Each task's rows are added up a few at a time, which is quick and needs little memory."""
    by_task: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if some := by_task[row.task_id]:
            some[0].check_same_task(row)
        some.append(row)
        if len(some) == _ROWS_AT_ONCE:
            some[:] = [sum_of(some)]
    totals = list(map(sum_of, by_task.values()))
    for total in totals:
        for seed, taken in total.ranges.items():
            if taken.has_repeat:
                labels = {key: total.metadata[key] for key in ("code", "decoder", "p")}
                raise ValueError(
                    f"the same shots of {labels} are counted twice: rows were copied, or runs "
                    f"that share the seed {seed} were put together"
                )
    return totals


def custom_counts(counts: Counts) -> dict[str, int]:
    """What sinter has no column for. Zeros are left out, as sinter leaves them out."""
    cell = {name: getattr(counts, name) for name in _TOTALS}
    cell["rounds"] = sum(rounds * shots for rounds, shots in counts.round_counts.items())
    cell |= {f"rounds={rounds}": shots for rounds, shots in counts.round_counts.items()}
    cell |= {f"ran={label}": runs for label, runs in counts.circuit_counts.items()}
    return {key: count for key, count in cell.items() if count}


def _cells(row: Row) -> list[object]:
    custom = custom_counts(row.counts)
    for seed, taken in row.ranges.items():
        custom |= {f"seed={seed}": taken.shots, f"check={seed}": taken.check}
    numbers = [row.counts.shots, row.counts.errors, row.counts.discards, f"{row.seconds:.6f}"]
    names = [decoder_cell(row.metadata["decoder"]), row.task_id]
    return [*numbers, *names, json_cell(row.metadata), json_cell(custom)]


def _parse_row(cells: Cells) -> Row:
    metadata = _metadata(cells["json_metadata"])
    if not cells["custom_counts"]:
        raise ValueError("custom_counts is empty, so rounds, error types and seeds are lost")
    custom = read_object("custom_counts", cells["custom_counts"])
    if set(map(type, custom.values())) != {int} or min(custom.values()) < 0:
        custom = {key: whole_number(f"the count {key!r}", value) for key, value in custom.items()}
    counts = Counts(
        shots=_integer(cells, "shots"),
        errors=_integer(cells, "errors"),
        discards=_integer(cells, "discards"),
        circuit_counts={key[4:]: custom[key] for key in sorted(custom) if key.startswith("ran=")},
        round_counts=_numbered(custom, "rounds"),
        **{name: custom.get(name, 0) for name in _TOTALS},
    )
    if not 0 < counts.shots == sum(counts.round_counts.values()):
        raise ValueError(f"the rounds in custom_counts are not those of {counts.shots} shots")
    if counts.discards > counts.shots:
        raise ValueError(f"the row has {counts.discards} discards, and only {counts.shots} shots")
    if not max(counts.x_errors, counts.z_errors) <= counts.errors <= counts.kept:
        raise ValueError(f"{counts.errors} errors do not fit the row's other counts")
    task_id = read_task_id("strong_id", cells["strong_id"])
    checks = _numbered(custom, "check")
    ranges = {
        seed: ShotRange(n, checks.get(seed, 0)) for seed, n in _numbered(custom, "seed").items()
    }
    return Row(task_id, metadata, counts, read_number(cells, "seconds"), ranges)


@functools.lru_cache(maxsize=16384)  # A task's rows share it, so it must never be changed.
def _metadata(cell: str) -> dict[str, Any]:
    metadata = read_object("json_metadata", cell)
    if "shorec_format" not in metadata:
        raise ValueError("shorec did not write this row: its json_metadata has no shorec_format")
    if metadata["shorec_format"] != FORMAT:
        raise ValueError(
            f"the row has format {metadata['shorec_format']!r} and this shorec reads format "
            f"{FORMAT}; upgrade shorec"
        )
    check_labels(metadata)
    return metadata


def _numbered(custom: Mapping[str, int], name: str) -> dict[int, int]:
    return {number: custom[key] for number, key in _numbered_keys(tuple(custom), name)}


@functools.lru_cache(maxsize=256)  # Most rows have the keys of some row before.
def _numbered_keys(keys: tuple[str, ...], name: str) -> list[tuple[int, str]]:
    matches = (re.fullmatch(name + "=([0-9]+)", key) for key in keys)
    return sorted((int(match[1]), match[0]) for match in matches if match)


def _integer(cells: Cells, column: str) -> int:
    digits = cells[column].removesuffix(".0")  # pandas may write 2000.0
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError(f"{column} must be plain digits, got {reprlib.repr(cells[column])}")
    return int(digits)


SWEEP_FILE = FileFormat(
    name="a shorec sweep file",
    header=HEADER,
    # sinter pads its numbers, so its rows do not match.
    row_start=re.compile(r"([0-9]+,){0,3}[0-9]*|([0-9]+,){3}[0-9]+\.([0-9]+(,.*)?)?"),
    parse=lambda rows: _totals(map(_parse_row, rows)),
    cells=_cells,
    mistakes={"shorec_estimates": "it holds estimates, and counts need a file of their own"},
)
