"""Sinter's decoders as recoveries, and the error models that they are given."""

import signal
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import sinter
import stim

import shorec
from shorec import run_shots, sample_records
from support import rounds
from support.statistics import BOUND, proportion_distance

MATCHING = sinter.BUILT_IN_DECODERS["pymatching"]
SURFACE, ROUND = rounds.surface(3)


def symptoms(model, observables):
    """{what it flips: probability}, with the parts of each error added up."""
    found = {}
    for error in (error for error in model.flattened() if error.type == "error"):
        flipped = set()
        for target in error.targets_copy():
            flipped ^= {str(target)}
        key = frozenset(name for name in flipped if name[0] == "D" or name in observables)
        found[key] = error.args_copy()[0] + found.get(key, 0) * (1 - 2 * error.args_copy()[0])
    return {key: p for key, p in found.items() if key}


@pytest.mark.parametrize(
    ("code", "gadget"), [("color:5", "flag"), ("five-qubit", "shor"), (SURFACE, ROUND)]
)
def test_the_error_model_is_stims(code, gadget):
    noise = shorec.NoiseModel(
        cat=2e-4, reset=3e-4, gate1=1e-4, gate2=1e-3, measure=2e-3, input=1e-3
    )
    [group] = next(sample_records(code, "fixed:3", noise, 1, gadget=gadget)).detections()
    theirs = shorec.stim_circuit(code, noise, gadget, rounds=3).detector_error_model()
    assert group.error_model.get_detector_coordinates() == theirs.get_detector_coordinates()
    assert symptoms(group.error_model, {"L0"}) == pytest.approx(symptoms(theirs, {"L0"}), rel=0.005)


def test_matching_fails_as_often_as_in_stim():
    shots, circuit = 100_000, shorec.stim_circuit(SURFACE, 5e-3, ROUND, rounds=3)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    theirs = int((matching.decode_batch(events) != flips).sum())
    ours = run_shots(SURFACE, "fixed:3", 5e-3, shots, gadget=ROUND, recovery=MATCHING, seed=1)
    assert ours.settings["recovery"] == "PyMatchingDecoder"
    assert proportion_distance(theirs, shots, ours.x_errors, shots) < BOUND
    own = run_shots(SURFACE, "fixed:3", 5e-3, shots, gadget=ROUND, recovery="memory", seed=1)
    assert own.errors < ours.errors


def test_each_shot_gets_the_model_of_its_own_rounds():
    options = {"early_exit": True, "split_css": True, "cycles": 2, "seed": 1}
    arguments = "surface:3", "weak", 4e-3, 3000
    [batch] = sample_records(*arguments, recovery=MATCHING, **options)
    groups = list(batch.detections())
    assert len(groups) > 10
    assert sorted(np.concatenate([group.shots for group in groups])) == list(range(3000))
    for group in groups:
        assert set(batch.measured[group.shots].sum(axis=1) + 8) == {group.events.shape[1]}
        guess = pymatching.Matching(group.error_model).decode_batch(group.events)
        assert ((guess != group.observables).any(axis=1) == batch.error[group.shots]).all()
    assert 0 < batch.error.mean() < 0.1


def test_corrections_between_cycles_are_taken_out_of_the_events():
    def pairs(recovery):
        options = {"recovery": recovery, "cycles": 3, "seed": 1, "batch_size": 20_000}
        [group] = next(sample_records("steane", "fixed:1", 0.01, 20_000, **options)).detections()
        return np.hstack([group.events, group.observables])

    # A fixed number of rounds meets the same faults, whatever is corrected.
    assert (pairs("memory") == pairs("history")).all()
    assert (pairs("memory") == pairs("min-weight")).all()


@pytest.mark.slow
def test_tesseract_on_a_colour_code():
    probe = subprocess.run([sys.executable, "-c", "import tesseract_decoder"], capture_output=True)
    if probe.returncode == -signal.SIGILL:
        pytest.skip("this wheel of Tesseract needs instructions that the processor lacks")
    tesseract = pytest.importorskip("tesseract_decoder").TesseractSinterDecoder()
    arguments, options = ("color:3", "strong", 5e-3, 10_000), {"gadget": "flag", "seed": 1}
    theirs, ours = (run_shots(*arguments, recovery=r, **options) for r in (tesseract, "memory"))
    assert proportion_distance(theirs.errors, theirs.shots, ours.errors, ours.shots) < BOUND
    assert theirs.errors > 50


class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, **arguments):
        MATCHING.decode_via_files(**arguments)


def test_a_decoder_that_only_reads_files():
    arguments, options = (SURFACE, "strong", 5e-3, 500), {"gadget": ROUND, "seed": 1}
    one, other = (run_shots(*arguments, recovery=r, **options) for r in (ThroughFiles(), MATCHING))
    assert one.errors == other.errors > 0


class Answering(sinter.Decoder):
    def __init__(self, answer):
        self.answer = answer

    def compile_decoder_for_dem(self, *, dem):
        assert isinstance(dem, stim.DetectorErrorModel)
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return self.answer(len(bit_packed_detection_event_data))


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (lambda shots: np.zeros((shots, 2), bool), ValueError, "bit-packed.*got bool"),
        (lambda shots: None, ValueError, "got None"),
        (lambda shots: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_wrong_answer_ends_the_run(answer, error, message):
    with pytest.raises(error, match=message):
        run_shots("steane", "strong", 0.01, 1000, recovery=Answering(answer))


def test_the_class_of_a_decoder_is_refused():
    with pytest.raises(TypeError, match=r"write ThroughFiles\(\)"):
        run_shots("steane", "strong", 0.01, 10, recovery=ThroughFiles)


def test_sweeps_tell_settings_apart_and_resume(tmp_path):
    def sweep(setting, shots):
        decoder = ThroughFiles()
        decoder.setting = setting
        shorec.sweep("surface:3", "fixed:1", 0.01, shots, recovery=decoder, out=tmp_path / "a.csv")

    for setting, shots in [(1, 20), (2, 20), (1, 50)]:
        sweep(setting, shots)
    assert sorted(result.shots for result in shorec.read_sweep(tmp_path / "a.csv")) == [20, 50]


def test_an_estimate_agrees_with_counting():
    options = {"gadget": ROUND, "recovery": MATCHING, "seed": 1}
    counted = run_shots(SURFACE, "fixed:2", 3e-4, 1e7, max_errors=200, **options)
    found = shorec.estimate(SURFACE, "fixed:2", 3e-4, 0.15, max_shots=1e5, **options)
    error = np.hypot(found.std_error, counted.rate() / np.sqrt(counted.errors))
    assert abs(found.rate - counted.rate()) < BOUND * error
