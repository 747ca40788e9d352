"""The worked examples and tables of the paper. Its rounds count from 1, ours from 0."""

import itertools
import math

import pytest

from shorec import (
    ZeroRun,
    difference_vector,
    min_faults,
    round_locations,
    stop_rule,
    threshold_improvement,
    threshold_lower_bound,
    usable_runs,
    worst_case_rounds,
    zero_runs,
)
from shorec.codes import as_code


def history(rounds, *faults, first=0):
    """Syndromes under faults (type, round, effect). Type I spoils one round, II all later ones."""
    syndromes = [first] * rounds
    for kind, at, effect in faults:
        for i in [at - 1] if kind == "I" else range(at, rounds):
            syndromes[i] ^= effect
    return syndromes


def delta(syndromes):
    return "".join(map(str, difference_vector(syndromes)))


def syndromes_for(differences, first=1):
    return list(itertools.accumulate(map(int, differences), initial=first))


@pytest.mark.parametrize(
    ("kind", "at", "differences", "used"),
    [
        ("II", 0, "00", 1),  # An input error.
        ("I", 1, "10", 2),
        ("I", 2, "11", 3),
        ("I", 3, "01", 1),
        ("II", 1, "10", 2),
        ("II", 2, "01", 1),
        ("II", 3, "00", 1),
    ],
)
def test_the_single_fault_table(kind, at, differences, used):
    syndromes = history(3, (kind, at, 5))
    assert delta(syndromes) == differences
    assert stop_rule("strong", 1).decide(syndromes).round == used - 1


@pytest.mark.parametrize(
    "faults",
    [
        [("I", 1, 1), ("I", 2, 1), ("II", 5, 2)],
        [("I", 3, 1), ("I", 4, 1), ("I", 5, 1)],
        [("II", 2, 1), ("I", 6, 2), ("I", 7, 2)],
    ],
)
def test_three_faults_can_spoil_any_run_of_010010(faults):
    syndromes = history(7, *faults)
    assert delta(syndromes) == "010010"
    assert usable_runs("010010", 3) == []
    assert stop_rule("strong", 3).decide(syndromes) is None


@pytest.mark.parametrize(
    "faults",
    [
        [("I", 1, 1), ("I", 2, 1), ("II", 6, 2)],
        [("II", 2, 1), ("I", 7, 2), ("I", 8, 2)],
        [("II", 2, 1), ("II", 5, 2), ("I", 6, 2)],
    ],
)
def test_three_faults_cannot_spoil_the_middle_run_of_0100010(faults):
    syndromes = history(8, *faults)
    assert delta(syndromes) == "0100010"
    assert usable_runs("0100010", 3) == [ZeroRun(start=2, alpha=0, beta=0, gamma=3)]
    assert stop_rule("strong", 3).decide(syndromes).round == 2


def test_four_faults_can():
    assert delta(history(8, *(("I", at, 1) for at in (3, 4, 5, 6)))) == "0100010"
    assert usable_runs("0100010", 4) == []


def test_alpha_and_beta_of_the_long_example():
    assert zero_runs("1011000111101") == [
        ZeroRun(start=1, alpha=0, beta=4, gamma=1),
        ZeroRun(start=4, alpha=2, beta=3, gamma=3),
        ZeroRun(start=11, alpha=4, beta=0, gamma=1),
    ]
    assert zero_runs("0000") == [ZeroRun(0, 0, 0, 4)]
    assert (zero_runs("111"), min_faults("111"), min_faults("")) == ([], 2, 0)


def test_the_weak_protocol_for_one_fault():
    rule = stop_rule("weak", 1)
    assert rule.decide([3]) is None
    assert [rule.decide(s).round for s in ([0], [3, 3], [3, 1])] == [None, 0, None]


@pytest.mark.parametrize("t", range(1, 10))
def test_syndromes_that_never_repeat(t):
    rounds = [
        stop_rule(name, t).decide(range(1, 101)).rounds for name in ("shor", "strong", "weak")
    ]
    assert rounds == [(t + 1) ** 2, 2 * t + 1, 2 * t]


@pytest.mark.parametrize("t", range(2, 10))
def test_the_longest_vector_with_no_usable_run(t):
    """From the proof of Theorem 2."""
    outer, inner = t // 2, t // 2 + 1
    differences = "1".join("0" * gamma for gamma in [outer, *[inner] * ((t - 1) // 2), outer])
    assert len(differences) + 2 == worst_case_rounds("strong", t)
    assert stop_rule("strong", t).decide(syndromes_for(differences)) is None


@pytest.mark.parametrize(
    ("name", "first_is_zero", "published"),
    [
        ("strong", None, [3, 5, 8, 11, 15, 19, 24, 29, 35]),
        ("weak", False, [2, 4, 6, 9, 12, 16, 20, 25, 30]),
        ("weak", True, [1, 4, 7, 10, 14, 18, 23, 28, 34]),
        ("weak", None, [2, 4, 7, 10, 14, 18, 23, 28, 34]),
        ("shor", None, [4, 9, 16, 25, 36, 49, 64, 81, 100]),
    ],
)
def test_the_table_of_worst_cases_from_formulas_and_longest_paths(name, first_is_zero, published):
    for t, rounds in enumerate([1, *published]):
        rule = stop_rule(name, t)
        longest = rule.max_rounds if first_is_zero is None else rule.max_rounds_given(first_is_zero)
        assert worst_case_rounds(name, t, first_is_zero) == longest == rounds


@pytest.mark.parametrize("code", ["five-qubit", "color:5"])
def test_locations_are_counted_in_the_circuit(code):
    generators = as_code(code).generators
    weight = sum(len(text) - text.count("I") for text in generators)
    assert round_locations(code) == 3 * weight
    assert round_locations(code, noisy_hadamards=True) == 4 * weight
    assert round_locations(code, "bare") == weight + 3 * len(generators)  # Reset, H, measurement.


@pytest.mark.parametrize(("d", "shor", "strong"), [(3, 4, 3), (5, 9, 5), (7, 16, 8)])
def test_the_concatenation_bound(d, shor, strong):
    code, t = f"color:{d}", d // 2
    bounds = [threshold_lower_bound(code, name) for name in ("shor", "strong")]
    for bound, rounds in zip(bounds, (shor, strong), strict=True):
        assert math.comb(rounds * round_locations(code), t + 1) * bound**t == pytest.approx(1)
    assert threshold_improvement(t) == pytest.approx((shor / strong) ** (1 + 1 / t))
    assert 1 < bounds[1] / bounds[0] / threshold_improvement(t) < 1.01


def test_the_improvement_tends_to_four():
    assert threshold_improvement(10**6) == pytest.approx(4, rel=1e-4)


def test_the_bound_needs_strong_conditions_and_a_fault_to_tolerate():
    with pytest.raises(ValueError, match="strong conditions"):
        threshold_lower_bound("steane", "weak")
    with pytest.raises(ValueError, match="distance 2 corrects no error"):
        threshold_lower_bound(["XXXX", "ZZZZ"])
