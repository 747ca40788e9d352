"""Shor's gadget on a user's own cat preparations."""

import pickle

import cirq
import numpy as np
import pytest
import stim
import stimcirq

from shorec import NoiseModel, cat_gadget, round_records, run_shots, verified_cat_gadget
from shorec.steps.building import fault_table
from support.statistics import BOUND, proportion_distance

GROW = "H 3\nCX 3 0 3 1 0 2\nCX 1 7 2 7\n"
NOISY = stim.Circuit("""
    DEPOLARIZE1(0.02) 0 1 2 3 4 5
    H 0
    CX 0 1 0 4 1 2
    DEPOLARIZE2(0.05) 0 1 0 4 1 2
    CX 2 4 1 5 0 3 3 5
    E(0.03) X3 X5
    M(0.01) 4 5
    DETECTOR rec[-1]
    DETECTOR rec[-2]
    M 0 1 2 3
""")


def test_a_noisy_cat_is_accepted_as_often_as_in_stim():
    shots = 200_000
    accepted = np.count_nonzero(~NOISY.compile_detector_sampler(seed=1).sample(shots).any(axis=1))
    result = run_shots(["ZZZZ"], "fixed:1", 0, shots, gadget=cat_gadget(NOISY), seed=1)
    assert 0.5 < accepted / shots < 0.9
    assert proportion_distance(accepted, shots, shots, shots + result.retries) < BOUND


@pytest.mark.parametrize(
    "ending",
    [
        "M 7",
        "MR 7",
        "M 7\nDETECTOR rec[-1]\nM 0 1 2 3",
        "M 7 0 1 2 3",
        "M 7\nTICK\nMRX 3 2 1 0",
    ],
)
@pytest.mark.parametrize("convert", [lambda c: c, stimcirq.stim_circuit_to_cirq_circuit])
def test_the_cat_is_what_is_left_or_measured_last(ending, convert):
    gadget = cat_gadget(convert(stim.Circuit(GROW + ending)))
    records = round_records("steane", gadget)
    assert (records.syndrome[0], records.checks[0]) == ([1, 2, 3, 4], [[0]])
    table = fault_table(["XXXX"], gadget)
    sources = [table.kinds[kind].source for kind in table.location_kind]
    assert (sources.count("gate2"), sources.count("gate1"), sources.count("measure")) == (9, 1, 5)


def test_cats_are_chosen_by_weight(tmp_path):
    (tmp_path / "four.stim").write_text(GROW + "M 7")
    gadget = pickle.loads(pickle.dumps(cat_gadget(tmp_path / "four.stim")))
    assert gadget.__name__ == "cat_gadget(four)"
    six = cirq.DensePauliString("X" * 6).on(*cirq.LineQubit.range(6))
    assert gadget(six) == verified_cat_gadget(six)
    checks = round_records("color:5", gadget).checks
    assert sorted({len(own) for own in checks}) == [1, 2]
    with pytest.warns(UserWarning, match="no generator has weight 4"):
        round_records(["XXXXXX"], gadget)


def test_noise_takes_no_time_in_a_cat():
    def idle_locations(circuit):
        table = fault_table(["ZZZZ"], cat_gadget(circuit), idle=True)
        rates = table.probabilities(NoiseModel(idle=1))
        return sum(table.kinds[k].source == "idle" and any(rates[k]) for k in table.location_kind)

    assert idle_locations(NOISY) == idle_locations(NOISY.without_noise()) > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0 1\nCZ 0 1\nCX 1 2", "qubits 0, 1, 2 do not end as a checked cat"),
        ("H 0\nCX 0 1\nZ 2", "qubits 0, 1, 2 do not end as a checked cat"),
        ("CX 0 1\nM 0 1", "it has no cat"),
        ("H 0\nCX 0 1 0 2\nM 2\nDETECTOR rec[-1]", r"line 4: DETECTOR rec\[-1\] has a random"),
    ],
)
def test_what_is_no_cat_is_refused(text, message):
    with pytest.raises(ValueError, match="the cat preparation is refused: " + message):
        cat_gadget(stim.Circuit(text))


def test_bad_arguments():
    with pytest.raises(ValueError, match="the second of weight 4"):
        cat_gadget(NOISY, NOISY)
    with pytest.raises(TypeError, match="at least one"):
        cat_gadget()
    with pytest.raises(TypeError, match=r"or a path, got 4"):
        cat_gadget(4)
