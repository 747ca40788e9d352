"""The time to read a sweep file of many rows, beside sinter's reader on the same file."""

import argparse
import dataclasses
import math
import tempfile
import time
from pathlib import Path

import sinter

from shorec import read_sweep, sweep
from shorec.studies.sweep_file import HEADER, SWEEP_FILE, ShotRange, read_totals
from timing import print_machine, print_table

SHOTS, RATES, LAPS = 10_000, 50, 3


def write(path: Path, tasks: int, rows: int) -> None:
    """One real row, copied under other ids, labels and ranges of shots."""
    sweep("color:5", "strong", 1e-3, SHOTS, seed=1, out=path)
    (real,) = read_totals([path])
    with path.open("w") as file:
        print(HEADER, file=file)
        for index in range(rows):
            turn, task = divmod(index, tasks)
            row = dataclasses.replace(
                real,
                task_id=f"{task:064x}",
                metadata={
                    **real.metadata,
                    "p": (task % RATES + 1) / 1e5,
                    "cycles": task // RATES + 2,
                },
                ranges={1: ShotRange.between(turn * SHOTS, (turn + 1) * SHOTS)},
            )
            file.write(SWEEP_FILE.line(row))


def compare(tasks: int, rows: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        path, seconds = Path(folder) / "sweep.csv", [math.inf, math.inf]
        write(path, tasks, rows)
        for index, read in LAPS * [*enumerate([read_sweep, sinter.read_stats_from_csv_files])]:
            began = time.process_time()
            results = read(path)
            seconds[index] = min(seconds[index], time.process_time() - began)
            assert sum(result.shots for result in results) == rows * SHOTS
            del results
    return [rows, tasks, *seconds, seconds[1] / seconds[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    rows = parser.parse_args().rows
    print_machine()
    header = ["rows", "tasks", "`read_sweep`, CPU seconds", "sinter", "speed-up"]
    print_table(header, (compare(tasks, rows) for tasks in (100, rows // 10, rows)))


if __name__ == "__main__":
    main()
