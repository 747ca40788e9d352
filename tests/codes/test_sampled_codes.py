"""Unusual codes all the way through `run_shots`, against rates worked out by hand."""

import math

import pytest

from shorec import NoiseModel, StabilizerCode, run_shots, verify
from support.statistics import BOUND

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
P, SHOTS = 0.1, 200_000


def five_qubit_failure(p):
    """One less the chance of a stabilizer (weights 0 and 4) times an error of weight 1 or less."""
    corrected = {0: 1, 1: 15, 3: 60, 4: 135, 5: 45}
    return 1 - sum(count * (p / 3) ** w * (1 - p) ** (5 - w) for w, count in corrected.items())


def assert_rate(count, rate):
    assert abs(count - SHOTS * rate) <= BOUND * math.sqrt(SHOTS * rate * (1 - rate))


@pytest.mark.parametrize(
    ("generators", "rounds", "rate"),
    [
        (FIVE, 2, five_qubit_failure(P)),
        (["IIIII", *FIVE, "ZZXIX", FIVE[0]], 2, five_qubit_failure(P)),
        ([*(text + "I" for text in FIVE), "IIIIIY"], 2, five_qubit_failure(P)),
        ([text + "I" for text in FIVE], 1, 1 - (1 - five_qubit_failure(P)) * (1 - P)),
        (["II"], 1, 1 - (1 - P) ** 2),
    ],
    ids=["plain", "identity and dependent rows", "weight one", "k = 2 and d = 1", "no checks"],
)
def test_input_errors_fail_at_the_exact_rate(generators, rounds, rate):
    result = run_shots(generators, "strong", NoiseModel(input=P), SHOTS, seed=1)
    assert result.round_counts == {rounds: SHOTS}
    assert_rate(result.errors, rate)


@pytest.mark.parametrize(
    ("x", "z", "x_rate", "z_rate"), [("IX", "IZ", P, 0), ("IZ", "IX", 0, P), ("IY", "IZ", P, P)]
)
def test_own_logicals_decide_which_errors_are_x_errors(x, z, x_rate, z_rate):
    code = StabilizerCode(["YI"], logical_x=[x], logical_z=[z])
    result = run_shots(code, "strong", NoiseModel(input={"X": P}), SHOTS, seed=1)
    assert_rate(result.errors, P)
    assert_rate(result.x_errors, x_rate)
    assert_rate(result.z_errors, z_rate)


@pytest.mark.parametrize(
    "call", [lambda code: run_shots(code, "strong", P, 10), lambda code: verify(code, "strong")]
)
def test_a_code_with_no_logical_qubit_loads_but_is_not_sampled(call):
    code = StabilizerCode(["XX", "ZZ"])
    with pytest.raises(ValueError, match=r"k = 0.*no logical qubit"):
        call(code)
