import json
import math

import numpy as np
import pytest
from scipy import optimize

from shorec import NoiseModel, pseudothreshold, run_shots
from shorec.analysis.importance import Estimator
from shorec.analysis.thresholds import Curve, bracket
from shorec.cli import main
from support.statistics import BOUND

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def steane_flip(q):
    """Exact chance that Steane's code miscorrects independent bit flips of probability q."""
    miscorrected = {2: 21, 3: 7, 4: 28, 6: 7, 7: 1}
    return sum(count * q**w * (1 - q) ** (7 - w) for w, count in miscorrected.items())


EXACT = 1.5 * optimize.brentq(lambda q: steane_flip(q) - q, 0.01, 0.2)
INPUT = NoiseModel(input=1)


@pytest.mark.slow
def test_the_interval_covers_the_exact_crossing_95_times_in_100():
    runs = [
        pseudothreshold("steane", "weak", 0.05, noise=INPUT, seed=seed, threads=1)
        for seed in range(100)
    ]
    assert sum(run.low < EXACT < run.high for run in runs) >= 88  # 95, less 3.2 deviations
    scores = [3.92 * (run.value - EXACT) / (run.high - run.low) for run in runs]
    assert 0.75 < np.std(scores) < 1.25
    assert abs(np.mean(scores)) < BOUND / 10


@pytest.mark.slow
@pytest.mark.parametrize("rel_error", [0.5, 0.02, 0.004])
def test_reaches_the_precision_asked(rel_error):
    found = pseudothreshold("steane", "weak", rel_error, noise=INPUT, seed=1)
    assert 1 - rel_error <= found.low / found.value < 1 < found.high / found.value <= 1 + rel_error
    assert abs(found.value - EXACT) < found.high - found.low


def test_a_shape_is_scaled_so_that_its_largest_rate_is_p():
    small = NoiseModel(input={"X": 1e-3, "Y": 1e-3, "Z": 1e-3})
    for noise in (small, lambda p: NoiseModel(input=p)):
        found = pseudothreshold("steane", "weak", noise=noise, errors="z", seed=2)
        assert abs(found.value - EXACT) < found.high - found.low


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "options", "counted", "unencoded"),
    [
        ("color:5", {}, "x_errors", lambda p: 2 * p / 3),
        ("hamming:4", {"errors": "any"}, "errors", lambda p: 1 - (1 - p) ** 7),
        ("hamming:4", {}, "x_errors", lambda p: 1 - (1 - 2 * p / 3) ** 7),
        ("steane", {"cycles": 4}, "x_errors", lambda p: (1 - (1 - 4 * p / 3) ** 4) / 2),
    ],
)
def test_counting_at_the_crossing_gives_the_unencoded_rate(code, options, counted, unencoded):
    found = pseudothreshold(code, "weak", 0.01, seed=3, **options)
    shots = int(4000 / unencoded(found.value))
    result = run_shots(code, "weak", found.value, shots, cycles=options.get("cycles", 1), seed=4)
    assert getattr(result, counted) == pytest.approx(4000, rel=BOUND * math.hypot(4000**-0.5, 0.01))


def test_a_floor_of_fixed_noise_gives_the_upper_crossing():
    found = pseudothreshold("steane", "weak", noise=lambda p: NoiseModel(input=p + 0.01), seed=5)
    exact = optimize.brentq(lambda p: steane_flip((p + 0.01) / 1.5) - p / 1.5, 0.02, 0.2)
    assert abs(found.value - exact) < found.high - found.low


def test_no_crossing_says_which_side_the_curve_stays_on():
    with pytest.raises(ValueError, match=r"no pseudothreshold.*nowhere clearly below"):
        pseudothreshold("steane", "strong", gadget="bare", seed=1)
    with pytest.raises(ValueError, match=r"no pseudothreshold.*nowhere clearly above"):
        pseudothreshold("steane", "weak", noise=NoiseModel(input={"Z": 1}), max_shots=1e6, seed=1)


def test_a_curve_that_runs_along_the_line_does_not_cross():
    p, error = np.array([1.0, 2, 4, 8]), np.full(4, 0.05)
    assert bracket(Curve(p, np.array([0.9, 1.1, 0.9, 1.1]), error)) is None
    assert bracket(Curve(p, np.array([0.5, 0.8, 1.1, 1.3]), error)) == (2, 8)


def test_a_small_budget_gives_a_wider_interval_and_a_warning():
    with pytest.warns(RuntimeWarning, match="short of rel_error=0.0001"):
        found = pseudothreshold("steane", "weak", 1e-4, noise=INPUT, max_shots=1e5, seed=1)
    assert abs(found.value - EXACT) < found.high - found.low < 0.2 * EXACT


def test_counting_towards_the_crossing_keeps_to_the_budget(monkeypatch):
    asked, count = [], Estimator.count

    def noting(self, noise, shots, enough):
        asked.append(shots)
        return count(self, noise, shots, enough)

    monkeypatch.setattr(Estimator, "count", noting)
    with pytest.warns(RuntimeWarning, match="raise max_shots"):
        pseudothreshold("steane", "strong", recovery="history", max_shots=30_000, seed=1)
    assert max(asked) == 30_000


def test_the_seed_decides_and_threads_do_not():
    one, three = (pseudothreshold("steane", "shor", 0.1, seed=7, threads=n) for n in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"noise": 1e-3}, TypeError, "noise must be a NoiseModel or a function"),
        ({"noise": NoiseModel()}, ValueError, "some rate must be above 0"),
        ({"rel_error": -1}, ValueError, "rel_error"),
        ({"p": 1e-3}, TypeError, "unknown option 'p'"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        pseudothreshold("steane", "strong", **arguments)


def test_command_scales_channels(capsys):
    shape = "--scale cat=0 gate2=0 measure=0 --scale input=1"
    assert main(f"threshold --code steane {shape} --seed 1 --json".split()) == 0
    found = json.loads(capsys.readouterr().out)
    assert abs(found["value"] - EXACT) < found["high"] - found["low"]


def test_command_prints_what_the_function_gives(capsys):
    command = "threshold --code steane --decoder weak --rel-error 0.1 --seed 1"
    assert main(command.split()) == 0
    assert str(pseudothreshold("steane", "weak", 0.1, seed=1)) in capsys.readouterr().out


def test_command_reports_no_crossing_and_bad_flags(capsys):
    assert main(["threshold", "--code", "steane", "--gadget", "bare", "--seed", "1"]) == 2
    assert "no pseudothreshold" in capsys.readouterr().err
    assert main(["threshold", "--code", "steane", "--scale", "idle=1", "idle=2"]) == 2
    assert "sets idle twice" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["threshold", "--code", "steane", "--scale", "idle=nan"])
