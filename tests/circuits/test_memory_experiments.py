"""`stim_circuit(rounds=R)` is the experiment that "fixed:R" runs, as Stim and sinter want it."""

import numpy as np
import pytest
import sinter
import stim

from shorec import NoiseModel, round_records, sample_records, stim_circuit
from shorec.cli.dispatch import main
from support.rounds import CHAIN, RUNNING_SUM, surface
from support.statistics import BOUND, proportion_distance

AWKWARD = ["-XYYXI", "ZZZZI", "IIIII", "IIIIY", "ZZZZY"]


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("rounds", [1, 2, 4])
@pytest.mark.parametrize(
    ("code", "gadget", "bits", "flags", "k"),
    [
        ("five-qubit", "shor", 4, 0, 1),
        ("steane", "flag", 6, 6, 1),
        (AWKWARD, "bare", 4, 0, 2),
        (CHAIN, RUNNING_SUM, 4, 0, 1),
    ],
)
def test_every_detector_and_observable_is_deterministic(
    code, gadget, bits, flags, k, rounds, basis
):
    circuit = stim_circuit(code, 0.01, gadget, rounds=rounds, basis=basis)
    model = circuit.detector_error_model()
    assert (model.num_detectors, model.num_observables) == (bits * (rounds + 1) + flags * rounds, k)
    assert (
        len({tuple(at) for at in model.get_detector_coordinates().values()}) == model.num_detectors
    )


def test_detection_events_are_as_frequent_as_in_shorecs_own_runs():
    noise, shots = NoiseModel(0.02, 0.02, 0.02, 0.02, 0.02, idle=0.002, input=0.05), 50_000
    events = stim_circuit("steane", noise, rounds=3).compile_detector_sampler(seed=1).sample(shots)
    batch = next(sample_records("steane", "fixed:3", noise, shots, seed=1, batch_size=shots))
    own = np.diff(batch.syndromes, axis=1, prepend=0).reshape(shots, -1) != 0
    for ours, theirs in zip(own.sum(axis=0), events.sum(axis=0), strict=False):
        assert proportion_distance(ours, shots, theirs, shots) < BOUND


def test_the_basis_chooses_which_errors_count():
    def flips(pauli, basis):
        circuit = stim_circuit("steane", NoiseModel(input={pauli: 1}), rounds=1, basis=basis)
        return circuit.compile_detector_sampler().sample(1, append_observables=True)[0, -1]

    assert [flips(pauli, basis) for pauli in "XZ" for basis in "ZX"] == [True, False, False, True]


def test_the_circuit_distance_is_stims_own():
    code, one_round = surface(5)
    assert len(stim_circuit(code, 0.001, one_round, rounds=5).shortest_graphlike_error()) == 5


def test_sinter_takes_it_as_it_is():
    code, one_round = surface(3)
    task = sinter.Task(circuit=stim_circuit(code, 0.003, one_round, rounds=3))
    [stats] = sinter.collect(num_workers=1, tasks=[task], decoders=["pymatching"], max_shots=5000)
    assert 0 < stats.errors < 0.03 * stats.shots


def test_checks_become_detectors_to_postselect():
    with pytest.warns(UserWarning, match="cannot restart a preparation"):
        circuit = stim_circuit("steane", 0.01, "verified", rounds=2)
    marked = np.unpackbits(sinter.post_selection_mask_from_4th_coord(circuit)).sum()
    assert marked == 2 * sum(map(len, round_records("steane", "verified").checks)) == 12


def test_the_command_prints_it(capsys):
    flags = "--code steane --gadget flag -p 0.001 --noise input=0.1 --rounds 3 --basis X"
    assert main(["circuit", *flags.split()]) == 0
    text, noise = capsys.readouterr().out, NoiseModel(*[0.001] * 5, input=0.1)
    assert stim.Circuit(text) == stim_circuit("steane", noise, "flag", rounds=3, basis="X")
    assert "# flag      flag      0             nothing" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounds": 0}, "rounds must be at least 1"),
        ({"rounds": 2, "basis": "Y"}, "unknown basis 'Y'"),
        ({"basis": "X"}, "needs rounds"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        stim_circuit("steane", **options)
