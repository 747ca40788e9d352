"""`run_shots`: its arguments, the ends of their ranges, seeds, early stops and progress."""

import io
import math
import sys
from fractions import Fraction

import numpy as np
import pytest
import stimcirq

import shorec
from shorec import NoiseModel, _core, run_shots
from shorec.experiment import Experiment
from shorec.sampling import parallel
from shorec.sampling.run import chunk_sizes
from shorec.sampling.sampler import make_sampler
from support.statistics import BOUND, histogram_distance, proportion_distance

GOOD = {"code": "steane", "decoder": "strong", "p": 1e-3, "n": 10}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": math.nan}, "p must be a probability from 0 to 1, got nan"),
        ({"p": -1e-9}, "p must be .* got -1e-09"),
        ({"p": 1.5}, "p must be .* got 1.5"),
        ({"p": math.inf}, "p must be .* got inf"),
        ({"p": 10**5000}, "p must be .* got an integer of 16610 bits"),
        ({"n": -1}, "n must be at least 0, got -1"),
        ({"n": 2.5}, "n must be a whole number, got 2.5"),
        ({"n": Fraction(2 * 10**17 + 1, 2)}, "n must be a whole number"),
        ({"n": math.nan}, "n must be a whole number, got nan"),
        ({"n": math.inf}, "n must be a whole number, got inf"),
        ({"n": 1e19}, "n must be at most"),
        ({"n": Fraction(10**400)}, "n must be at most"),
        ({"n": -(10**5000)}, "n must be at least 0, got an integer of 16610 bits"),
        ({"decoder": "stronk"}, "'stronk'.*shor, strong, weak"),
        ({"code": "stean"}, "'stean'.*five-qubit, steane"),
        ({"code": ["ZZI", "IZZ", "XII"]}, r"(?s)0.*2.*commute"),
        ({"code": ["ZZI", "IZ"]}, "row 1 .* row 0"),
        ({"code": ["ZZ", "XX"]}, "k = 0"),
        ({"code": "bicycle:144"}, "too large for recovery=.min-weight"),
        ({"code": "five-qubit", "split_css": True}, "needs a CSS code"),
        ({"recovery": "best"}, "'best'.*min-weight"),
        ({"gadget": "flags"}, "'flags'.*verified"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": 2**64}, "seed must be at most"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"threads": 10**6}, "threads must be at most"),
        ({"max_errors": 0}, "max_errors must be at least 1"),
        ({"cycles": 0}, "cycles must be at least 1"),
        ({"cycles": 10**9}, "cycles must be at most"),
        ({"max_attempts": 0}, "max_attempts must be at least 1"),
        ({"t": 2}, "t=2 is too large"),
    ],
)
def test_a_bad_value_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        run_shots(**GOOD | change)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, None) for name in (*GOOD, "cycles", "max_attempts")),
        *((name, "1") for name in ("p", "n", "seed", "threads", "max_errors", "t", "progress")),
        *((name, True) for name in ("p", "n", "seed", "threads", "cycles")),
        ("p", [1e-3]),
        ("p", 1e-3j),
        ("gadget", 3),
        ("recovery", 3),
        ("early_exit", "no"),
        ("split_css", 1),
    ],
)
def test_a_wrong_type_is_named(name, value):
    with pytest.raises(TypeError, match=rf"\b{name}\b"):
        run_shots(**GOOD | {name: value})


def test_numbers_may_come_in_any_type():
    plain = run_shots("steane", "strong", 0.25, 1000, seed=7)
    for p, n, seed in [
        (np.float32(0.25), 1e3, np.uint64(7)),
        (Fraction(1, 4), np.int16(1000), 7.0),
    ]:
        assert run_shots("steane", "strong", p, n, seed=seed) == plain


def test_a_code_may_come_in_any_form(tmp_path):
    code, path = shorec.color_code(3), tmp_path / "code.txt"
    path.write_text("\n".join(code.generators))
    forms = ["color:3", code, list(code.generators), path, str(path)]
    results = [run_shots(form, "weak", 0.02, 10_000, seed=1) for form in forms]
    assert len({(result.errors, result.measurements) for result in results}) == 1


@pytest.mark.parametrize(("decoder", "rounds"), [("shor", 3), ("strong", 3), ("weak", 2)])
@pytest.mark.parametrize("p", [0, 5e-324, 1e-300])
def test_no_noise_gives_the_fewest_rounds(decoder, rounds, p):
    result = run_shots("color:5", decoder, p, 1e13)
    assert (result.errors, result.round_counts) == (0, {rounds: 10**13})
    assert result.measurements == 18 * rounds * 10**13


def test_totals_pass_64_bits():
    result = run_shots("color:5", "strong", 0, 10**18)
    assert (result.shots, result.measurements) == (10**18, 54 * 10**18)


def test_no_shots():
    result = run_shots("steane", "strong", 0.1, 0)
    assert (result.shots, result.errors, result.round_counts) == (0, 0, {})
    assert math.isnan(result.logical_error_rate)
    assert math.isnan(result.mean_rounds)
    assert result.interval() == (0, 1)


def test_full_noise_leaves_a_random_logical_state():
    result = run_shots("steane", "strong", 1, 100_000, seed=1)
    for hits, rate in [(result.errors, 3 / 4), (result.x_errors, 1 / 2), (result.z_errors, 1 / 2)]:
        assert abs(hits - 1e5 * rate) < BOUND * math.sqrt(1e5 * rate * (1 - rate))


def test_a_certain_fault_always_strikes():
    result = run_shots("steane", "strong", NoiseModel(input={"X": 1}), 1000)
    assert (result.errors, result.x_errors, result.z_errors) == (1000, 1000, 0)


def test_a_check_that_always_fails_gives_up():
    result = run_shots("steane", "shor", NoiseModel(measure=1), 100, gadget="verified")
    assert result.exhausted == result.measurements == 100 * 2 * 6
    assert result.retries == 63 * result.exhausted


@pytest.mark.parametrize(("p", "n"), [(0.1, 1e6), (1e-4, 1e9), (1e-7, 1e13), (1e-12, 1e17)])
def test_wrong_readouts_give_the_exact_chance_of_a_second_round(p, n):
    # The weak rule at t = 1 goes on if any of six parities of four readouts is odd.
    odd = -math.expm1(4 * math.log1p(-2 * p)) / 2
    chance = -math.expm1(6 * math.log1p(-odd))
    result = run_shots("steane", "weak", NoiseModel(measure=p), n, seed=1)
    assert sum(result.round_counts.values()) == result.shots == n
    assert abs(result.round_counts[2] - n * chance) < BOUND * math.sqrt(n * chance * (1 - chance))


@pytest.mark.parametrize(("p", "n"), [(0.2, 1e6), (1e-3, 1e10), (1e-6, 1e16)])
def test_a_repetition_code_fails_at_its_exact_rate(p, n):
    result = run_shots(["ZZI", "IZZ"], "strong", NoiseModel(input={"X": p}), n, seed=1)
    expected = n * (3 * p**2 - 2 * p**3)
    assert abs(result.x_errors - expected) < BOUND * math.sqrt(expected)
    assert result.z_errors == 0


def test_the_least_rates_scale_as_single_faults_do():
    least, low = (run_shots("color:5", "strong", p, 10 / p * 1e3, seed=1) for p in (1e-12, 1e-8))
    longer = [result.shots - result.round_counts[3] for result in (least, low)]
    assert least.errors == 0
    assert abs(longer[0] - longer[1]) < BOUND * math.sqrt(sum(longer)) < 0.01 * longer[0]


@pytest.mark.parametrize(
    ("p", "n", "max_errors"),
    [(1e-3, 1e8, None), (0.1, 1e6, None), (1e-3, 1e12, 20_000), (0.1, 1e12, 100_000)],
)
def test_counts_depend_on_the_seed_and_not_on_the_threads(p, n, max_errors):
    def run(seed, threads):
        return run_shots(
            "steane", "strong", p, n, seed=seed, threads=threads, max_errors=max_errors
        )

    one, other = run(1, 1), run(2, 1)
    # A smaller run would not be given threads.
    assert 4 * n > make_sampler(Experiment("steane", "strong"), p).chunk_shots
    assert run(1, 2) == run(1, 5) == one
    assert other.round_counts != one.round_counts
    assert histogram_distance(one.round_counts, other.round_counts) < BOUND
    assert proportion_distance(one.errors, one.shots, other.errors, other.shots) < BOUND


def test_every_bit_of_the_seed_counts():
    seeds = [0, *(1 << bit for bit in range(64))]
    runs = [run_shots("color:5", "shor", 0.002, 2000, seed=seed) for seed in seeds]
    assert len({tuple(result.round_counts.items()) for result in runs}) == len(seeds)


def test_a_fresh_seed_is_reported():
    first, second = (run_shots("steane", "strong", 0.01, 10_000) for _ in range(2))
    assert first.seed != second.seed
    assert run_shots("steane", "strong", 0.01, 10_000, seed=first.seed) == first


def test_counts_spread_as_a_binomial():
    # Chunks that shared a random stream would give the right mean, but too wide a spread.
    runs = [run_shots("steane", "strong", 0.01, 10_000, seed=seed) for seed in range(300)]
    errors = np.array([result.errors for result in runs])
    binomial = errors.mean() * (1 - errors.mean() / 10_000)
    assert abs(errors.var(ddof=1) / binomial - 1) < BOUND * math.sqrt(2 / 299)


def test_max_errors_stops_soon_after_it_is_reached():
    result = run_shots("steane", "strong", 1e-3, 1e15, max_errors=1000, seed=1)
    assert 1000 <= result.errors < 2500
    assert run_shots("steane", "strong", 1e-3, 1000, max_errors=1000).shots == 1000


@pytest.mark.parametrize("shots", [0, 1, 255, 256, 257, 100_003])
@pytest.mark.parametrize("full", [64, 4096, 2**40])
def test_chunks_cover_the_shots(shots, full):
    sizes = list(chunk_sizes(shots, full))
    assert sum(sizes) == shots
    assert all(0 < size <= full for size in sizes)


def test_a_second_rate_compiles_nothing(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("compiled again")

    run_shots("color:5", "strong", 1e-3, 10)
    monkeypatch.setattr(stimcirq, "cirq_circuit_to_stim_circuit", refuse)
    for name in ("FaultTable", "StopRule", "MinWeightRecovery"):
        monkeypatch.setattr(_core, name, refuse)
    for p in (0, 0.0123, 1, NoiseModel(gate2={"XZ": 0.01}, input=0.1, noisy_hadamards=True)):
        assert run_shots(shorec.color_code(5), "strong", p, 10).shots == 10
    with pytest.raises(AssertionError, match="compiled again"):
        run_shots(["ZZIIII", "IZZIII"], "strong", 1e-3, 10)


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_is_reported_to_a_function(threads):
    calls = []
    run_shots("steane", "weak", 0.1, 2e5, threads=threads, progress=lambda *a: calls.append(a))
    done = [call[0] for call in calls]
    assert done == sorted(set(done))
    assert len(calls) > 2
    assert calls[-1] == (200_000, 200_000)


@pytest.mark.parametrize(
    ("asked", "terminal", "delay", "shown"),
    [
        (True, False, 1e6, True),
        (False, True, 0, False),
        (None, True, 0, True),
        (None, True, 1e6, False),
        (None, False, 0, False),
    ],
)
def test_a_bar_shows_when_asked_for_or_on_a_long_run_at_a_terminal(
    monkeypatch, asked, terminal, delay, shown
):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(parallel, "_DELAY", delay)
    run_shots("steane", "weak", 0.1, 1000, progress=asked)
    assert ("shots" in stream.getvalue()) == shown


@pytest.mark.parametrize("name", ["sample_records", "sweep", "estimate", "verify"])
def test_a_mistyped_option_is_named_beside_the_known_ones(name):
    rest = {"estimate": (0.01,), "verify": ()}.get(name, (0.01, 10))
    with pytest.raises(TypeError, match="unknown option 'gadgets'; known: recovery, gadget"):
        getattr(shorec, name)("steane", "strong", *rest, gadgets="bare")


def test_a_set_of_generators_is_refused_because_its_order_would_change_the_counts():
    with pytest.raises(TypeError, match="a list and not a set"):
        run_shots({"XXXX", "ZZZZ"}, "strong", 0.01, 10)
