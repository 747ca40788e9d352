import itertools
import pickle

import pytest

from shorec import min_faults, stop_rule
from shorec.codes import as_code
from shorec.control.rules.automaton import Exit
from shorec.control.rules.staged import stage_rule


def paths(automaton, state=0, bits=()):
    for bit in (0, 1):
        goal = automaton.follow(state, bit)
        if isinstance(goal, Exit):
            yield (*bits, bit), goal
        else:
            yield from paths(automaton, goal, (*bits, bit))


def behaviour(automaton, state=0):
    return [(bits, stop.rounds, stop.use) for bits, stop in paths(automaton, state)]


@pytest.mark.parametrize(
    ("name", "t"), [("shor", 2), *itertools.product(["strong", "weak"], [1, 2, 3])]
)
def test_the_second_stage_gets_the_faults_that_are_left(name, t):
    control = stage_rule("color:7", name, t, split_css=True)
    assert behaviour(control.automaton) == behaviour(stop_rule(name, t).automaton)
    longest = 0
    for bits, stop in paths(control.automaton):
        seen = min_faults(bits if name == "weak" else bits[1:])
        second = stop_rule("strong" if name == "weak" and seen else name, max(t - seen, 0))
        assert behaviour(control.automaton, stop.next) == behaviour(second.automaton)
        longest = max(longest, len(bits) + second.max_rounds)
    assert control.max_rounds == longest
    assert control.core  # The core accepts the table.


def test_a_users_rule_runs_unchanged_in_both_stages():
    rule = stop_rule(lambda differences, _: 1 if len(differences) == 2 else None)
    automaton = stage_rule("steane", rule, split_css=True).automaton
    for _, stop in paths(automaton):
        assert behaviour(automaton, stop.next) == behaviour(rule.automaton)


@pytest.mark.parametrize(
    ("generators", "stages"),
    [
        ("steane", ((3, 4, 5), (0, 1, 2))),
        (["ZZZZ", "IIII", "XXXX"], ((1, 2), (0,))),
        (["ZZI", "III", "IZZ"], ((0, 1, 2),)),
        (["XXI", "IXX"], ((0, 1),)),
    ],
)
def test_x_type_generators_come_first(generators, stages):
    control = stage_rule(generators, "strong", split_css=True)
    assert control.stages == stages
    assert control.core


def test_only_a_css_code_splits():
    with pytest.raises(ValueError, match="CSS code, but generator 0, 'XZZXI'"):
        stage_rule("five-qubit", "strong", split_css=True)


def test_a_round_whose_syndrome_will_be_used_is_finished():
    control = stage_rule("color:5", "strong", early_exit=True)

    def abandons(*bits):
        state = 0
        for bit in bits:
            state = control.automaton.follow(state, bit)
        return control.abandons(state)

    assert abandons(0, 0, 1)  # 011 makes the first run usable.
    assert not abandons(0, 1, 1, 1)  # 1111 uses the last round.
    assert not abandons(0, 0)  # 01 goes on.


def test_t():
    assert stage_rule("color:7", "strong").t == 3
    assert stage_rule("color:7", "strong", t=1).max_rounds == 3
    assert stage_rule("color:7", stop_rule("strong", 2)).t == 2
    with pytest.raises(ValueError, match="t=4 is too large: distance 7 allows t=3"):
        stage_rule("color:7", "strong", t=4)
    with pytest.raises(ValueError, match="t=1 contradicts"):
        stage_rule("color:7", stop_rule("strong", 2), t=1)
    with pytest.raises(TypeError, match="decoder must be"):
        stage_rule("color:7", 3)


def test_a_function_whose_closure_changed_is_not_served_from_the_cache():
    rounds = 2

    def fixed(differences, first_is_zero):
        return 0 if len(differences) + 1 == rounds else None

    assert stage_rule("steane", fixed) is stage_rule("steane", fixed)
    rounds = 3
    assert stage_rule("steane", fixed).max_rounds == 3


def test_pickling_and_digests():
    flags = list(itertools.product((False, True), repeat=2))
    code = as_code("steane")
    protocols = [stage_rule(code, name, None, *f) for name in ("strong", "weak") for f in flags]
    assert len({control.digest for control in protocols}) == len(protocols)
    for control in protocols:
        assert control.core
        copy = pickle.loads(pickle.dumps(control))
        assert (copy, copy.digest) == (control, control.digest)
