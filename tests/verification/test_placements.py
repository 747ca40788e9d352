import itertools

import pytest

from shorec import NO_CORRECTION, stop_rule, verify_rule
from support.random_rules import mutated_rule

CLAIMS = [("shor", "strong"), ("strong", "strong"), ("strong", "weak"), ("weak", "weak")]


def misleads(rule, input_error, faulty, syndromes):
    """Whether no clean round in a row with the chosen one has read the same."""
    readings = [0, *syndromes]
    clean = [not input_error, *(i not in faulty for i in range(len(syndromes)))]
    chosen = rule.decide(syndromes).round
    value = readings[0 if chosen is None else chosen + 1]
    return not any(ok and s == value for ok, s in zip(clean, readings, strict=True))


def fewest_faults_to_mislead(rule, t, strong):
    """Every set of faulty rounds, with every history that it allows."""

    def explore(input_error, faulty, syndromes):
        if rule.decide(syndromes):
            return misleads(rule, input_error, faulty, syndromes)
        now, last = len(syndromes), syndromes[-1] if syndromes else 0
        may_differ = now in faulty or now - 1 in faulty or (input_error and now == 0)
        return any(explore(input_error, faulty, [*syndromes, last + b]) for b in {0, may_differ})

    for total, input_error in itertools.product(range(t + 1), (False, True)):
        size = total - (input_error and not strong)
        choices = itertools.combinations(range(rule.max_rounds), size) if size >= 0 else ()
        if any(explore(input_error, faulty, []) for faulty in choices):
            return total
    return None


@pytest.mark.slow
@pytest.mark.parametrize("conditions", ["strong", "weak"])
@pytest.mark.parametrize("t", [1, 2, 3])
def test_against_every_placement_listed_one_by_one(conditions, t):
    outcomes = set()
    count = 36 // t
    for seed in range(count):
        # A rule of many histories stays sound only if few of them change.
        rate = 0.6 / t**2 * ((seed + 1) / count) ** 2
        rule = mutated_rule(["strong", "weak"][seed % 2], t, seed, rate)
        verdict = verify_rule(rule, conditions, t=t)
        fewest = fewest_faults_to_mislead(rule, t, conditions == "strong")
        assert verdict.holds == (fewest is None)
        if bad := verdict.counterexample:
            assert len(bad.faulty_rounds) + (bad.input_error and conditions == "weak") == fewest
            syndromes = list(itertools.accumulate(bad.differs))
            assert rule.decide(syndromes).round == bad.used_round
            assert misleads(rule, bad.input_error, bad.faulty_rounds, syndromes)
        outcomes.add(verdict.holds)
    assert outcomes == {True, False}


@pytest.mark.parametrize(("name", "conditions"), CLAIMS)
@pytest.mark.parametrize("split_css", [False, True])
def test_the_built_in_rules_bear_t_faults_and_no_more(name, conditions, split_css):
    for t in range(6):
        rule = stop_rule(name, t)
        assert verify_rule(rule, conditions, split_css=split_css).holds is True
        assert verify_rule(rule, conditions, split_css=split_css, t=t + 1).holds is False


@pytest.mark.slow
def test_nine_faults():
    assert verify_rule("strong", t=9).holds is True


def test_the_weak_rule_needs_a_light_input():
    for t in range(1, 6):
        assert verify_rule("weak", "strong", t=t).counterexample.input_error


def test_a_function_needs_t():
    with pytest.raises(TypeError, match="needs t"):
        verify_rule(lambda *_: 0)
    assert "corrects nothing" in str(verify_rule(lambda *_: NO_CORRECTION, t=0))
