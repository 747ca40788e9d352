"""The closed forms of Tansuwannont, Pato and Brown, Quantum 7, 1075 (2023)."""

import math

import numpy as np

from shorec._arguments import flag, whole_number
from shorec.circuits.gadgets import GadgetLike
from shorec.codes import CodeLike, as_code
from shorec.control.rules.builtin import fixed_rounds, rule_name
from shorec.control.rules.staged import faults_to_tolerate
from shorec.steps.building import fault_table


def worst_case_rounds(decoder: str, t: int, first_is_zero: bool | None = None) -> int:
    """The most rounds that a built-in rule runs, for any t (Theorems 2 and 3).

    Args:
        decoder: "shor", "strong" or "weak".
        t: The number of faults to tolerate.
        first_is_zero: Whether the first syndrome is zero. Only the weak rule depends on it, and
            None takes the worse case.

    Returns:
        The number of rounds.

    Examples:
        >>> [worst_case_rounds(rule, 4) for rule in ("shor", "strong", "weak")]
        [25, 11, 10]
        >>> worst_case_rounds("weak", 4, first_is_zero=False)
        9
    """
    rule_name(decoder)
    t = whole_number("t", t)
    cases = (False, True) if first_is_zero is None else (flag("first_is_zero", first_is_zero),)
    if rounds := fixed_rounds(decoder):
        return rounds
    if decoder == "shor" or t == 0:
        return (t + 1) ** 2
    if decoder == "strong":
        return (t + 3) ** 2 // 4 - 1
    after_zero = 1 if t == 1 else (t + 3) ** 2 // 4 - 2
    return max(after_zero if zero else (t + 2) ** 2 // 4 for zero in cases)


def round_locations(
    code: CodeLike, gadget: GadgetLike = None, noisy_hadamards: bool = False
) -> int:
    """L, the places where one round can fail: preparations, gates and measurements.

    They are counted in the circuit, with one attempt at each preparation and no idling. As in
    `NoiseModel`, a Hadamard before a measurement is part of it unless `noisy_hadamards`.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.
        noisy_hadamards: Whether a Hadamard before a measurement is a location of its own.

    Returns:
        The number L.

    Examples:
        >>> round_locations("steane"), round_locations("steane", noisy_hadamards=True)
        (72, 96)
    """
    silent = {"input"} if flag("noisy_hadamards", noisy_hadamards) else {"input", "hadamard"}
    table = fault_table(code, gadget)
    can_fail = np.array([kind.source not in silent for kind in table.kinds])
    return int(can_fail[table.location_kind].sum())


def threshold_lower_bound(
    code: CodeLike,
    decoder: str = "strong",
    *,
    t: int | None = None,
    gadget: GadgetLike = None,
    noisy_hadamards: bool = False,
) -> float:
    """C(rL, t + 1) ** (-1 / t): a lower bound on the threshold of `code` under concatenation.

    r is the rule's worst-case rounds and L is `round_locations`. The bound presumes the strong
    conditions, so the decoder is "shor" or "strong"; `verify` says whether a gadget keeps them.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: "shor" or "strong".
        t: The number of faults to tolerate. By default the code's.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.
        noisy_hadamards: Whether a Hadamard before a measurement is a location of its own.

    Returns:
        The bound, as a physical error rate.

    Examples:
        >>> round(1 / threshold_lower_bound("steane"))
        23220
    """
    if rule_name(decoder) not in ("shor", "strong"):
        raise ValueError(
            f"the {decoder} rule has no such bound: concatenation needs the strong conditions"
        )
    code = as_code(code)
    if t is None and code.t == 0:
        raise ValueError(f"a code of distance {code.distance} corrects no error, so has no bound")
    t = whole_number("t", faults_to_tolerate(code, t), 1)
    locations = worst_case_rounds(decoder, t) * round_locations(code, gadget, noisy_hadamards)
    return math.exp(-math.log(math.comb(locations, t + 1)) / t)


def threshold_improvement(t: int) -> float:
    """The least factor by which the strong rule raises Shor's `threshold_lower_bound`.

    It is the ratio of their worst-case rounds to the power 1 + 1/t, and tends to 4.

    Args:
        t: The number of faults to tolerate.

    Returns:
        The factor.

    Examples:
        >>> round(threshold_improvement(4), 2)
        2.79
    """
    t = whole_number("t", t, 1)
    return math.pow(worst_case_rounds("shor", t) / worst_case_rounds("strong", t), 1 + 1 / t)
