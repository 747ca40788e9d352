"""`verify` on recoveries that read every round."""

import itertools

import numpy as np
import pytest
import sinter

from shorec import NoiseModel, stop_rule, verify
from shorec.experiment import Experiment
from support import paths, rounds
from support.counterexamples import assert_real
from support.random_rules import mutated_rule

HISTORY = {"recovery": "history"}


@pytest.mark.parametrize("d", [3, 5, 7, 9])
@pytest.mark.parametrize(("rule", "conditions"), [("strong", "strong"), ("weak", "weak")])
def test_history_keeps_the_rules_guarantee(rule, conditions, d):
    verdict = verify(f"color:{d}", rule, conditions, **HISTORY)
    assert (verdict.holds, verdict.method) == (True, "proof")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "rule", "options"),
    [
        ("color:5", "strong", {}),
        ("color:3", "shor", {"early_exit": True, "split_css": True}),
        ("color:3", "strong", {"gadget": "verified", "idle": True}),
        ("five-qubit", "strong", {"early_exit": True}),
        ("eight-qubit", "strong", {}),
    ],
)
def test_the_search_agrees(code, rule, options):
    verdict = verify(code, rule, exhaustive=True, **HISTORY, **options)
    assert (verdict.holds, verdict.method) == (True, "exhaustive search")


@pytest.mark.parametrize("conditions", ["strong", "weak"])
def test_history_fails_just_where_the_plain_recovery_does(conditions):
    outcomes = set()
    for seed in range(12):
        rule, options = (
            mutated_rule(["strong", "weak", "shor"][seed % 3], 1, seed),
            {"early_exit": seed > 5},
        )
        verdict = verify("steane", rule, conditions, exhaustive=True, **HISTORY, **options)
        assert verdict.holds == verify("steane", rule, conditions, **options).holds
        if not verdict.holds:
            assert_real(verdict, "steane", rule, **HISTORY, **options)
        outcomes.add(verdict.holds)
    assert outcomes == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("d", [3, 5, 7, 9])
def test_with_t_faults_any_input_gets_the_syndrome_that_the_rule_chose(d):
    """The search takes this from the recovery. Here real inputs of any weight are tried."""
    experiment = Experiment(f"color:{d}", "strong", **HISTORY)
    code, table, count = experiment.code, experiment.table(), 400
    m, random, rule = len(code.generators), np.random.default_rng(d), stop_rule("strong", code.t)
    lengths, rows, chosen = [], [], []
    for _ in range(count):
        data, record = int(random.integers(1 << m)), []
        places = random.integers(code.t + 2, size=code.t)
        for at in itertools.count():
            faults = random.integers(len(table.checks) - 3 * code.n, size=np.sum(places == at))
            transient, frame = np.bitwise_xor.reduce(table.effects[faults, :, 0]).tolist()
            data ^= frame
            record.append((data ^ transient) % (1 << m))
            if decision := rule.decide([[row >> g & 1 for g in range(m)] for row in record]):
                break
        lengths, rows = [*lengths, len(record)], rows + record
        chosen.append(record[decision.round])
    rows, syndromes = (np.array(part, np.uint64) for part in (rows, chosen))
    corrections = paths.corrections(
        experiment.setup(NoiseModel.uniform(1e-3)), lengths, rows, syndromes
    )
    assert (corrections[:, 0] % np.uint64(1 << m)).tolist() == chosen


def test_history_built_for_fewer_faults_gets_no_proof():
    verdict = verify("color:5", stop_rule("strong", 1), **HISTORY)
    assert verdict.holds is not True
    assert "exact only for t = 1" in verdict.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "rule", "options"),
    [
        ("color:3", "strong", {}),
        ("color:3", "fixed:1", {"cycles": 4}),
        ("color:3", "weak", {"early_exit": True, "split_css": True, "cycles": 2, "idle": True}),
        ("color:5", "strong", {}),
        ("color:3", "fixed:2", {"noise": NoiseModel(gate2={"ZZ": 1e-2}, measure=1e-6)}),
    ],
)
def test_flags_keep_the_distance(code, rule, options):
    verdict = verify(code, rule, gadget="flag", **options)
    assert (verdict.holds, verdict.method) == (True, "exhaustive search")
    assert "only that no r + s <=" in verdict.reason


@pytest.mark.parametrize("cycles", [1, 2])
def test_a_bare_ancilla_does_not(cycles):
    options = {"gadget": "bare", "recovery": "memory", "cycles": cycles}
    verdict = verify("steane", "strong", **options)
    assert_real(verdict, "steane", "strong", **options)
    assert (verdict.counterexample.condition, len(verdict.counterexample.faults)) == ("ECCP", 1)


def test_out_of_reach_is_undecided():
    assert verify("color:7", "strong", gadget="flag", budget=1e6).holds is None
    assert "512 rounds" in verify("color:3", "strong", gadget="flag", cycles=1000).reason


def test_a_sinter_decoder_is_searched_too():
    code, circuit = rounds.surface(3)
    matching = sinter.BUILT_IN_DECODERS["pymatching"]
    assert verify(code, "fixed:2", gadget=circuit, recovery=matching).holds
    vacuous = sinter.BUILT_IN_DECODERS["vacuous"]
    assert verify(code, "fixed:2", gadget=circuit, recovery=vacuous).holds is False


def test_noise_without_weights_warns():
    with pytest.warns(UserWarning, match="noise has no effect"):
        verify("steane", "strong", noise=1e-3)
