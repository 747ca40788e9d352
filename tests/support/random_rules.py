"""Stop rules made at random, some sound and most not."""

import random

from shorec import NO_CORRECTION, stop_rule


def mutated_rule(name, t, seed, rate=0.25):
    """A built-in rule that at some histories waits longer, stops sooner or names another round."""
    original = stop_rule(name, t)

    def rule(differences, first_is_zero):
        syndromes = [int(not first_is_zero)]
        for bit in differences:
            syndromes.append(syndromes[-1] + bit)
        rng = random.Random(repr((seed, syndromes)))
        decision = original.decide(syndromes)
        if rng.random() < rate:
            wait = [None] * 3 * (len(syndromes) <= original.max_rounds)
            return rng.choice([NO_CORRECTION, *range(len(syndromes)), *wait])
        if decision is None:
            return None
        return NO_CORRECTION if decision.round is None else decision.round

    return stop_rule(rule)
