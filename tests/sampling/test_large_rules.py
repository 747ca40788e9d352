"""Rules on both sides of the sizes up to which the core steps them as bytes."""

import random

import pytest

from shorec import NO_CORRECTION, sample_records, stop_rule


def scrambled(rounds):
    """Hardly any histories merge, so the last round has nearly 2 ** (rounds - 1) states."""

    def rule(differences, first_is_zero):
        if len(differences) + 1 == rounds:
            use = random.Random(repr((differences, first_is_zero))).randrange(-1, rounds)
            return NO_CORRECTION if use < 0 else use

    return rule


def first_difference(rounds):
    """It has an exit for each round."""

    def rule(differences, first_is_zero):
        if any(differences) or len(differences) + 1 == rounds:
            return len(differences)

    return rule


@pytest.mark.parametrize(
    ("function", "p"),
    [
        *((scrambled(rounds), 0.006) for rounds in (6, 7, 8, 9)),
        *((first_difference(rounds), 1e-4) for rounds in (128, 129, 130)),
    ],
)
def test_each_shot_stops_where_the_rule_says(function, p):
    rule = stop_rule(function)
    (batch,) = sample_records("steane", rule, p, 333, seed=1)
    assert batch.rounds.max() == rule.max_rounds
    for history, rounds, chosen in zip(batch.syndromes, batch.rounds, batch.chosen, strict=True):
        decision = rule.decide(history[:rounds])
        assert (decision.rounds, decision.round) == (rounds, None if chosen < 0 else chosen)
