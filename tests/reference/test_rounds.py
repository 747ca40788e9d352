"""Flags and whole rounds, against published figures, the gadgets and Stim's sampler."""

import numpy as np
import pytest
import stim

import shorec
from support.statistics import BOUND, histogram_distance, proportion_distance

pytestmark = pytest.mark.filterwarnings("ignore:the round has .* flag")

# From a separate implementation, at p = 1e-3 and d = 3, 5, 7, 9. Good to 0.2%.
FLAG_ROUNDS = {
    "shor": (2.119, 3.950, 8.26, 18.62),
    "strong": (2.081, 3.435, 5.291, 7.598),
    "weak": (1.042, 2.314, 4.114, 6.438),
}


@pytest.mark.parametrize("d", [3, 5, 7, 9])
@pytest.mark.parametrize("rule", FLAG_ROUNDS)
def test_mean_rounds_with_flags(rule, d):
    options = {"gadget": "flag", "recovery": "min-weight", "seed": 1}
    result = shorec.run_shots(f"color:{d}", rule, 1e-3, 2e6, **options)
    assert result.mean_rounds == pytest.approx(FLAG_ROUNDS[rule][d // 2 - 1], rel=0.002)


@pytest.mark.parametrize("gadget", ["shor", "verified", "flag"])
@pytest.mark.parametrize("form", ["stim", "cirq"])
def test_a_round_that_is_passed_back_gives_the_gadgets_distribution(form, gadget):
    code, p, shots = "color:5", 2e-3, 10**6
    if form == "stim":
        circuit, rate = shorec.stim_circuit(code, p, gadget), 0
    else:
        circuit, rate = shorec.round_circuit(code, gadget=gadget), p
    options = {"recovery": "min-weight"}
    one = shorec.run_shots(code, "strong", p, shots, gadget=gadget, seed=1, **options)
    other = shorec.run_shots(code, "strong", rate, shots, gadget=circuit, seed=2, **options)
    assert histogram_distance(one.round_counts, other.round_counts) < BOUND
    for name in ("errors", "x_errors", "z_errors"):
        assert proportion_distance(getattr(one, name), shots, getattr(other, name), shots) < BOUND
    assert other.retries == pytest.approx(one.retries, abs=BOUND * (4 * one.retries) ** 0.5)


def test_stims_surface_code_fires_its_detectors_as_often():
    rates = dict.fromkeys(["after_clifford_depolarization", "after_reset_flip_probability"], 0.004)
    rates |= {"before_measure_flip_probability": 0.01, "before_round_data_depolarization": 0.02}
    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=4, **rates)
    shots = 200_000
    # Round 1 has four detectors, and each later round one for each measurement, in their order.
    theirs = memory.compile_detector_sampler(seed=1).sample(shots)[:, 12:28]
    code, circuit = shorec.read_round(memory)
    [batch] = shorec.sample_records(
        code, "fixed:4", 0, shots, gadget=circuit, seed=1, batch_size=shots
    )
    ours = np.diff(batch.syndrome_bits.astype(bool), axis=1)[:, 1:].reshape(shots, -1)
    # Pairs show that the faults fire the right detectors together.
    pairs = [(events.T.astype(float) @ events).astype(int).ravel() for events in (theirs, ours)]
    assert max(proportion_distance(a, shots, b, shots) for a, b in zip(*pairs, strict=True)) < BOUND


def test_flags_are_recorded_as_often_as_stim_raises_them():
    shots, options = 100_000, {"gadget": "flag", "recovery": "min-weight", "seed": 1}
    [batch] = shorec.sample_records("steane", "fixed:2", 0.01, shots, batch_size=shots, **options)
    assert batch.flags.shape == (shots, 2, 6)
    circuit = shorec.stim_circuit("steane", 0.01, "flag", rounds=2)
    events = circuit.compile_detector_sampler(seed=1).sample(shots)[:, :24].reshape(shots, 2, 12)
    changes = np.diff(batch.syndromes.astype(bool), axis=1, prepend=False)
    both = events.reshape(shots, -1), np.dstack([changes, batch.flags]).reshape(shots, -1)
    pairs = [(events.T.astype(float) @ events).astype(int).ravel() for events in both]
    assert max(proportion_distance(a, shots, b, shots) for a, b in zip(*pairs, strict=True)) < BOUND
