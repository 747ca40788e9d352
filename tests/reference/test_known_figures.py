"""`run_shots` against the paper's table and an independent implementation (see data/README.md)."""

import csv
import json
import math
import random
from pathlib import Path

import pytest

import shorec
from shorec.studies.paper.cases import PUBLISHED, TABLE_RATES
from support.statistics import BOUND, proportion_distance

DATA = Path(__file__).parent / "data"
GENERATORS = json.loads((DATA / "generators.json").read_text())


def rows(name):
    table = list(csv.DictReader((DATA / name).read_text().splitlines()))
    labels = ("distance", "decoder", "p")
    return [pytest.param(r, id="-".join(r[key] for key in labels if key in r)) for r in table]


@pytest.mark.parametrize(("distance", "decoder"), PUBLISHED)
def test_published_mean_rounds(distance, decoder):
    published = PUBLISHED[distance, decoder].mean_rounds
    # Enough for 4.5 standard deviations to fit between the true mean and the tolerance.
    shots = {3: (1e6, 1e6, 1e6, 1e5, 1e4), 5: (1e6, 1e6, 1e5, 1e4, 1e3)}.get(
        distance, (1e6, 2e5, 5e3, 300, 50)
    )
    for p, n, mean in zip(TABLE_RATES, shots, published, strict=True):
        result = shorec.run_shots(f"color:{distance}", decoder, p, n, seed=1)
        assert result.mean_rounds == pytest.approx(mean, abs=0.015, rel=0.01), p


@pytest.mark.parametrize("row", rows("counts.csv"))
def test_independent_counts(row):
    theirs = int(row["shots"])
    ours = theirs // 2
    code = GENERATORS[row["distance"]]
    result = shorec.run_shots(code, row["decoder"], float(row["p"]), ours, seed=2)
    for key in ("errors", "x_errors", "z_errors"):
        assert proportion_distance(getattr(result, key), ours, int(row[key]), theirs) < BOUND, key
    spread = float(row["sd_rounds"]) * math.sqrt(1 / ours + 1 / theirs)
    rounding = 5e-5
    assert abs(result.mean_rounds - float(row["mean_rounds"])) < BOUND * spread + rounding


@pytest.mark.parametrize(
    ("decoder", "cycles", "per_cycle"),
    [("weak", 1, 1.2e-5), ("weak", 10, 2.4e-5), ("strong", 1, 1.9e-5), ("strong", 10, 2.52e-5)],
)
def test_one_cycle_flatters_the_weak_rule(decoder, cycles, per_cycle):
    total = 50_000_000
    result = shorec.run_shots("color:5", decoder, 2e-4, total // cycles, cycles=cycles, seed=3)
    rounding = 0.025e-5 if per_cycle == 2.52e-5 else 0.05e-5  # That one is known to 1%.
    spread = math.sqrt(per_cycle / total)
    assert abs(result.x_errors / total - per_cycle) < 3 * spread + rounding


@pytest.mark.parametrize(("distance", "rate"), [(3, 1.73e-9), (5, 2.48e-12)])
def test_rare_rates(distance, rate):
    found = shorec.estimate(f"color:{distance}", "strong", 1e-6, 0.015, "x", seed=4)
    assert abs(found.rate - rate) < 3 * math.hypot(found.std_error, 0.01 * rate)


@pytest.mark.slow
@pytest.mark.parametrize(("distance", "decoder"), PUBLISHED)
def test_published_pseudothresholds(distance, decoder):
    value, uncertainty, _ = PUBLISHED[distance, decoder]
    found = shorec.pseudothreshold(f"color:{distance}", decoder, recovery="table", seed=5)
    assert found.value == pytest.approx(value, abs=uncertainty, rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("row", rows("pseudothresholds.csv"))
def test_independent_pseudothresholds(row):
    """Plain sampling puts the crossing within 5% of the figure."""
    code, value = f"color:{row['distance']}", float(row["min_weight"])
    # The curve is steeper at a larger distance, so fewer errors tell on which side it lies.
    errors = {"3": 50_000, "5": 10_000, "7": 4_000, "9": 1_000}[row["distance"]]
    for side in (-1, 1):
        p = value * (1 + 0.05 * side)
        shots = round(errors / (2 * p / 3))
        result = shorec.run_shots(code, row["decoder"], p, shots, seed=6)
        assert side * (result.x_errors - errors) > 0, p


def table_crossing(code, decoder, near):
    """The pseudothreshold as a multiple of `near`, from plain sampling on both sides, to 0.5%."""
    errors, logs = 20_000, []
    for p in (near / 1.05, near * 1.05):
        shots = round(errors / (2 * p / 3))
        result = shorec.run_shots(code, decoder, p, shots, recovery="table", seed=6)
        logs.append(math.log(result.x_errors / errors))
    low, high = logs
    return 1.05 ** (-(low + high) / (high - low))


@pytest.mark.slow
@pytest.mark.parametrize("row", rows("pseudothresholds.csv"))
def test_independent_table_pseudothresholds(row):
    """The figures do not say what a syndrome outside the table gets, which is worth up to 7%.

    shorec's choice follows the order of the qubits, so some order must match a figure closely.
    """
    generators = GENERATORS[row["distance"]]
    order, shuffler = list(range(len(generators[0]))), random.Random(0)
    crossings = []
    for _ in range(4):
        code = ["".join(generator[q] for q in order) for generator in generators]
        crossings.append(table_crossing(code, row["decoder"], float(row["table"])))
        shuffler.shuffle(order)
    assert crossings[0] == pytest.approx(1, abs=0.08)
    assert min(abs(crossing - 1) for crossing in crossings) < 0.03
