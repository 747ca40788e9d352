"""`verify` and `branches` on protocols."""

import itertools
import json
import random
import warnings
from collections import Counter

import numpy as np
import pytest
import stim

import shorec
from shorec import DISCARD, ROUND, NoiseModel, _core, branches, verify
from shorec.cli import main
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from shorec.control.protocols.ready.whole_syndrome import faults_to_fake
from shorec.control.replay import with_faults
from shorec.experiment import Experiment
from shorec.verification.inquiry import search_for
from support import protocols
from support.random_rules import mutated_rule


@pytest.mark.parametrize(
    ("code", "name", "strong"),
    [
        ("five-qubit", "chao-reichardt", True),
        ("steane", "chao-reichardt", False),
        ("steane", "steane-ec", True),
        ("surface:3", "steane-ec", False),
        ("steane", "whole-syndrome", True),
    ],
)
def test_the_ready_protocols(code, name, strong):
    assert verify(code, name, "weak", idle=True).holds
    assert verify(code, name).holds is strong


def altered(change):
    def protocol(code):
        flagged, unflagged = circuits_and_hooks(code)
        for index, (circuit, hooks) in enumerate(flagged):
            flag, bit = yield circuit
            if bit or (flag and (change, index) != ("no branch", 2)):
                syndrome = yield unflagged
                if not flag or change == "no table":
                    return syndrome if change != "no table" else None
                yield hooks.get(syndrome, stim.PauliString(0))
                if (change, index, syndrome) == ("wrong entry", 2, list(hooks)[-2]):
                    yield stim.PauliString(code.logical_z[0])
                return None
        return None

    return protocol


@pytest.mark.parametrize("code", ["five-qubit", "steane"])
@pytest.mark.parametrize("change", ["no branch", "wrong entry"])
def test_a_broken_protocol_is_refuted_along_its_path(code, change):
    assert verify(code, altered(None), "weak").holds
    case = verify(code, altered(change), "weak").counterexample
    [fault] = case.faults
    assert (case.condition, fault.round, case.syndromes[2][0]) == ("ECCP", 2, "1")
    assert case.path[2].startswith("g2 +1 flag #")
    assert f"{case.path[2]}: {case.syndromes[2]}" in str(case)


@pytest.mark.parametrize("recovery", ["history", "memory"])
def test_a_recovery_can_stand_in_for_the_table(recovery):
    assert verify("steane", altered("no table"), "weak").holds is False
    conditions = "weak" if recovery == "history" else "memory"
    for protocol in (altered("no table"), "chao-reichardt"):
        assert verify("steane", protocol, conditions, recovery=recovery).holds


@pytest.mark.parametrize("conditions", ["strong", "weak"])
def test_a_stop_rule_gets_the_same_verdict_as_a_protocol(conditions):
    outcomes = set()
    for seed in range(9):
        rule = mutated_rule(["strong", "weak", "shor"][seed % 3], 1, seed)

        def protocol(code, rule=rule):
            seen = [(yield ROUND)]
            while not (decision := rule.decide(seen)):
                seen.append((yield ROUND))
            return None if decision.round is None else seen[decision.round]

        holds = verify("five-qubit", protocol, conditions).holds
        assert holds == verify("five-qubit", rule, conditions).holds, seed
        outcomes.add(holds)
    assert outcomes == {True, False}


def test_a_discarded_cycle_breaks_nothing():
    def protocol(code, on_flag=DISCARD):
        for circuit, _ in circuits_and_hooks(code)[0]:
            if any((yield circuit)):
                return on_flag
        return None

    assert verify("steane", protocol, "weak").holds
    assert verify("steane", lambda code: (yield from protocol(code, None)), "weak").holds is False


@pytest.mark.parametrize("decoder", ["strong", protocols.strong])
def test_so_does_a_cat_that_is_discarded(decoder):
    options = {"gadget": "verified", "max_attempts": 1}
    assert verify("steane", decoder, "weak", **options).holds is False
    assert verify("steane", decoder, "weak", discard_exhausted=True, **options).holds


def test_a_small_budget_says_how_far_it_got():
    verdict = verify("steane", protocols.strong, budget=3e5)
    assert verdict.holds is None
    assert "the weak conditions hold" in verdict.reason


@pytest.mark.parametrize("t", [1, 2, 3])
def test_the_whole_syndrome_rule_uses_a_clean_round_wherever_t_faulty_ones_fall(t):
    """With a circuit that spreads no errors, that proves it on any code of distance 2t + 1.

    A faulty round reads anything and may leave anything. Only which readings are equal matters, so
    each new value is either one seen before or the next unused number.
    """

    def explore(seen, clean, data, faults):
        for syndrome in seen:
            if faults_to_fake(syndrome, seen) > t:
                assert syndrome in clean
        if any(faults_to_fake(syndrome, seen) > t for syndrome in seen):
            return len(seen)
        lengths = [explore([*seen, data], clean | {data}, data, faults)]
        fresh = max([data, *seen]) + 1
        if faults < t:
            for reading, after in itertools.product(range(fresh + 1), range(fresh + 2)):
                lengths.append(explore([*seen, reading], clean, after, faults + 1))
        return max(lengths)

    assert explore([], set(), 0, 0) == shorec.stop_rule("strong", t).max_rounds


def test_branches():
    found = branches("five-qubit", "chao-reichardt")
    assert [len(path.steps) for path in found.paths if path.faults == 0] == [4]
    [batch] = shorec.sample_records("five-qubit", "chao-reichardt", 2e-4, 5000, seed=1)
    taken = {tuple((label, "".join(map(str, b))) for label, b in path) for path in batch.paths}
    assert len(taken - {path.steps for path in found.paths}) < 3 < len(taken)
    assert str(found).count("  if 01, 10, 11:") == 4
    with pytest.raises(TypeError, match="is a stop rule"):
        branches("steane", "strong")


def breaks_recovery_for_some_input(code, function):
    """ECRP by brute force in Python: every input syndrome, with no fault and with each one."""
    setup = Experiment(code, function, recovery="min-weight").setup(NoiseModel(), as_written=True)
    code, m = setup.code, len(setup.code.matrix)
    errors = [
        stim.PauliString(code.n),
        *stim.PauliString.iter_all(code.n, min_weight=1, max_weight=1),
    ]
    light = [
        sum(1 << at for at, g in enumerate(code.generators) if not e.commutes(stim.PauliString(g)))
        for e in errors
    ]

    def run(syndrome, place=None, fault=None):
        shot = setup.replay(syndrome, with_faults(lambda at, _: [fault] * (at == place)))
        left = (shot.frame ^ setup.last_correction(shot).frame) % (1 << m)
        return shot, not shot.ending.discards and left not in (
            light[:1] if fault is None else light
        )

    for syndrome in range(1 << m):
        clean, broken = run(syndrome)
        cases = (
            (place, fault)
            for place, ran in enumerate(clean.rounds)
            for fault in np.unique(ran.step.table.effect_row[: -3 * code.n], return_index=True)[
                1
            ].tolist()
        )
        if broken or any(run(syndrome, *case)[1] for case in cases):
            return True
    return False


def asking(seed):
    """Three rounds and some random questions, which may lead away from the strong rule's answer."""

    @shorec.protocol
    def function(code):
        lot = random.Random(seed)
        a, b, c = (yield ROUND), (yield ROUND), (yield ROUND)
        yield stim.PauliString(0)
        conditions = [
            a.any, b[:2].any, b[1:].all, (a ^ c)[:3].any, lambda: a[0], lambda: b[2:] == a[:2],
            lambda: c == (0, 1, 1, 0), lambda: a[1:3] == c[1:3], lambda: (b[:1] ^ b[1:2]).any(),
        ]  # fmt: skip
        if all(
            bool(ask()) == lot.randrange(2) for ask in lot.sample(conditions, lot.randrange(1, 5))
        ):
            return lot.choice([None, a, c[::-1], b, DISCARD])
        return b if a == b else c

    return function


@pytest.mark.slow
def test_any_input_is_searched_as_brute_force_does():
    """In this code some syndromes need two errors, and others three."""
    code, outcomes = ["ZZIII", "IZZII", "IIZZI", "IIIZZ"], Counter()
    for seed in range(60):
        setup = Experiment(code, asking(seed)).setup(NoiseModel())
        search, budget = search_for(setup, 1), _core.StepBudget(10**8)
        found = any(search.any_input(faults, budget) for faults in (0, 1))
        assert found == breaks_recovery_for_some_input(code, asking(seed)), seed
        outcomes[found] += 1
    assert min(outcomes[True], outcomes[False]) > 10


@pytest.mark.slow
def test_a_protocol_that_compares_rounds_is_decided_without_listing_the_inputs():
    calls = itertools.count()

    @shorec.protocol
    def counted(code):
        next(calls)
        return (yield from protocols.strong_on_the_walk(code))

    verdict = verify("color:5", counted)
    assert (verdict.holds, verdict.method) == (True, "exhaustive search")
    assert next(calls) < 200  # There are 262,144 input syndromes.
    assert verify("color:7", protocols.strong_by_comparing).method == "proof"


def test_a_rule_that_is_written_as_a_protocol_is_refuted_as_one():
    case = verify("steane", shorec.protocol(lambda code: (yield ROUND))).counterexample
    assert (case.path, case.used_rounds) == (("ROUND",), ())


def nothing(code):
    return
    yield


@pytest.mark.parametrize(
    ("decoder", "options"), [(nothing, {"recovery": "memory"}), ("fixed:1", {"gadget": "flag"})]
)
def test_a_verdict_names_what_was_checked(decoder, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        verdict = verify("steane", decoder, **options)
        assert verify("steane", decoder, "memory", **options) == verdict
    assert (verdict.holds, verdict.to_dict()["conditions"]) == (True, "memory")
    assert str(verdict).startswith(
        "The memory condition (no logical error after a perfect round) holds"
    )
    assert "strong" not in str(verdict)
    for asked in ("strong", "weak"):
        with pytest.warns(UserWarning, match=f"the {asked} conditions are not checked"):
            assert verify("steane", decoder, asked, **options) == verdict
    with pytest.raises(ValueError, match="corrects each cycle"):
        verify("steane", decoder, "memory", recovery="history")


@pytest.mark.parametrize("asked", [[], ["--conditions", "strong"]])
def test_so_does_the_command(asked, capsys):
    assert (
        main(
            [
                "verify",
                "--code",
                "steane",
                "--decoder",
                "fixed:1",
                "--gadget",
                "flag",
                "--json",
                *asked,
            ]
        )
        == 0
    )
    out, err = capsys.readouterr()
    assert (json.loads(out)["conditions"], "are not checked" in err) == ("memory", bool(asked))
