"""Models with rates by place or a Cirq model: their value, their refusals and their warnings."""

import dataclasses
import json
import pickle
import warnings

import cirq
import numpy as np
import pytest

import shorec
from shorec import NoiseModel, estimate, log_range, round_circuit, run_shots, stim_circuit
from shorec.steps.building import fault_table

pytestmark = pytest.mark.filterwarnings("ignore:the Cirq model's noise on ancillas")

LOCAL = NoiseModel(
    gate2=1e-3,
    qubits={7: {"measure": 0.02}, 0: {"idle": {"Z": 1e-4}}},
    pairs={(7, 0): {"XZ": 4e-3}},
)
CONSTANT = cirq.ConstantQubitNoiseModel(cirq.depolarize(1e-3))


def run(noise, **options):
    return run_shots("steane", "strong", noise, 1000, seed=1, **options)


def test_a_model_by_place_is_a_value():
    spelt = NoiseModel(
        gate2=1e-3,
        qubits={cirq.LineQubit(0): {"idle": cirq.phase_flip(1e-4)}, "7": {"measure": 0.02}},
        pairs={"7-0": {"gate2": {"XZ": 4e-3}}},
    )
    stored = NoiseModel.from_dict(json.loads(json.dumps(LOCAL.to_dict())))
    for same in (spelt, stored, pickle.loads(pickle.dumps(LOCAL)), dataclasses.replace(LOCAL)):
        assert (same, hash(same)) == (LOCAL, hash(LOCAL))
    assert NoiseModel(gate2=1e-3) != LOCAL
    assert LOCAL.scaled(2).rate("gate2", 0, 7) == {"ZX": 8e-3}
    assert (LOCAL.rate("measure", 7), LOCAL.rate("measure", 8)) == (0.02, 0)
    assert NoiseModel(pairs={(0, 1): 0.1, (1, 0): 0.2}).rate("gate2", 1, 0) == 0.2
    assert len(repr(NoiseModel(qubits={q: {"idle": 0.1} for q in range(999)}))) < 200


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"measure": (0.01, 0.03)}, "misreads 0 with probability 0.01 .* measure=0.02"),
        ({"measure": {"p01": 0.01, "p10": 0.03}}, "measure=0.02"),
        ({"measure": np.array([[0.99, 0.01], [0.03, 0.97]])}, "measure=0.02"),
        ({"measure": {"f00": 0.99, "f11": 0.99}}, "a right one.*measure=0.01$"),
        ({"measure": (0.99, 0.97)}, "a right one.*measure=0.02$"),
        ({"measure": [[0.1, 0.2], [0.2, 0.1]]}, "add up to 1"),
        ({"measure": cirq.amplitude_damp(0.04)}, "measure=0.02"),
        ({"qubits": {3: {"measure": [0, 0.1]}}}, r"qubits\[3\].*measure=0.05"),
        ({"idle": cirq.amplitude_damp(0.36)}, "twirl, {'X': 0.09, 'Y': 0.09, 'Z': 0.01}"),
        ({"qubits": {3: {"T1": 1e-4}}}, "relaxation"),
        ({"leakage": 1e-4}, "two levels"),
        ({"qubits": {3: {"gate2": 0.1}}}, "use pairs"),
        ({"qubits": {3: 0.1}}, "must be a mapping"),
        ({"qubits": {-1: {}}}, "from 0 up"),
        ({"qubits": {cirq.GridQubit(0, 1): {}}}, "from 0 up"),
        ({"qubits": {3: {}, "3": {}}}, "twice"),
        ({"qubits": dict.fromkeys(range(20_001))}, "limit"),
        ({"pairs": {(1, 1): 0.1}}, "different"),
        ({"pairs": {"12": 0.1}}, "two qubits"),
        ({"pairs": {(0, 1): 2}}, r"pairs\[\(0, 1\)\] must be a probability"),
        ({"cirq_model": 0.1}, "cirq.NoiseModel"),
    ],
)
def test_refusals_name_the_cause_and_the_nearest_thing(fields, message):
    with pytest.raises((ValueError, TypeError), match=message):
        NoiseModel.from_dict(fields)


class Each(cirq.NoiseModel):
    def __init__(self, change):
        self.change = change

    def noisy_operation(self, op):
        return self.change(op)


def confusing(of_zero, of_one):
    matrix = np.array([[1 - of_zero, of_zero], [of_one, 1 - of_one]])

    def change(op):
        if not cirq.is_measurement(op):
            return op
        return cirq.measure(*op.qubits, key=op.gate.key, confusion_map={(0,): matrix})

    return Each(change)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (cirq.ConstantQubitNoiseModel(cirq.amplitude_damp(0.36)), "twirl, {'X': 0.09"),
        (Each(lambda op: [op, cirq.rz(0.2).on(op.qubits[0])]), "twirl, {'Z': 0.00996671}"),
        (Each(lambda op: [] if op.gate == cirq.H else op), "may only add channels"),
        (Each(lambda op: [op, cirq.bit_flip(0.1).on(cirq.q("x"))]), "does not have"),
        (Each(lambda op: [op, cirq.measure(op.qubits[0], key="k")]), "may only add channels"),
        (confusing(0.01, 0.03), "measure=0.02"),
    ],
)
def test_cirq_models_that_frames_cannot_follow_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        run(model)


def test_a_channel_may_not_join_a_checked_cat_to_the_data():
    spill = cirq.depolarize(0.01, 2).on(*cirq.LineQubit.range(6, 8))
    with pytest.raises(ValueError, match="checked preparation"):
        run(Each(lambda op: [op, spill] if op == cirq.H(cirq.q(7)) else op), gadget="verified")


def test_a_symmetric_confusion_map_flips_the_record():
    errors = [
        stim_circuit("steane", noise, rounds=2).detector_error_model()
        for noise in (confusing(0.125, 0.125), NoiseModel(measure=0.125))
    ]
    assert errors[0].approx_equals(errors[1], atol=1e-12)


def test_a_cirq_model_is_asked_again_once_it_has_changed():
    model = Each(lambda op: [op, cirq.bit_flip(0.1).on(op.qubits[-1])])
    assert run(model).errors > 100
    model.change = lambda op: [op, cirq.bit_flip(1e-9).on(op.qubits[-1])]
    assert run(model).errors == 0


def test_a_sweep_keeps_the_label_of_a_cirq_model(tmp_path):
    [result] = shorec.sweep("steane", "strong", CONSTANT, 100, out=tmp_path / "a.csv")
    assert shorec.read_sweep(tmp_path / "a.csv") == [result]
    assert result.p == 1e-3
    with pytest.raises(ValueError, match="pass the model itself"):
        run(result.noise)


@pytest.mark.parametrize("noise", [NoiseModel(pairs={(7, 0): 0.1}), CONSTANT])
def test_a_plain_table_never_drops_such_noise(noise):
    with pytest.raises(ValueError, match="other noise"):
        fault_table("steane").probabilities(noise)


@pytest.mark.parametrize("noise", [LOCAL, CONSTANT])
def test_recoveries_that_weigh_faults_take_such_noise(noise):
    assert shorec.verify("steane", "strong", recovery="history", noise=noise, idle=True).holds
    batch = next(shorec.sample_records("steane", "fixed:2", noise, 10, seed=1))
    theirs = stim_circuit("steane", noise, rounds=2).detector_error_model(
        approximate_disjoint_errors=True
    )
    assert next(batch.detections()).error_model.num_detectors == theirs.num_detectors


@pytest.mark.parametrize(
    ("noise", "gadget", "message"),
    [
        (NoiseModel(reset=0.5, gate1=0.5), "shor", "reset, gate1 strike nothing.*`cat`.*verified"),
        (NoiseModel(cat=0.1, gate2=0.1), "verified", "cat strikes nothing"),
        (NoiseModel(cat=0.1, noisy_hadamards=True), "shor", "gate1, which is 0"),
        (NoiseModel(qubits={0: {"measure": 0.1}, 99: {"idle": 0.1}}), "shor", "measure@0, idle@99"),
        (NoiseModel(pairs={(0, 1): 0.1}), "shor", "gate2@0,1"),
        (CONSTANT, "shor", "before an ideal cat state is left out"),
        (cirq.NO_NOISE, "shor", "strikes nothing"),
    ],
)
def test_noise_that_strikes_nothing_warns(noise, gadget, message):
    with pytest.warns(UserWarning, match=message):
        run(noise, gadget=gadget)
    with pytest.warns(UserWarning, match=message):
        stim_circuit("steane", noise, gadget)


@pytest.mark.parametrize("gadget", ["shor", "verified", "flag"])
def test_a_uniform_rate_does_not_warn(gadget):
    changed = dataclasses.replace(NoiseModel.uniform(1e-3, True), measure=0.01, gate2=2e-3)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for noise in (0, 1e-3, changed, changed.scaled(2)):
            run(noise, gadget=gadget)
    assert caught == []


def test_a_shape_is_scaled_until_its_largest_rate_is_p():
    [found] = estimate("steane", "strong", [2e-5], noise=LOCAL, seed=1)
    assert found.noise.rate("measure", 7) == pytest.approx(2e-5)
    assert found.noise.gate2 == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("code", "p", "noise", "message"),
    [
        ("steane", 1e-3, lambda p: p, "must return a NoiseModel"),
        ("steane", LOCAL, LOCAL, "must be a number"),
        ("steane", NoiseModel.uniform, None, "as noise="),
        ("steane", 1e-3, NoiseModel(input=0.1, cirq_model=CONSTANT), "which of them p is"),
        (["steane", "color:5"], 1e-3, None, "estimate_sweep"),
        ([shorec.color_code(3), "five-qubit"], 1e-3, None, "estimate_sweep"),
    ],
)
def test_estimate_names_what_it_cannot_take(code, p, noise, message):
    with pytest.raises((TypeError, ValueError), match=message):
        estimate(code, "strong", p, noise=noise)


def test_a_finer_range_holds_a_coarser_one():
    assert log_range(1e-7, 1e-3, 5) == [1e-7, 1e-6, 1e-5, 1e-4, 1e-3]
    assert log_range(1e-7, 1e-3, 25)[::3] == log_range(1e-7, 1e-3, 9)
    for bad in [(0, 1, 3), (0.1, 0.01, 3), (0.1, 0.101, 50), (0.1, 1, 1), (0.1, 1, 1e9)]:
        with pytest.raises(ValueError, match=r"low|count|three digits"):
            log_range(*bad)


def test_an_exported_round_returns_from_cirqs_json():
    circuit = round_circuit("steane", LOCAL)
    assert cirq.read_json(json_text=cirq.to_json(circuit)) == circuit
