"""The rule "fixed:R". tests/reference compares its counts with Stim's."""

import itertools
import json

import pytest
from matplotlib.figure import Figure

import shorec
from shorec import Decision, StopRule, run_shots, stop_rule
from shorec.cli import main
from shorec.control.rules.staged import stage_rule


@pytest.mark.parametrize("rounds", [1, 2, 4])
def test_it_always_uses_round_r(rounds):
    rule = stop_rule(f"fixed:{rounds}")
    for history in itertools.product(range(3), repeat=rounds):
        assert rule.decide(history) == Decision(rounds - 1, rounds)
        assert rounds == 1 or rule.decide(history[:-1]) is None
    assert rule.max_rounds == shorec.worst_case_rounds(rule.name, 3) == rounds


@pytest.mark.parametrize("p", [0, 1e-4, 0.3])
@pytest.mark.parametrize("rounds", [1, 256])
def test_options_do_not_shorten_it(rounds, p):
    name = f"fixed:{rounds}"
    result = run_shots("steane", name, p, 100, early_exit=True, cycles=2)
    assert (result.round_counts, result.mean_measurements) == ({2 * rounds: 100}, 12 * rounds)
    result = run_shots("steane", name, p, 100, split_css=True)
    assert (result.round_counts, result.mean_measurements) == ({2 * rounds: 100}, 6 * rounds)


@pytest.mark.parametrize("tail", ["", ":", ":0", ":-1", ":257", ":2.5", ":R", ": 3", ":03", "3"])
def test_a_bad_number_of_rounds_is_refused(tail):
    for call in (stop_rule, shorec.verify_rule, lambda name: run_shots("steane", name, 0, 1)):
        with pytest.raises(ValueError, match=f"from 1 to 256.*got 'fixed{tail}'"):
            call(f"fixed{tail}")


def test_json_keeps_the_rule_and_its_name_true():
    for rule in (stop_rule("fixed:256"), stop_rule("fixed:3", 1)):
        assert StopRule.from_json(rule.to_json()) == rule
    with pytest.raises(ValueError, match="names a built-in rule"):
        StopRule.from_json(stop_rule("fixed:3").to_json().replace("fixed:3", "fixed:4"))


def test_it_does_not_ask_for_the_distance(monkeypatch):
    def out_of_reach(code):
        raise ValueError("out of reach")

    code = shorec.StabilizerCode(shorec.color_code(5).generators, name="large")
    monkeypatch.setattr(shorec.StabilizerCode, "distance", property(out_of_reach))
    assert stage_rule(code, stop_rule("fixed:2")).t is None
    assert run_shots(code, "fixed:2", 0.01, 10).settings["t"] is None
    assert shorec.sweep(code, "fixed:2", 0.01, 10)[0].round_counts == {2: 10}
    assert shorec.estimate(code, "fixed:2", 0.001, seed=1).rate > 0
    with pytest.raises(ValueError, match="out of reach"):
        run_shots(code, "strong", 0.01, 10)


def test_it_is_not_fault_tolerant():
    assert shorec.verify_rule("fixed:3", t=1).counterexample.faulty_rounds == (2,)
    assert shorec.verify_rule("fixed:3", t=0).holds
    assert len(shorec.verify("steane", "fixed:3").counterexample.syndromes) == 3
    with pytest.raises(ValueError, match="fixed:3 rule has no such bound"):
        shorec.threshold_lower_bound("steane", "fixed:3")


def test_an_estimate_agrees_with_counting():
    counted = run_shots("steane", "fixed:12", 1e-4, 4e6, seed=1)
    found = shorec.estimate("steane", "fixed:12", 1e-4, rel_error=0.02, seed=1)
    spread = (found.std_error**2 + counted.errors / counted.shots**2) ** 0.5
    assert abs(found.rate - counted.logical_error_rate) < 4.5 * spread


def test_a_sweep_resumes_and_plots(tmp_path, capsys):
    out = str(tmp_path / "fixed.csv")
    command = ["sweep", "--code", "steane", "--decoder", "fixed:2", "strong", "-p", "0.01"]
    for shots in ("100", "300"):
        capsys.readouterr()
        assert main([*command, "--shots", shots, "--out", out, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["round_counts"] == {"2": 300}
    assert [result.decoder for result in shorec.read_sweep(out)] == ["fixed:2", "strong"]
    _, labels = shorec.plot(out, Figure().subplots()).get_legend_handles_labels()
    assert labels == ["steane, fixed:2", "steane, strong"]
