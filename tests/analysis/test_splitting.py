"""Estimates by splitting."""

import math

import numpy as np
import pytest

import shorec
from shorec import NoiseModel, estimate, pseudothreshold, run_shots
from shorec.analysis.estimates import make_estimator
from shorec.analysis.splitting import Splitter
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler
from support import protocols
from support.few_faults import FewFaults
from support.statistics import BOUND

HISTORY, MEMORY = {"recovery": "history"}, {"recovery": "memory", "gadget": "flag"}


def split(code, rule, noise, rel_error, **options):
    """By splitting, which `estimate` keeps for the cases that need it."""
    estimator = make_estimator(code, rule, "any", None, {"seed": 1, **options})
    [family] = estimator._families([noise])
    known = estimator.locations(family.control), estimator.t, "any", estimator.streams
    sampler = make_sampler(estimator.experiment, noise)
    splitter = Splitter(sampler, family.ratios, family.targets[0], *known)
    assert splitter.faults(splitter.top[0]) > 10 * splitter.faults(family.targets[0])
    return splitter.rates([family.targets[0]], rel_error, None, lambda share: None)[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "rule", "noise", "options"),
    [
        ("color:7", "strong", NoiseModel.uniform(1e-6), {}),
        ("color:5", "weak", NoiseModel.uniform(1e-6), {"early_exit": True, "split_css": True}),
        ("steane", "shor", NoiseModel.uniform(1e-6), {"gadget": "verified", "max_attempts": 2}),
        ("steane", "strong", NoiseModel(reset=1e-5, idle=1e-7, gate2=1e-7), {"gadget": "verified"}),
        ("five-qubit", "weak", NoiseModel(gate2={"ZX": 1e-6}, input=2e-5), {"cycles": 3}),
        ("color:5", "shor", NoiseModel.uniform(1e-6), {}),
        ("steane", "strong", NoiseModel.uniform(1e-6), {"cycles": 12, "split_css": True}),
        ("steane", "chao-reichardt", NoiseModel.uniform(1e-6), {"cycles": 3}),
        ("steane", "steane-ec", NoiseModel.uniform(1e-5), {"recovery": "memory"}),
        ("color:5", protocols.strong_on_the_walk, NoiseModel.uniform(1e-5), {}),
    ],
)
def test_splitting_agrees_with_importance_sampling(code, rule, noise, options):
    found = split(code, rule, noise, 0.05, **options)
    estimator = make_estimator(code, rule, "any", None, {"seed": 2, **options})
    [known] = estimator.rates([noise], 0.03, rare=False)
    assert abs(found.rate - known.rate) < BOUND * math.hypot(found.std_error, known.std_error)


@pytest.mark.slow
@pytest.mark.parametrize("options", [HISTORY, MEMORY])
@pytest.mark.parametrize("d", [3, 5])
def test_the_leading_term_is_matched(d, options):
    sets = FewFaults(Experiment(f"color:{d}", "strong", **options), 1e-6)
    term, error = (sets.listed(), 0) if d == 3 else sets.sampled(1_000_000, seed=1)
    found = estimate(f"color:{d}", "strong", 1e-6, 0.03 if d == 3 else 0.12, "x", seed=1, **options)
    assert abs(found.rate - term) < BOUND * math.hypot(error, found.std_error) < 0.7 * term


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:at p")
def test_the_slope_is_t_plus_one_at_distance_7():
    high, low = estimate("color:7", "strong", [1e-6, 1e-7], max_shots=2e5, seed=1, **HISTORY)
    assert math.log10(high.rate / low.rate) == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("options", [HISTORY, MEMORY])
def test_a_curve_over_cycles_agrees_with_counting(options):
    ps, options = [3e-3, 5e-5], {"cycles": 3, "seed": 1, **options}
    for p, found in zip(ps, estimate("steane", "weak", ps, 0.05, **options), strict=True):
        counted = run_shots("steane", "weak", p, 1e9, max_errors=1000, **options)
        error = math.hypot(found.std_error, counted.rate() / math.sqrt(counted.errors))
        assert abs(found.rate - counted.rate()) < BOUND * error


@pytest.mark.slow
def test_the_errors_are_honest_over_many_seeds():
    term = FewFaults(Experiment("steane", "strong", **HISTORY), 1e-6).listed()
    found = [
        estimate("steane", "strong", 1e-6, 0.2, "x", max_shots=6e4, seed=s, **HISTORY)
        for s in range(60)
    ]
    scores = np.array([(one.rate - term) / one.std_error for one in found])
    assert abs(np.mean([one.rate for one in found]) / term - 1) < BOUND * 0.13 / math.sqrt(60)
    assert abs(scores.std() - 1) < BOUND / math.sqrt(2 * 60)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_many_cycles_are_left_to_splitting_and_each_adds_the_same():
    one, two = (estimate("color:5", "strong", 1e-6, 0.02, seed=1, cycles=n) for n in (1, 2))
    many = estimate("color:5", "strong", 1e-6, seed=1, cycles=100)
    error = math.hypot(many.std_error, 99 * two.std_error, 98 * one.std_error)
    assert abs(many.rate - (99 * two.rate - 98 * one.rate)) < BOUND * error < 0.5 * many.rate


def test_the_threads_change_nothing():
    one, two = (estimate("steane", "strong", 1e-6, seed=1, threads=n, **MEMORY) for n in (1, 2))
    assert one == two


def test_noise_that_cannot_fail_is_reported():
    with pytest.warns(RuntimeWarning, match="no failure"):
        found = estimate("steane", "fixed:1", NoiseModel(measure=1e-6), max_shots=1e5, **MEMORY)
    assert found.rate == 0


def test_models_of_different_shapes_each_get_their_own_weights():
    noises = [NoiseModel(gate2=1e-5, measure=1e-7), NoiseModel(gate2=1e-7, measure=1e-5, cat=1e-6)]
    estimator = make_estimator("steane", "strong", "any", None, HISTORY)
    assert len(estimator._families([*noises, noises[0].scaled(1 / 3)])) == 2


@pytest.mark.slow
@pytest.mark.parametrize(("d", "floor"), [(3, 6e-4), (5, 1.1e-3)])
def test_pseudothresholds(d, floor):
    found = pseudothreshold(f"color:{d}", "strong", 0.05, seed=1, **HISTORY)
    assert found.low > floor
    at = shorec.run_shots(f"color:{d}", "strong", found.value, 1e6, seed=1, **HISTORY)
    assert at.rate("x") == pytest.approx(2 * found.value / 3, rel=0.25)
