"""The recoveries "history" and "memory" in runs."""

import dataclasses
import pickle

import numpy as np
import pytest
import stim

import shorec
from shorec import NoiseModel, decode_record, run_shots, sample_records
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler
from support import rounds
from support.statistics import BOUND, histogram_distance, proportion_distance

NOISY_INPUT = dataclasses.replace(NoiseModel.uniform(3e-3), input=0.02, idle=1e-4)
DEPENDENT = [*shorec.as_code("steane").generators, "IIIIIII", "IXXXXII"]
CASES = {
    "plain": ("color:5", "strong", 3e-3, {}),
    "flags": ("color:5", "weak", 5e-3, {"gadget": "flag"}),
    "savings": ("steane", "weak", NOISY_INPUT, {"early_exit": True, "split_css": True}),
    "flags-early": ("steane", "shor", 0.01, {"early_exit": True, "gadget": "flag"}),
    "retries": ("five-qubit", "strong", NOISY_INPUT, {"gadget": "verified"}),
    "three-qubits": ("eight-qubit", "strong", 4e-3, {}),
    "dependent": (DEPENDENT, "fixed:2", 5e-3, {}),
    "products": (
        "five-qubit",
        "strong",
        5e-3,
        {"gadget": rounds.redundant_round(shorec.shor_gadget)},
    ),
}
BOTH = pytest.mark.parametrize("recovery", ["history", "memory"])


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("name", CASES)
def test_it_beats_one_syndrome(name, recovery):
    code, rule, p, options = CASES[name]
    if name == "savings":  # At d = 3 the weak rule has too little history.
        code = "color:5"
    ours = run_shots(code, rule, p, 60_000, recovery=recovery, seed=1, **options)
    with pytest.warns(UserWarning, match="flags") if "flags" in name else np.errstate():
        plain = run_shots(code, rule, p, 60_000, recovery="min-weight", seed=1, **options)
    assert histogram_distance(ours.round_counts, plain.round_counts) < BOUND
    assert 0 < ours.errors < plain.errors
    assert proportion_distance(ours.errors, ours.shots, plain.errors, plain.shots) > BOUND


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the round has")
@pytest.mark.parametrize("recovery", ["history", "memory", "min-weight"])
@pytest.mark.parametrize("name", CASES)
def test_a_record_decoded_alone_gets_the_correction_of_its_shot(name, recovery):
    code, rule, p, options = CASES[name]
    code, once = shorec.as_code(code), recovery == "memory"
    options = {"recovery": recovery, "cycles": 3 if once else 1, **options}
    batch = next(
        sample_records(code, rule, p, 40 if name == "products" else 150, seed=1, **options)
    )
    flips = np.zeros((len(batch), 2 * code.k), bool)
    for group in batch.detections():
        flips[group.shots] = group.observables
    operators = [
        stim.PauliString(text) for text in code.generators + code.logical_z + code.logical_x
    ]
    ideal, m = Experiment(code, rule).recovery, len(code.generators)
    for shot, count in enumerate(batch.rounds):
        bits, flags = batch.syndrome_bits[shot, :count], batch.flags[shot, :count]
        end = batch.perfect_round[shot]
        fix = decode_record(
            code, rule, p, bits, flags, perfect_round=end if once else None, **options
        )
        left = np.concatenate([end, flips[shot]]) ^ [not fix.commutes(op) for op in operators]
        frame = sum(int(bit) << at for at, bit in enumerate(left))
        frame ^= int(ideal.decode(np.array([[frame]], np.uint64))[0, 0])
        assert (frame >> m != 0) == batch.error[shot]


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("name", ["savings", "flags-early", "retries"])
def test_shortcuts_change_nothing(name, recovery):
    code, rule, p, options = CASES[name]
    noise = shorec.noise.as_noise(p).scaled(0.2)
    sampler = make_sampler(Experiment(code, rule, recovery=recovery, cycles=3, **options), noise)
    if sampler.core is not sampler.walk:
        assert sampler.core.shortcut == shorec._core.Shortcut.ONE_FAULT
    fast, slow = (
        s.sample(1, 0, 200_000) for s in (sampler, dataclasses.replace(sampler, bulk_faults=None))
    )
    assert histogram_distance(fast.round_counts, slow.round_counts) < BOUND
    assert proportion_distance(fast.errors, fast.shots, slow.errors, slow.shots) < BOUND


@BOTH
def test_counts_depend_on_neither_threads_nor_caches(recovery):
    def run(threads):
        return run_shots(
            "color:5", "weak", 2e-3, 30_000, recovery=recovery, seed=1, threads=threads
        )

    first = run(1)
    shorec.recovery.history.shared.cache_clear()
    assert run(2) == first == run(2)
    sampler = make_sampler(Experiment("color:5", "weak", recovery=recovery), 2e-3)
    assert pickle.loads(pickle.dumps(sampler)).sample(1, 2, 5000) == sampler.sample(1, 2, 5000)


@BOTH
@pytest.mark.parametrize("p", [0.1, 1])
def test_dense_noise_falls_back_and_is_counted(recovery, p, tmp_path):
    options = {"recovery": recovery, "seed": 1, "gadget": "flag"}
    result = run_shots("color:7", "strong", p, 20, **options)
    assert 0 < result.fallbacks <= 20
    assert "fallbacks" in str(result)
    [swept] = shorec.sweep("color:7", "strong", p, 4, out=tmp_path / "a.csv", **options)
    assert shorec.read_sweep(tmp_path / "a.csv")[0].fallbacks == swept.fallbacks


@BOTH
def test_the_rate_per_cycle_settles_however_many_windows_a_shot_has(recovery):
    options = {"recovery": recovery, "seed": 1, "max_errors": 400}
    short, long = (run_shots("steane", "strong", 5e-4, 1e7, cycles=c, **options) for c in (30, 600))
    assert short.rate_per_cycle() == pytest.approx(long.rate_per_cycle(), rel=BOUND * 0.08)


# From a separate beam search on one type of error: d, p, the rate of x errors, its relative error.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "p", "rate", "error"),
    [(3, 2e-3, 1.70e-3, 0.03), (5, 2e-3, 7.9e-4, 0.06), (7, 2e-3, 2.2e-4, 0.15)],
)
def test_flags_are_read_by_default_and_do_no_worse_than_a_beam_search(d, p, rate, error):
    result = run_shots(f"color:{d}", "strong", p, round(50 / rate), gadget="flag", seed=1)
    assert result.settings["recovery"] == "memory"
    assert 0 < result.rate("x") < rate * (1 + error)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "floor", "shots"), [(7, 1.4e-3, 1e5), (9, 1.5e-3, 2e4)])
def test_the_pseudothreshold_lies_above(d, floor, shots):
    result = run_shots(f"color:{d}", "strong", floor, shots, recovery="history", seed=1)
    assert result.interval(errors="x")[1] < 2 * floor / 3


def test_weights_follow_the_shape_of_the_noise():
    noise = NoiseModel(gate2={"IX": 0.002}, measure=0.03)
    experiment = Experiment("color:5", "fixed:3", recovery="memory")
    own = make_sampler(experiment, noise)
    other = make_sampler(experiment, NoiseModel(gate2=0.01, measure=1e-6))
    assert own.record_recovery is make_sampler(experiment, noise.scaled(1 / 7)).record_recovery
    fitted, unfitted = (
        s.with_probabilities(own.probabilities).sample(1, 0, 20_000) for s in (own, other)
    )
    assert 3 * fitted.errors < unfitted.errors


def test_memory_serves_a_code_too_large_for_exact_recovery():
    with pytest.raises(ValueError, match="too large"):
        run_shots("bicycle:144", "fixed:2", 1e-4, 10, recovery="history")
    assert run_shots("bicycle:144", "fixed:2", 1e-4, 300, recovery="memory", seed=1).errors == 0


ZERO = [0] * 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"syndrome_bits": [ZERO]}, "ends after 1 rounds, but 'strong' asks for more"),
        ({"syndrome_bits": [ZERO] * 3}, "has 3 rounds, but 'strong' stops after 2"),
        ({"syndrome_bits": [ZERO, [0]]}, "rows differ in length"),
        ({"syndrome_bits": ZERO}, r"shape \(rounds, 6\), got \(6,\)"),
        ({"syndrome_bits": [ZERO, [-1] * 6]}, "only 0 and 1"),
        ({"gadget": "flag", "perfect_round": ZERO}, "6 flags, so flags must be given"),
        ({"gadget": "flag", "perfect_round": ZERO, "flags": [ZERO]}, "flags has 1 rounds"),
        ({"recovery": "memory"}, "needs perfect_round"),
        ({"recovery": "history", "perfect_round": ZERO}, "one cycle at a time"),
    ],
)
def test_a_record_that_does_not_fit_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        decode_record("steane", "strong", 1e-3, **{"syndrome_bits": [ZERO] * 2} | arguments)
