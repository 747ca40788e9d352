import dataclasses
import json
import math
import pickle

import cirq
import numpy as np
import pytest

from shorec import NoiseModel
from shorec.noise import FIELDS, as_noise
from shorec.steps.building import fault_table

BIASED = NoiseModel(cat=0.1 + 0.2, gate2={"ZZ": 1e-3, "IX": 1e-300}, noisy_hadamards=True)


def test_a_float_means_every_rate_but_idle_and_input():
    assert as_noise(0.25) == NoiseModel(0.25, 0.25, 0.25, 0.25, 0.25, idle=0, input=0)
    assert as_noise(np.float32(0.25)) == as_noise(0.25)
    assert as_noise(BIASED) is BIASED


def test_models_are_values():
    copies = [
        pickle.loads(pickle.dumps(BIASED)),
        NoiseModel.from_dict(json.loads(json.dumps(BIASED.to_dict()))),
        dataclasses.replace(BIASED, gate2={"IX": 1e-300, "ZZ": 1e-3, "XX": 0}),
        eval(repr(BIASED)),
    ]
    assert {BIASED, *copies} == {BIASED}
    assert dataclasses.replace(BIASED, gate2={"ZZ": 1e-3}) != BIASED
    with pytest.raises(dataclasses.FrozenInstanceError):
        BIASED.cat = 0


def test_a_mapping_is_copied():
    rates = {"Z": 0.1}
    model = NoiseModel(idle=rates)
    rates["Z"] = 0.2
    assert model.idle == {"Z": 0.1}


def test_scaled():
    model = NoiseModel(measure=0.5, idle={"Z": 0.25}, noisy_hadamards=True)
    assert model.scaled(2) == NoiseModel(measure=1, idle={"Z": 0.5}, noisy_hadamards=True)
    assert model.scaled(0) == NoiseModel(noisy_hadamards=True)
    for factor in (3, -1, math.nan, math.inf):
        with pytest.raises(ValueError, match="must be"):
            model.scaled(factor)


@pytest.mark.parametrize(
    ("channel", "rates"),
    [
        (cirq.bit_flip(1e-30), {"X": 1e-30}),
        (cirq.phase_flip(1), {"Z": 1}),
        (cirq.depolarize(0.3), dict.fromkeys("XYZ", 0.1)),
        (cirq.asymmetric_depolarize(0.1, 0, 0.2), {"X": 0.1, "Z": 0.2}),
        (cirq.Y.with_probability(0.2), {"Y": 0.2}),
        (cirq.bit_flip(0.5).with_probability(0.2), {"X": 0.1}),
        (cirq.phase_damp(0.36), {"Z": 0.1}),
    ],
)
def test_cirq_channels(channel, rates):
    assert dict(NoiseModel(gate1=channel).gate1) == pytest.approx(rates, rel=1e-14, abs=0)


def test_two_qubit_cirq_channels_keep_the_order_of_their_qubits():
    flip = np.kron(cirq.unitary(cirq.X), cirq.unitary(cirq.Z))
    for channel in (
        cirq.DensePauliString("XZ").with_probability(0.25),
        cirq.MixedUnitaryChannel([(0.75, np.eye(4)), (0.25, flip)]),
        cirq.asymmetric_depolarize(error_probabilities={"XZ": 0.25}),
    ):
        assert NoiseModel(gate2=channel).gate2 == {"XZ": 0.25}


def test_reset_and_measure_keep_only_the_flip():
    model = NoiseModel(reset={"X": 0.125, "Y": 0.25, "Z": 0.5}, measure=cirq.bit_flip(0.1))
    assert (model.reset, model.measure) == (0.375, 0.1)


@pytest.mark.parametrize("field", FIELDS)
def test_each_field_drives_only_its_own_locations(field):
    table = fault_table("steane", "shor" if field == "cat" else "verified", idle=True)
    totals = map(math.fsum, table.probabilities(NoiseModel(**{field: 0.3})))
    struck = {kind.source: p for kind, p in zip(table.kinds, totals, strict=True) if p}
    assert struck == pytest.approx({field: 0.3})


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"cat": math.nan}, ValueError, "cat must be a probability"),
        ({"idle": 1.5}, ValueError, "idle must be a probability"),
        ({"gate1": "0.1"}, TypeError, "gate1 must be a probability"),
        ({"gate1": True}, TypeError, "gate1 must be a probability"),
        ({"gate2": {"Z": 0.1}}, ValueError, "such as 'ZZ', got 'Z'"),
        ({"idle": {"Q": 0.1}}, ValueError, "got 'Q'"),
        ({"idle": {"Z": -0.1}}, ValueError, r"idle\['Z'\] must be a probability"),
        ({"idle": {"Z": 0.7, "X": 0.7}}, ValueError, "add up to 1.4"),
        ({"idle": {"I": 0.1, "X": 0.1}}, ValueError, "lists the identity"),
        ({"measure": {"Z": 0.1}}, ValueError, "flips a record"),
        ({"idle": cirq.amplitude_damp(1e-9)}, ValueError, "needs a Pauli channel"),
        ({"idle": cirq.H.with_probability(0.1)}, ValueError, "needs a Pauli channel"),
        ({"gate2": cirq.depolarize(0.1)}, ValueError, "on 2 qubit"),
        ({"noisy_hadamards": "no"}, TypeError, "True or False"),
        ({"gate3": 0.1}, ValueError, "unknown noise field 'gate3'; known: cat"),
    ],
)
def test_bad_fields(fields, error, message):
    with pytest.raises(error, match=message):
        NoiseModel.from_dict(fields)


@pytest.mark.parametrize("p", [None, "0.1", {"cat": 0.1}, True])
def test_bad_p(p):
    with pytest.raises(TypeError, match="p must be a probability"):
        as_noise(p)
