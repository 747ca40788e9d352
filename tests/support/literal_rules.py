"""The paper's stop rules, step for step on strings, sharing nothing with shorec's automata.

A rule takes the syndromes so far (ints) and t. It returns None to go on, or the round whose
syndrome is used, counted from 1, where round 0 stands for no correction.
"""

from functools import cache
from itertools import pairwise


def difference_vector(syndromes):
    return "".join("0" if a == b else "1" for a, b in pairwise(syndromes))


def fewest_faults(bits):
    """Non-overlapping 11 substrings plus the remaining ones."""
    return bits.count("11") + bits.replace("11", "").count("1")


def algorithm_1(delta, t):
    """The position in `delta` of a zero of the latest usable run, or None."""
    runs = delta.split("1")
    for j in reversed(range(len(runs))):
        alpha = fewest_faults("1".join(runs[:j]))
        beta = fewest_faults("1".join(runs[j + 1 :]))
        gamma = len(runs[j])
        if gamma > 0 and alpha + beta + gamma >= t:
            return len("1".join(runs[: j + 1])) - 1
    return None


def shor(syndromes, t):
    repeated = len(syndromes) > t and len(set(syndromes[-(t + 1) :])) == 1
    return len(syndromes) if repeated or len(syndromes) == (t + 1) ** 2 else None


def strong(syndromes, t):
    """Protocol 2, which is Protocol 1 at t = 1."""
    return _search(difference_vector(syndromes), t, first_round=1)


def weak(syndromes, t):
    """Protocol 3 at t = 1, and Protocol 4 above."""
    if t == 0:
        return 1
    if t == 1:
        if syndromes[0] == 0:
            return 0
        if len(syndromes) == 1:
            return None
        return 1 if syndromes[0] == syndromes[1] else 0
    if len(syndromes) == 1:
        return None
    delta = difference_vector(syndromes)
    if syndromes[0] != 0:
        return _search(delta[1:], t - 1, first_round=2)
    return _search("0" + delta, t, first_round=0)


@cache
def _search(delta, t, first_round):
    """Both stopping conditions, where bit 0 of `delta` compares `first_round` with the next."""
    zero = algorithm_1(delta, t)
    if zero is not None:
        return first_round + zero
    if delta.count("11") == t:
        return first_round + len(delta)
    return None


RULES = {"shor": shor, "strong": strong, "weak": weak}


def named(name):
    """One of `RULES`, or "fixed:R"."""
    if name in RULES:
        return RULES[name]
    rounds = int(name.removeprefix("fixed:"))
    return lambda syndromes, t: rounds if len(syndromes) == rounds else None


def second_stage(decoder, syndromes, t):
    """The rule and budget for the Z-type generators, after these syndromes of the X-type ones.

    The paper leaves the weak rule's case open; docs/stop-rules.md settles it.
    """
    if decoder == "weak":
        occurred = fewest_faults(difference_vector([0, *syndromes]))
        return ("strong" if occurred else "weak"), max(t - occurred, 0)
    return decoder, max(t - fewest_faults(difference_vector(syndromes)), 0)
