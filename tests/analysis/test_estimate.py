import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import shorec
from shorec import NoiseModel, estimate, run_shots
from shorec.analysis.mixture import Tally
from support.statistics import BOUND

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def five_qubit_failure(p):
    """Exact for input errors alone: each stabilizer times at most one error is corrected."""
    corrected = {0: 1, 1: 15, 2: 0, 3: 60, 4: 135, 5: 45}
    return sum(
        (math.comb(5, w) * 3**w - good) * (p / 3) ** w * (1 - p) ** (5 - w)
        for w, good in corrected.items()
    )


def noisy_gadget(generator):
    """Shor's gadget with a biased channel of its own on one data qubit."""
    import cirq

    channel = cirq.asymmetric_depolarize(2e-3, 0, 5e-4).on(min(generator.qubits))
    return shorec.shor_gadget(generator) + cirq.Circuit(channel)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder", "p", "options"),
    [
        ("color:3", "weak", 3e-4, {}),
        ("color:5", "shor", 5e-4, {}),
        ("color:5", "strong", 5e-4, {"early_exit": True, "split_css": True}),
        ("color:7", "strong", 5e-4, {"recovery": "table"}),
        ("five-qubit", "strong", 0.05, {}),
        ("steane", "strong", 1, {}),
        ("steane", "strong", 1e-4, {"gadget": "bare"}),
        ("steane", "strong", 2e-4, {"gadget": "verified"}),
        (
            "steane",
            "weak",
            NoiseModel(reset=0.1, gate2=1e-4),
            {"gadget": "verified", "max_attempts": 2},
        ),
        ("steane", "strong", 0, {"gadget": noisy_gadget}),
        ("steane", "weak", 2e-4, {"cycles": 5}),
        ("steane", "strong", NoiseModel(gate2={"IX": 4e-4, "ZZ": 1e-4}, idle=2e-5, input=3e-3), {}),
        ("steane", "strong", NoiseModel(measure=1, cat=1e-2), {}),
        ("steane", "strong", NoiseModel.uniform(3e-4, noisy_hadamards=True), {}),
    ],
)
def test_agrees_with_counting(code, decoder, p, options):
    found = estimate(code, decoder, p, 0.02, seed=1, **options)
    shots = int(4000 / found.rate)
    counted = run_shots(code, decoder, p, shots, seed=2, **options).errors / shots
    assert found.std_error <= 0.02 * found.rate
    assert abs(found.rate - counted) < BOUND * math.hypot(
        found.std_error, math.sqrt(counted / shots)
    )


@pytest.mark.parametrize("most", [2, 10**6])
def test_merging_rows_keeps_every_shot(most):
    rng = np.random.default_rng(1)
    faults, clean = rng.choice([0, 1, most], (2, 3000, 4))
    halves = [Tally.of(faults[i::2], (faults + clean)[i::2]) for i in (0, 1)]
    whole = Tally.join(halves)
    rows = map(tuple, np.hstack([whole.faults, whole.clean]))
    assert dict(zip(rows, whole.shots, strict=True)) == Counter(
        map(tuple, np.hstack([faults, clean]))
    )


def test_each_error_type_is_counted_apart():
    noise = NoiseModel(input={"X": 1e-6, "Z": 1e-7})
    for errors, rate in {"x": 21e-12, "z": 21e-14, "any": 21.21e-12}.items():
        found = estimate("steane", "strong", noise, 0.02, errors, seed=3)
        assert abs(found.rate - rate) < BOUND * found.std_error


def test_a_curve_matches_the_exact_one_from_1e_100_to_1():
    ps = [1e-100, 1e-12, 1e-6, 1e-3, 0.1, 0.6, 0.99, 1]
    curve = estimate("five-qubit", "strong", [NoiseModel(input=p) for p in ps], 0.02, seed=4)
    for p, found in zip(ps, curve, strict=True):
        assert 0 < found.std_error <= 0.02 * found.rate
        assert abs(found.rate - five_qubit_failure(p)) < BOUND * found.std_error


def test_a_curve_costs_about_as_much_as_its_hardest_point():
    alone = estimate("color:5", "strong", 1e-8, 0.05, seed=5)
    curve = estimate("color:5", "strong", np.geomspace(1e-8, 1e-5, 30), 0.05, seed=5)
    assert curve[0].shots < 3 * alone.shots


def test_a_curve_may_mix_biases_and_tables():
    noises = [NoiseModel(input={"X": 1e-5}), 0, NoiseModel(input=3e-5), NoiseModel(idle=1e-9)]
    flips, silent, even, idle = estimate("steane", "strong", noises, 0.03, "x", seed=6)
    assert abs(flips.rate - 21e-10) < BOUND * flips.std_error
    assert (silent.rate, silent.std_error) == (0, 0)
    assert abs(even.rate - 84e-10) < BOUND * even.std_error
    assert 0 < idle.rate < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "p", "options"),
    [("color:5", 1e-6, {}), ("steane", 1e-5, {"gadget": "verified", "cycles": 3})],
)
def test_std_error_is_the_spread_over_seeds(code, p, options):
    truth = estimate(code, "strong", p, 0.01, seed=1000, **options)
    runs = [estimate(code, "strong", p, 0.1, seed=s, threads=1, **options) for s in range(100)]
    rates = np.array([run.rate for run in runs])
    scores = (rates - truth.rate) / [math.hypot(run.std_error, truth.std_error) for run in runs]
    assert 0.75 < scores.std() < 1.25  # 3.5 standard deviations of a spread over 100
    assert abs(rates.mean() - truth.rate) < BOUND * math.hypot(stats.sem(rates), truth.std_error)


def test_the_mean_over_seeds_is_exact():
    noise = NoiseModel(input=1e-7)
    runs = [estimate("five-qubit", "weak", noise, seed=seed, threads=1) for seed in range(60)]
    rates = np.array([run.rate for run in runs])
    assert abs(rates.mean() - five_qubit_failure(1e-7)) < BOUND * stats.sem(rates)


@pytest.mark.parametrize("distance", [3, 5, 7, 9])
def test_slope_is_t_plus_one(distance):
    low, high = estimate(f"color:{distance}", "strong", [1e-7, 1e-6], 0.15, seed=7)
    assert math.log10(high.rate / low.rate) == pytest.approx((distance + 1) / 2, abs=0.03)


def test_distance_9_reaches_ten_percent_at_1e_6_in_few_shots():
    found = estimate("color:9", "strong", 1e-6, max_shots=3e7, seed=12)
    assert 0 < found.std_error <= 0.1 * found.rate


def test_hook_errors_set_the_slope_far_below_where_they_are_the_rule():
    low, high = estimate("color:5", "strong", [1e-12, 1e-11], gadget="bare", seed=8)
    assert math.log10(high.rate / low.rate) == pytest.approx(2, abs=0.01)


def test_a_rare_kind_is_raised_beside_a_common_harmless_one():
    """Readout errors alone cannot fail, so the rate is linear in that of the gates."""
    rare = estimate("steane", "strong", NoiseModel(measure=0.02, gate2=1e-12), 0.03, seed=9)
    shots = 10**7
    counted = run_shots("steane", "strong", NoiseModel(measure=0.02, gate2=5e-5), shots, seed=9)
    spread = math.hypot(rare.std_error / rare.rate, counted.errors**-0.5)
    assert abs(rare.rate * 5e7 / (counted.errors / shots) - 1) < BOUND * spread


def test_a_kind_with_few_locations_can_dominate():
    noise = NoiseModel(cat=1e-12, gate2=1e-12, measure=1e-12, input=1e-5)
    mixed = estimate("color:5", "strong", noise, 0.03, seed=10)
    alone = estimate("color:5", "strong", NoiseModel(input=1e-5), 0.03, seed=11)
    assert abs(mixed.rate - alone.rate) < BOUND * math.hypot(mixed.std_error, alone.std_error)


def test_harmless_noise_ends_with_a_warning():
    with pytest.warns(RuntimeWarning, match=r"no failure in [\d,]+ shots"):
        found = estimate("steane", "strong", NoiseModel(measure=1e-3), max_shots=1e6, seed=1)
    assert found.rate == 0 < found.std_error
    assert found.shots <= 1e6
    assert found.interval() == pytest.approx((0, -math.log(0.025) * found.std_error))


def test_warns_when_a_few_weights_dominate():
    with pytest.warns(RuntimeWarning, match="a few weights dominate"):
        found = estimate("color:7", "strong", 1e-7, max_shots=20_000, seed=1)
    assert found.shots <= 20_000


@pytest.mark.parametrize("budget", [10_000, 50_000, 300_000])
@pytest.mark.parametrize(
    ("code", "decoder", "rates", "options"),
    [
        ("color:7", "shor", [1e-7], {}),
        ("color:7", "strong", [1e-7, 1e-5, 3e-3], {}),
        ("color:5", "strong", [1e-6, 1e-5], {"recovery": "history"}),
        ("steane", "strong", [1e-6], {"cycles": 30}),
        ("steane", "chao-reichardt", [1e-6, 1e-3], {}),
    ],
)
def test_every_method_keeps_to_the_budget(code, decoder, rates, options, budget):
    with pytest.warns(RuntimeWarning, match="raise max_shots"):
        found = estimate(code, decoder, rates, 0.001, max_shots=budget, seed=1, **options)
    assert budget / 3 < found[0].shots <= budget


@pytest.mark.parametrize(("code", "p"), [("steane", 1e-200), ("color:7", 1e-100)])
def test_warns_when_the_rate_underflows(code, p):
    with pytest.warns(RuntimeWarning, match="too small for a float"):
        found = estimate(code, "strong", p, max_shots=1e9, seed=1)
    assert found.rate == 0
    assert found.shots < 1e8


def test_warns_when_the_budget_is_too_small():
    with pytest.warns(RuntimeWarning, match="short of rel_error=0.001"):
        estimate("steane", "strong", 1e-6, 0.001, max_shots=1e5, seed=1)


def test_the_seed_decides_and_threads_do_not():
    first = estimate("color:5", "weak", 1e-5, threads=1)
    assert estimate("color:5", "weak", 1e-5, threads=3, seed=first.seed) == first
    assert estimate("color:5", "weak", 1e-5, seed=first.seed + 1).rate != first.rate
    assert pickle.loads(pickle.dumps(first)) == first


def test_interval_and_progress():
    seen = []
    found = estimate("steane", "weak", 1e-4, seed=1, progress=lambda *step: seen.append(step))
    assert seen[-1][0] == seen[-1][1] > 0
    reach = 1.959964 * found.std_error
    assert found.interval() == pytest.approx((found.rate - reach, found.rate + reach))


def test_arrays_and_numpy_scalars():
    assert estimate("steane", "weak", []) == []
    assert estimate("steane", "weak", np.float32(0)).rate == 0
    assert [found.rate for found in estimate("steane", "weak", np.zeros(2))] == [0, 0]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"p": math.nan}, ValueError, "p must be a probability"),
        ({"p": [1e-3, 2]}, ValueError, "got 2"),
        ({"p": "1e-3"}, TypeError, "'1e-3'"),
        ({"rel_error": 0}, ValueError, "rel_error must be from"),
        ({"rel_error": 10}, ValueError, "0.1 is 10%"),
        ({"rel_error": math.nan}, ValueError, "got nan"),
        ({"rel_error": "low"}, TypeError, "rel_error must be a number"),
        ({"errors": "y"}, ValueError, "known: any, x, z"),
        ({"max_shots": 10}, ValueError, "max_shots must be at least"),
        ({"max_errors": 10}, ValueError, "max_errors does not apply"),
        ({"shots": 10}, TypeError, "unknown option 'shots'; known: recovery"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        estimate("steane", "strong", **{"p": 1e-3, **arguments})
