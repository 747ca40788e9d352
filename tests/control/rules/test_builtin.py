"""The compiled rules against Protocols 1-4, written out step by step on whole histories."""

import random

import pytest

from shorec import stop_rule
from shorec.control.rules.builtin import MAX_T, RULES


def fewest_faults(bits):
    return bits.count("11") + bits.replace("11", "").count("1")


def algorithm_1(t, delta):
    """Where each usable zero substring starts."""
    etas = delta.split("1")
    return [
        len("1".join([*etas[:j], ""]))
        for j, eta in enumerate(etas)
        if eta
        and fewest_faults("1".join(etas[:j])) + fewest_faults("1".join(etas[j + 1 :])) + len(eta)
        >= t
    ]


def paper_shor(t, s, delta):
    if (len(s) > t and len(set(s[-t - 1 :])) == 1) or len(s) == (t + 1) ** 2:
        return len(s) - 1
    return "go on"


def paper_strong(t, s, delta):
    if usable := algorithm_1(t, delta):
        return usable[-1]
    return len(s) - 1 if delta.count("11") == t else "go on"


def paper_weak(t, s, delta):
    if t == 1:
        if s[0] == 0:
            return None
        return "go on" if len(s) == 1 else 0 if s[0] == s[1] else None
    if len(s) == 1:
        return "go on"
    t_in, delta_in, shift = (t - 1, delta[1:], 1) if s[0] else (t, "0" + delta, -1)
    if usable := algorithm_1(t_in, delta_in):
        return max(usable[-1] + shift, 0)
    return len(s) - 1 if delta_in.count("11") == t_in else "go on"


PAPER = {"shor": paper_shor, "strong": paper_strong, "weak": paper_weak}


def stops_like_the_paper(rule, s):
    delta = "".join("01"[s[i] != s[i + 1]] for i in range(len(s) - 1))
    decision = rule.decide(s)
    assert (decision.round if decision else "go on") == PAPER[rule.name](rule.t, s, delta), s
    assert decision is None or decision.rounds == len(s)
    return decision is not None


@pytest.mark.parametrize(
    ("name", "t"),
    [("shor", 1), ("shor", 2)] + [(name, t) for name in ("strong", "weak") for t in range(1, 6)],
)
def test_every_history(name, t):
    rule = stop_rule(name, t)
    pending = [[0], [1]]
    while pending:
        s = pending.pop()
        if not stops_like_the_paper(rule, s):
            pending += [[*s, s[-1]], [*s, s[-1] + 1]]


@pytest.mark.slow
@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("t", [3, 6, 7, 8, 9])
def test_random_histories(name, t):
    rule, rng = stop_rule(name, t), random.Random(t)
    for _ in range(8 if name == "shor" else 150):
        change = rng.choice([0.1, 0.2, 0.4, 0.8, 0.95])
        s = [rng.randrange(2)]
        while not stops_like_the_paper(rule, s):
            s.append(s[-1] + (rng.random() < change))


@pytest.mark.parametrize("name", RULES)
def test_with_no_faults_to_fear_the_first_syndrome_is_used(name):
    rule = stop_rule(name, 0)
    assert (rule.max_rounds, rule.decide([0]).round, rule.decide([3]).round) == (1, 0, 0)


def test_t_past_the_limit_is_refused():
    with pytest.raises(ValueError, match=f"at most {MAX_T}"):
        stop_rule("strong", MAX_T + 1)
