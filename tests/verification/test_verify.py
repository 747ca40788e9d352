import _thread
import json
import pickle
import threading

import cirq
import numpy as np
import pytest

from shorec import (
    NO_CORRECTION,
    StabilizerCode,
    bare_gadget,
    branches,
    shor_gadget,
    stop_rule,
    verify,
)
from shorec.codes import as_code, gf2, logicals
from shorec.codes.gf2 import swap_halves
from shorec.control.base import RuleControl
from shorec.control.rules.builtin import builtin_automaton
from shorec.control.rules.staged import StagedRule, chain
from shorec.experiment import Experiment
from shorec.setups import Setup
from shorec.steps.building import fault_table
from shorec.verification.inquiry import Inquiry
from support.counterexamples import assert_real

CLAIMS = [("shor", "strong"), ("strong", "strong"), ("weak", "weak")]
DISTANCES = [3, 5, 7, 9]


def solve(matrix, targets):
    """One x with matrix @ x = targets."""
    reduced, pivots = gf2.row_reduce(np.column_stack([matrix, targets]))
    solution = np.zeros((matrix.shape[1], targets.shape[1]), np.uint8)
    solution[pivots] = reduced[:, matrix.shape[1] :]
    return solution


def refuted(code, decoder, conditions="strong", exhaustive=False, **options):
    verdict = verify(code, decoder, conditions, exhaustive=exhaustive, **options)
    assert_real(verdict, code, decoder, **options)
    return verdict


def first_two_equal(differences, first_is_zero):
    if differences[-1:] == (0,) or len(differences) == 8:
        return len(differences)
    return None


@pytest.mark.parametrize("d", DISTANCES)
@pytest.mark.parametrize(("decoder", "conditions"), CLAIMS)
@pytest.mark.parametrize("savings", [False, True])
def test_the_papers_protocols_are_proved(d, decoder, conditions, savings):
    verdict = verify(f"color:{d}", decoder, conditions, early_exit=savings, split_css=savings)
    assert (verdict.holds, verdict.method, verdict.t) == (True, "proof", d // 2)
    assert verdict.counterexample is None


@pytest.mark.parametrize(
    "code",
    ["five-qubit", "eight-qubit", "shor", "hamming:4", "surface:4", "toric:3", "color488:5"],
)
@pytest.mark.parametrize(("decoder", "conditions"), CLAIMS)
def test_the_proof_serves_any_stabilizer_code(code, decoder, conditions):
    verdict = verify(code, decoder, conditions, split_css=as_code(code).is_css)
    assert (verdict.holds, verdict.method) == (True, "proof")


@pytest.mark.parametrize("code", [*(f"color:{d}" for d in DISTANCES), "golay"])
def test_verified_cats_are_proved(code):
    verdict = verify(code, "strong", gadget="verified")
    assert (verdict.holds, verdict.method) == (True, "proof")


def test_verified_cats_are_proved_with_idle_faults():
    assert verify("color:5", "strong", gadget="verified", idle=True).method == "proof"


@pytest.mark.parametrize("d", DISTANCES)
def test_the_weak_rule_fails_the_strong_conditions(d):
    assert refuted(f"color:{d}", "weak").counterexample.condition == "ECRP"


def test_a_perfect_code_is_spared():
    """Every syndrome of the five-qubit code has weight one, so only the search can say yes."""
    verdict = verify("five-qubit", "weak", "strong")
    assert (verdict.holds, verdict.method) == (True, "exhaustive search")


@pytest.mark.parametrize("d", DISTANCES)
@pytest.mark.parametrize(("decoder", "conditions"), CLAIMS)
def test_a_threshold_lowered_by_one_is_refuted(d, decoder, conditions):
    rule = stop_rule(decoder, d // 2 - 1)
    assert refuted(f"color:{d}", rule, conditions).t == d // 2
    assert verify(f"color:{d}", rule, conditions, t=d // 2 - 1).holds is True


def test_the_first_two_equal_syndromes_serve_one_fault_only():
    assert verify("color:3", first_two_equal).holds is True
    assert verify("color:5", first_two_equal, t=1).holds is True
    assert len(refuted("color:5", first_two_equal).counterexample.faults) == 2
    refuted("color:5", first_two_equal, exhaustive=True)


@pytest.mark.parametrize("code", ["steane", "five-qubit", "color:9", "eight-qubit"])
def test_a_bare_ancilla_shows_its_hook(code):
    [fault] = refuted(code, "strong", gadget="bare").counterexample.faults
    assert max(fault.qubits) >= as_code(code).n


@pytest.mark.parametrize(("d", "attempts"), [(3, 1), (5, 2), (7, 2)])
def test_a_cat_used_after_its_last_attempt_is_refuted(d, attempts):
    case = refuted(f"color:{d}", "strong", gadget="verified", max_attempts=attempts).counterexample
    assert max(fault.attempt for fault in case.faults) == attempts - 1
    assert verify(f"color:{d}", "strong", gadget="verified", max_attempts=attempts + 1).holds


def once_checked_cat(generator):
    """A chain of CNOTs with one check on its ends: good for one fault, not for two."""
    cat = cirq.NamedQubit.range(len(generator), prefix="a")
    flag = cirq.NamedQubit("flag")
    preparation = cirq.Circuit(
        cirq.H(cat[0]),
        [cirq.CNOT(*cat[i : i + 2]) for i in range(len(cat) - 1)],
        cirq.CNOT(cat[0], flag),
        cirq.CNOT(cat[-1], flag),
        cirq.measure(flag, key="check"),
    )
    return preparation + shor_gadget(generator)[1:]


def test_faults_that_hide_each_other_from_a_check_are_found():
    assert verify("color:5", "strong", gadget=once_checked_cat, t=1).method == "proof"
    faults = refuted("color:5", "strong", gadget=once_checked_cat).counterexample.faults
    assert len(faults) == 2
    assert len({(f.round, f.generator, f.attempt) for f in faults}) == 1


def test_a_correlated_channel_in_a_gadget_is_a_single_fault():
    def crosstalk(generator):
        pair = generator.qubits[:2]
        return shor_gadget(generator) + cirq.Circuit(cirq.depolarize(1e-3, 2).on(*pair))

    assert refuted("steane", "strong", gadget=crosstalk).counterexample.faults[0].gate == "channel"


@pytest.mark.parametrize(
    ("d", "count_first"),
    [
        (5, True),  # An input Y shows in both stages.
        (7, False),  # A fault of stage one shows again as stage two's input.
    ],
)
def test_counting_one_error_in_both_stages_of_the_weak_rule_is_refuted(d, count_first):
    t, experiment = d // 2, Experiment(f"color:{d}", "weak", split_css=True)
    naive = chain(
        builtin_automaton("weak", t),
        lambda seen: builtin_automaton("weak", t - seen),
        t,
        count_first,
    )
    control = StagedRule("naive", t, experiment.rule.stages, naive)
    inquiry = Inquiry(
        Setup(RuleControl(experiment.table(), control), experiment.recovery), "weak", t, 10**8
    )
    assert_real(inquiry.settle(exhaustive=False), f"color:{d}", "weak", control=control)


@pytest.mark.slow
@pytest.mark.parametrize(("decoder", "conditions"), CLAIMS)
def test_the_search_confirms_the_proof_at_distance_five(decoder, conditions):
    savings = dict.fromkeys(["early_exit", "split_css"], decoder != "strong")
    verdict = verify("color:5", decoder, conditions, exhaustive=True, **savings)
    assert (verdict.holds, verdict.method) == (True, "exhaustive search")


def test_frames_wider_than_a_word():
    steane = as_code("steane").generators
    blocks = ["I" * 7 * i + g + "I" * 7 * (11 - i) for i in range(12) for g in steane]
    code = StabilizerCode(blocks, distance=3)
    assert verify(code, "weak", "weak", exhaustive=True, recovery="table").holds is True
    refuted(code, "weak", recovery="table")

    def hook_in_the_last_block(generator):
        return (bare_gadget if min(generator.qubits).x >= 77 else shor_gadget)(generator)

    verdict = refuted(code, "strong", gadget=hook_in_the_last_block, recovery="table")
    assert verdict.counterexample.faults[0].generator >= 66


def light_errors(code):
    """The syndrome and the row X|Z of each error of weight one."""
    errors = np.kron([[1, 0], [0, 1], [1, 1]], np.eye(code.n)).astype(np.uint8)
    return zip(gf2.multiply(errors, swap_halves(code.matrix).T), errors, strict=True)


def test_a_recovery_of_unknown_radius_is_tried_on_every_error():
    code = as_code("steane")
    checks = swap_halves(code.matrix)
    light = {bytes(syndrome): error for syndrome, error in light_errors(code)}

    def any_solution(syndromes):
        return solve(checks, syndromes.T.astype(np.uint8)).T

    def lookup(syndromes):
        pairs = zip(syndromes.astype(np.uint8), any_solution(syndromes), strict=True)
        return np.array([light.get(bytes(s), other) for s, other in pairs], np.uint8)

    assert "all 22 were tried" in verify(code, "strong", recovery=lookup).reason
    assert verify(code, "strong", recovery=lookup, budget=100).holds is None
    verdict = refuted(code, "strong", recovery=any_solution)
    assert (verdict.method, verdict.counterexample.faults) == ("recovery check", ())
    refuted(code, "strong", recovery=any_solution, exhaustive=True)


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(
    ("name", "grounds"), [("steane", "clears every heavier"), ("color:5", "only a sample")]
)
def test_strong_conditions_need_a_correction_for_every_syndrome(name, grounds, exhaustive):
    code = as_code(name)
    lookup = {bytes(syndrome): error for syndrome, error in light_errors(code)}

    def complete(syndromes):
        others = solve(swap_halves(code.matrix), syndromes.T).T
        return [lookup.get(bytes(s), other) for s, other in zip(syndromes, others, strict=True)]

    def partial(syndromes):
        return [lookup.get(bytes(s), np.zeros(2 * code.n)) for s in syndromes]

    options = {"t": 1, "exhaustive": exhaustive}
    verdict = verify(code, "strong", recovery=complete, **options)
    assert verdict.holds is True
    assert grounds in verdict.reason
    assert verify(code, "strong", "weak", recovery=partial, **options).holds is True
    with pytest.raises(ValueError, match="partial gave a correction with the wrong syndrome"):
        verify(code, "strong", recovery=partial, **options)


def test_a_given_distance_is_not_lost_to_an_equal_code_without_one(monkeypatch):
    generators = as_code("color:9").generators[::-1]
    monkeypatch.setattr(logicals, "BUDGET", 0)
    unknown, known = StabilizerCode(generators), StabilizerCode(generators, distance=9)
    assert unknown.name == "[[61,1]]"
    for gadget in ("shor", "bare"):
        assert fault_table(unknown, gadget).code is unknown
    assert "given distance 9" in verify(known, "strong").reason
    refuted(known, "strong", gadget="bare")


def test_with_t_zero_an_input_error_must_still_be_removed():
    code = ["XXXX", "ZZZZ"]
    assert verify(code, "weak").holds is True
    assert verify(code, lambda *_: NO_CORRECTION, "weak").holds is True
    assert refuted(code, lambda *_: NO_CORRECTION).counterexample.faults == ()


def test_a_budget_that_runs_out_decides_nothing():
    verdict = verify("color:7", "strong", exhaustive=True, budget=1e5)
    assert (verdict.holds, verdict.method, verdict.counterexample) == (None, None, None)
    assert verdict.steps == 100_000
    assert "100,000 steps" in verdict.reason
    assert not verdict
    assert verify("color:5", "strong", gadget="verified", budget=0).holds is None


def test_ctrl_c_stops_a_search():
    verify("color:7", "strong")
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        verify("color:7", "strong", exhaustive=True, budget=1e15)
    timer.join()


def test_options_of_run_shots_are_accepted():
    options = {"seed": 1, "threads": 2, "max_errors": 5, "progress": False, "cycles": 10}
    assert verify("steane", "weak", **options) == verify("steane", "weak")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"conditions": "medium"}, ValueError, "'medium'; known: strong, weak"),
        ({"t": 2}, ValueError, "t=2 is too large"),
        ({"budget": -1}, ValueError, "budget"),
        ({"idle": "no"}, TypeError, "idle"),
        ({"cycles": 0}, ValueError, "cycles"),
        ({"shots": 5}, TypeError, "shots"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        verify("steane", "strong", **options)


def test_a_verdict_prints_serialises_and_pickles():
    verdict = verify("steane", "strong", gadget="bare")
    case = verdict.counterexample
    [fault] = case.faults
    for part in (f"round {fault.round}, generator {fault.generator}", fault.gate, *case.syndromes):
        assert part in str(verdict)
    data = json.loads(json.dumps(verdict.to_dict()))
    assert data["holds"] is False
    assert data["counterexample"]["faults"][0]["pauli"] == fault.pauli
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_branches_reads_its_code_once():
    generators = iter(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    assert len(branches(generators, "whole-syndrome", t=0).paths) == 1
