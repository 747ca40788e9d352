"""Flags and whole rounds through estimates, sweep files and sinter."""

import pytest

import shorec
from support import reference_rounds
from support.statistics import BOUND

pytestmark = pytest.mark.filterwarnings("ignore:the round has .* flag")
GADGETS = {"flag": "flag", **{name: r.circuit() for name, r in reference_rounds.ROUNDS.items()}}


@pytest.mark.parametrize("name", GADGETS)
def test_an_estimate_agrees_with_counting(name):
    options = {"gadget": GADGETS[name], "recovery": "min-weight", "seed": 1}
    counted = shorec.run_shots("color:3", "strong", 2e-5, 1e8, **options)
    estimated = shorec.estimate("color:3", "strong", 2e-5, rel_error=0.01, **options)
    spread = (counted.errors / counted.shots**2 + estimated.std_error**2) ** 0.5
    assert abs(estimated.rate - counted.logical_error_rate) < BOUND * spread


def test_a_sweep_tops_up_a_round_and_keeps_other_rounds_apart(tmp_path):
    path, round_file = tmp_path / "sweep.csv", tmp_path / "round.stim"
    for name, shots, tasks in [("parallel", 100, 1), ("parallel", 300, 1), ("mixed", 200, 2)]:
        GADGETS[name].to_file(round_file)
        [result] = shorec.sweep("color:3", "strong", 0.01, shots, out=path, gadget=round_file)
        assert (result.shots, result.settings["gadget"]) == (shots, "round")
        assert len(shorec.read_sweep(path)) == tasks
