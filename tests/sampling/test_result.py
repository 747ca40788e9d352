"""Intervals, the rate per cycle, and how a result prints and travels."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import shorec
from shorec import NoiseModel, Result, run_shots
from shorec.experiment import Experiment
from shorec.sampling.counts import Counts, binomial_interval, read_counts
from shorec.sampling.sampler import make_sampler


def result(shots, errors, **others):
    return Result(shots, errors, errors, seed=5, seconds=0.25, **others)


def test_the_histogram_is_read_by_rounds_and_failure():
    cells = np.array([0, 0, 0, 0, 100, 1, 2, 4, 0, 0, 0, 0, 200, 8, 16, 32], np.uint64)
    counts = read_counts((cells, 726, 363, 3))
    assert counts == Counts(363, 63, 45, 54, {1: 107, 3: 256}, 726, 363, 3)
    assert (counts.mean_rounds, counts.mean_measurements, counts.mean_retries) == (875 / 363, 2, 1)
    assert counts + counts == read_counts((2 * cells, 1452, 726, 6))


@pytest.mark.parametrize("shots", [1, 100, 10**7, 10**13, 10**18])
def test_the_interval_at_zero_errors_and_at_all(shots):
    reach = -math.expm1(math.log(0.025) / shots)
    assert binomial_interval(0, shots) == (0, pytest.approx(reach, rel=1e-9, abs=0))
    assert binomial_interval(shots, shots) == (pytest.approx(1 - reach), 1)


@pytest.mark.parametrize("shots", [10**10, 10**13, 10**18])
@pytest.mark.parametrize("hits", [1, 7, 999, 1000])
def test_the_interval_of_a_rare_event_is_poissons(hits, shots):
    ends = stats.gamma.ppf(0.025, hits) / shots, stats.gamma.isf(0.025, hits + 1) / shots
    assert binomial_interval(hits, shots) == pytest.approx(ends, rel=1e-6, abs=0)


@pytest.mark.parametrize("shots", [10**10, 10**13, 10**16, 10**18])
@pytest.mark.parametrize("rate", [1e-3, 0.75])
def test_the_interval_of_a_common_event_is_normal(rate, shots):
    low, high = binomial_interval(round(rate * shots), shots)
    half = stats.norm.isf(0.025) * math.sqrt(rate * (1 - rate) / shots)
    assert (rate - low, high - rate) == pytest.approx((half, half), rel=1e-3, abs=0)


@pytest.mark.parametrize("confidence", [0.68, 0.95])
def test_the_interval_covers_every_rate_but_not_by_far(confidence):
    hits, rates = np.arange(61), np.linspace(0, 1, 2001)[:, None]
    low, high = np.transpose([binomial_interval(k, 60, confidence) for k in hits])
    coverage = (stats.binom.pmf(hits, 60, rates) * ((low <= rates) & (rates <= high))).sum(axis=1)
    assert confidence <= coverage.min() < confidence + 0.02


def test_each_type_has_its_rate_and_interval():
    counts = Counts(1000, 30, 20, 15)
    for errors, hits in [("any", 30), ("x", 20), ("z", 15)]:
        assert counts.rate(errors) == hits / 1000
        exact = stats.binomtest(hits, 1000).proportion_ci(0.9)
        assert counts.interval(0.9, errors) == pytest.approx(tuple(exact))
    with pytest.raises(ValueError, match="'y'; known: any, x, z"):
        counts.rate("y")


@pytest.mark.parametrize("confidence", [0, 1, 95, math.nan])
def test_a_bad_confidence_is_refused(confidence):
    with pytest.raises(ValueError, match="confidence"):
        Counts(10, 1).interval(confidence)


@pytest.mark.parametrize(("k", "errors", "classes"), [(1, "x", 2), (1, "any", 4), (2, "any", 16)])
@pytest.mark.parametrize("per_cycle", [1e-12, 1e-3, 0.05])
def test_the_rate_per_cycle_undoes_a_random_walk(k, errors, classes, per_cycle):
    step = np.full((classes, classes), per_cycle / (classes - 1))
    np.fill_diagonal(step, 1 - per_cycle)
    failed = round(1e18 * np.linalg.matrix_power(step, 20)[0, 1:].sum())
    found = result(10**18, failed, cycles=20, logical_qubits=k).rate_per_cycle(errors)
    assert found == pytest.approx(per_cycle, rel=1e-6, abs=0)


def test_the_rate_per_cycle_at_its_ends():
    assert result(100, 90).rate_per_cycle() == 0.9
    assert result(100, 0, cycles=5).rate_per_cycle() == 0
    assert math.isnan(result(100, 75, cycles=5).rate_per_cycle())
    assert math.isnan(result(0, 0, cycles=5).rate_per_cycle())


def test_a_rate_that_has_levelled_off_gives_no_rate_per_cycle():
    results = [run_shots("steane", "strong", 1e-3, 200, cycles=3000, seed=s) for s in range(8)]
    assert any(found.rate() < 0.75 for found in results)
    assert all(math.isnan(found.rate_per_cycle()) for found in results)
    assert "use fewer cycles" in str(results[0])


def test_a_result_prints_as_a_table():
    shown = result(10**6, 0, round_counts={2: 750_000, 3: 250_000}, measurements=13_500_000)
    assert str(shown).splitlines() == [
        "shots               1,000,000",
        "errors              0 (x 0, z 0)",
        "logical error rate  0.000e+00 (95%: 0.000e+00 to 3.689e-06)",
        "mean rounds         2.2500",
        "mean measurements   13.50",
        "seed                5",
        "seconds             0.25",
    ]


def test_cycles_and_retries_print_only_where_they_apply():
    lines = str(result(10**9, 1000, cycles=10, retries=5 * 10**8, exhausted=2)).splitlines()
    assert "per cycle           1.000e-07 over 10 cycles" in lines
    assert "mean retries        0.5 (2 gave up)" in lines


@pytest.mark.parametrize("n", [0, 1000])
def test_json_holds_enough_to_repeat_the_run(n):
    noise = NoiseModel(gate2={"XZ": 0.01}, measure=0.1 / 3)
    options = {"cycles": 2, "early_exit": True, "split_css": True, "gadget": "bare", "t": 1}
    first = run_shots("color:5", "weak", noise, n, recovery="table", **options)
    saved = json.loads(json.dumps(first.to_dict(), allow_nan=False))
    keywords = {key: saved[key] for key in (*options, "recovery", "max_attempts", "seed")}
    noise = NoiseModel.from_dict(saved["noise"])
    assert run_shots(saved["code"], saved["decoder"], noise, saved["shots"], **keywords) == first
    assert saved["logical_error_rate"] == (first.errors / n if n else None)
    assert "nan" in str(first) or n > 0


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_what_users_hold_pickles_after_use(protocol):
    def copy(value):
        return pickle.loads(pickle.dumps(value, protocol))

    noise = NoiseModel(gate2={"XZ": 0.01}, measure=0.1 / 3)
    parts = shorec.color_code(5), shorec.stop_rule("weak", 2), noise
    first = run_shots(*parts, 1000, seed=1)
    assert copy(parts) == parts
    assert run_shots(*copy(parts), 1000, seed=1) == copy(first) == first
    sampler = make_sampler(Experiment(*parts[:2]), noise)
    assert sampler.sample(1, 2, 1000) == copy(sampler).sample(1, 2, 1000)
