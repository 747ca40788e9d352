import itertools
import json
import pickle

import numpy as np
import pytest

from shorec import NO_CORRECTION, Decision, StopRule, stop_rule, usable_runs, zero_runs
from support.random_rules import mutated_rule

RULE = stop_rule("strong", 1)


@pytest.mark.parametrize(
    "syndromes",
    [
        [1, 2, 2],
        [2**100, 2**100 + 1, 2**100 + 1],
        np.array([1, 2, 2], np.uint64),
        ["01", "10", "10"],
        [(0, 1), [1, 0], np.array([True, False])],
        np.array([[0, 1], [1, 0], [1, 0]], bool),
        np.array([[0, 1], [1, 0], [1, 0]], float),
        [1, 2, 2, 7, 7],
    ],
)
def test_forms_of_a_history(syndromes):
    assert RULE.decide(syndromes) == Decision(round=1, rounds=3)


def test_an_empty_history_goes_on():
    assert RULE.decide([]) is None
    assert RULE.decide(np.zeros((0, 6), bool)) is None


@pytest.mark.parametrize(
    ("syndromes", "error", "message"),
    [
        ([[0, 1], [0, 1, 0]], ValueError, r"syndromes\[1\] is 3 bits long, but .* 2 bits"),
        ([1, [1]], ValueError, "an int"),
        ([[1, -1]], ValueError, "only 0 and 1, got -1"),
        (["0x"], ValueError, "got 'x'"),
        ([[]], ValueError, "no bits"),
        ([-1], ValueError, "at least 0"),
        ([True, False], TypeError, "True"),
        (np.array([True, False]), TypeError, "True"),
        ([1.5], TypeError, "1.5"),
        ([None], TypeError, "None"),
        ([{0, 1}], TypeError, "sequence of bits"),
        (np.zeros((2, 2, 2), int), ValueError, "only 0 and 1"),
        ("0101", TypeError, "a list"),
        (5, TypeError, "a list"),
    ],
)
def test_bad_histories(syndromes, error, message):
    with pytest.raises(error, match=message):
        RULE.decide(syndromes)


def test_bad_names_and_t():
    with pytest.raises(ValueError, match="'Strong'; known: shor, strong, weak"):
        stop_rule("Strong", 1)
    with pytest.raises(TypeError, match="needs t"):
        stop_rule("strong")
    with pytest.raises(ValueError, match=r"1\.5"):
        stop_rule("strong", 1.5)
    with pytest.raises(ValueError, match="built for t=1"):
        stop_rule(RULE, 2)
    with pytest.raises(ValueError, match="only 0 and 1"):
        zero_runs([0, 2])


def test_the_strong_rule_as_a_function_compiles_to_the_same_table():
    def strong(differences, first_is_zero):
        if runs := usable_runs(differences, 4):
            return runs[-1].start
        return len(differences) if differences == (1,) * 8 else None

    rule = stop_rule(strong)
    assert rule.automaton == stop_rule("strong", 4).automaton
    assert rule.name == "custom"


def test_a_function_is_asked_once_for_each_history_and_never_again():
    asked = []

    def cautious(differences, first_is_zero):
        asked.append((differences, first_is_zero))
        return NO_CORRECTION if first_is_zero else np.int64(1) if differences else None

    rule = StopRule.from_function(cautious)
    assert (rule.decide([0]), rule.decide([1, 2])) == (Decision(None, 1), Decision(1, 2))
    assert asked == [((), True), ((), False), ((0,), False), ((1,), False)]
    assert (rule.name, rule.t) == ("cautious", None)
    assert pickle.loads(pickle.dumps(rule)) == rule


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda d, z: None, ValueError, "never stops.*differences=0{255}, first_is_zero=True"),
        (lambda d, z: 0 if 0 in d else None, ValueError, "never stops.*differences=1{255}"),
        (lambda d, z: 2 if d == (1,) else 0 if d else None, ValueError, "round 2.*differences=1,"),
        (lambda d, z: -1, ValueError, r"round -1.*differences=\(\)"),
        (lambda d, z: z, TypeError, "returned True"),
        (lambda d, z: np.False_, TypeError, "returned np.False_"),
        (lambda d, z: 0.0, TypeError, r"returned 0\.0"),
        (lambda d, z: d[-1], ValueError, r"IndexError.*differences=\(\)"),
        (lambda d, z: 0 if len(d) == 40 else None, ValueError, "500,000 histories.*differences=0"),
    ],
)
def test_bad_functions_are_refused_with_the_history(function, error, message):
    with pytest.raises(error, match=message):
        stop_rule(function)


def test_a_users_rule_cannot_pass_for_a_built_in_one():
    with pytest.raises(ValueError, match="built-in"):
        StopRule.from_function(lambda *_: 0, t=1, name="strong")


@pytest.mark.parametrize(
    "rule", [stop_rule("weak", 1), stop_rule("shor", 2), mutated_rule("weak", 3, 0)]
)
def test_a_controller_can_run_the_json_table(rule):
    assert StopRule.from_json(rule.to_json()) == rule
    states = json.loads(rule.to_json())["states"]
    for bits in itertools.product((0, 1), repeat=rule.max_rounds):
        action, unread = {"next": 0}, iter(bits)
        while "next" in action:
            action = states[action["next"]]["differs" if next(unread) else "same"]
        assert action["stop"] == rule.decide(itertools.accumulate(bits)).round


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\N{BOM}" + text,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(", ", ",\r\n\t"),
        lambda text: text.replace('"strong"', '" strong "'),
        lambda text: text.replace("1", "1.0"),
    ],
)
def test_an_editors_habits_do_not_change_the_rule(resave):
    assert StopRule.from_json(resave(RULE.to_json())) == RULE


def with_branch(branch):
    return {"states": [{"same": {"stop": 0}, "differs": branch}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a stop rule"),
        ({"version": 2}, "version 2"),
        ({"states": []}, "must be a list"),
        ({"states": [3]}, '"same" of state 0'),
        ({"name": 3}, "name"),
        ({"t": 2}, "built-in"),
        ({"t": "n/a"}, "\"t\" must be a whole number, got 'n/a'"),
        (with_branch({"stop": "0"}), "state 0 must be a whole number"),
        (with_branch({"next": 0}), "another round"),
        (with_branch({"next": 1}), "at most 0"),
        (with_branch({"stop": 1}), "at most 0"),
        (with_branch({"stop": 0, "next": 0}), '"differs" of state 0'),
    ],
)
def test_bad_json(change, message):
    with pytest.raises(ValueError, match=message):
        StopRule.from_json(json.dumps(json.loads(RULE.to_json()) | change))


@pytest.mark.parametrize("text", ["", "rule.json", "[" * 100_000])
def test_text_that_is_not_json(text):
    with pytest.raises(ValueError, match="JSON text"):
        StopRule.from_json(text)


def test_a_table_is_not_text():
    with pytest.raises(TypeError, match="expected the JSON text"):
        StopRule.from_json(json.loads(RULE.to_json()))
