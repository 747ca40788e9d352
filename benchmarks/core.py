"""Build and run the C++ benchmarks on real fault tables. Other flags go to Google Benchmark."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from shorec import NoiseModel
from shorec.experiment import Experiment
from shorec.verification.placements import harmless_faults

ROOT = Path(__file__).resolve().parents[1]


def as_text(value: Any) -> str:
    """A number, a tuple of fields, or an array: its length and then its values."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, list):
        value = (len(value), *value)
    return " ".join(map(as_text, value)) if isinstance(value, tuple) else str(value)


def export(d: int, decoder: str, folder: Path) -> Path:
    """Write an experiment in the order that exported.cc reads."""
    experiment = Experiment(f"color:{d}", decoder)
    code, table, control = experiment.code, experiment.table(), experiment.rule
    bits = table.columns
    fields = (
        (len(code.matrix), code.k),
        (table.kind_outcomes, table.location_kind, table.location_on_data),
        (table.block_start, table.preparation_end, table.effects, table.checks),
        (table.dependent, table.dependencies),
        (bits.bit_column, bits.bit_block, bits.bit_reads, bits.bit_is_flag),
        ([list(stage) for stage in control.stages], control.transitions, list(control.exits)),
        (code.frames(np.eye(2 * code.n, dtype=np.uint8)), list(code.independent), int(code.is_css)),
        [list(kind) for kind in table.probabilities(NoiseModel.uniform(1))],
        harmless_faults(control, experiment.recovery),
    )
    path = folder / f"d{d}_{decoder}.txt"
    path.write_text(as_text(fields) + "\n")
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+", default=[3, 5, 7, 9])
    parser.add_argument("--decoder", nargs="+", default=["strong"])
    parser.add_argument("--build", type=Path, default=ROOT / "build" / "core", metavar="FOLDER")
    args, flags = parser.parse_known_args()
    options = ["-DSHOREC_PYTHON=OFF", "-DSHOREC_BENCHMARKS=ON"]
    for command in (
        ["cmake", "-S", ROOT, "-B", args.build, *options],
        ["cmake", "--build", args.build, "--target", "shorec_benchmarks", "--parallel", "2"],
    ):
        if status := subprocess.call(command, stdout=sys.stderr):
            return status
    files = [export(d, decoder, args.build) for d in args.d for decoder in args.decoder]
    return subprocess.call([args.build / "benchmarks" / "shorec_benchmarks", *flags, *files])


if __name__ == "__main__":
    sys.exit(main())
