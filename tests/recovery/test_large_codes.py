"""Exact recovery on codes whose errors cannot all be listed."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from shorec import as_code
from shorec._core import RecoveryMethod as Method
from shorec.recovery.compiled import compile_recovery
from shorec.recovery.cores import min_weight_core
from support.recovery_cases import (
    all_y_errors,
    fails,
    logical_bits,
    random_css,
    random_errors,
    scrambled,
    twisted,
)


def lightest_x_error(checks, syndrome):
    """By integer programming: checks @ error - 2 * slack = syndrome."""
    m, n = checks.shape
    result = milp(
        np.r_[np.ones(n), np.zeros(m)],
        constraints=LinearConstraint(np.hstack([checks, -2 * np.eye(m)]), syndrome, syndrome),
        integrality=np.ones(n + m),
        bounds=Bounds(0, np.r_[np.ones(n), checks.sum(axis=1) // 2]),
    )
    return result.x[:n].round().astype(np.uint8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["color:9", "color:11"])
def test_heavy_errors_agree_with_integer_programming(name):
    # The classes of a colour code differ in the parity of their weights, so there are no ties.
    code = scrambled(name, seed=1)
    errors = random_errors(code, [code.n // 4] * 12)
    errors[:, code.n :] = 0
    checks = code.matrix[:, code.n :]
    lightest = np.zeros_like(errors)
    for row, error in zip(lightest, errors, strict=True):
        row[: code.n] = lightest_x_error(checks, checks @ error[: code.n] % 2)
    assert not fails(code, compile_recovery(code, "min-weight"), lightest).any()
    assert logical_bits(code, code.frames(lightest ^ errors)).any()  # some were out of reach


@pytest.mark.slow
@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("radius", [None, 3])
@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("color:7", Method.ONE_TABLE, Method.HALF_TABLES),
        ("color:7", Method.ONE_TABLE, Method.TRELLIS),
        ("color:9", Method.HALF_TABLES, Method.TRELLIS),
        ("color:7", Method.ONE_TABLE, Method.THIRD_TABLES),
        ("surface:7", Method.THIRD_TABLES, Method.TRELLIS),
        ("color:11", Method.FASTEST, Method.TRELLIS),
        ("color:13", Method.THIRD_TABLES, Method.TRELLIS),
    ],
    ids=str,
)
def test_methods_agree(name, one, other, radius):
    code = as_code(name)
    frames = code.frames(random_errors(code, np.arange(20_003) % (code.n // 2)))
    first, second = (min_weight_core(code, radius, method) for method in (one, other))
    assert np.array_equal(first.decode(frames), second.decode(frames))


@pytest.mark.slow
@pytest.mark.parametrize("multiply", [False, True])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "method"), [("color:9", "half tables"), ("color:11", "third tables")]
)
def test_the_order_of_qubits_and_generators_does_not_matter(name, method, seed, multiply):
    code = scrambled(name, seed, multiply)
    recovery = min_weight_core(code)
    assert recovery.methods == [method] * 2
    # Products hide the faces: a light basis may hold other checks of the same weight.
    slack = 2 if multiply else 1
    assert recovery.cost <= slack * compile_recovery(as_code(name), "min-weight").cost

    frames = code.frames(random_errors(code, np.arange(2000) % code.n))
    alone = min_weight_core(code, None, Method.TRELLIS)
    assert np.array_equal(recovery.decode(frames), alone.decode(frames))
    assert not fails(code, recovery, random_errors(code, [code.t] * 2000)).any()


@pytest.mark.parametrize("recovery", ["min-weight", "table"])
def test_every_error_of_weight_t_is_corrected_at_distance_nine(recovery):
    code = as_code("color:9")
    assert not fails(code, compile_recovery(code, recovery), all_y_errors(code, 4)).any()


@pytest.mark.slow
@pytest.mark.parametrize("recovery", ["min-weight", "table"])
@pytest.mark.parametrize(
    "make",
    [
        *("golay", "color:13", "surface:7", "surface:13", "toric:6", "hamming:7"),
        "concatenated-steane",
        lambda: twisted("color:7", 1),
        lambda: twisted("golay", 2),
    ],
)
def test_errors_within_the_radius_are_corrected(make, recovery):
    code = make() if callable(make) else as_code(make)
    compiled = compile_recovery(code, recovery)
    assert compiled.radius == code.t
    assert not fails(code, compiled, random_errors(code, np.arange(3000) % (code.t + 1))).any()


def test_ties_do_not_depend_on_the_batch():
    code = as_code("toric:6")
    recovery = compile_recovery(code, "min-weight")
    frames = code.frames(random_errors(code, np.arange(200) % 30))
    singly = np.vstack([recovery.decode(frame[None]) for frame in frames])
    assert np.array_equal(recovery.decode(frames), singly)
    assert np.array_equal(min_weight_core(code).decode(frames[::-1]), singly[::-1])


@pytest.mark.parametrize("recovery", ["min-weight", "table"])
def test_a_code_too_large_is_refused_with_the_other_recoveries(recovery):
    with pytest.raises(ValueError, match=f'code is too large for recovery="{recovery}"') as info:
        compile_recovery(as_code("color:31"), recovery)
    assert all(other in str(info.value) for other in ("matching", "bposd", "function"))


def test_the_table_reaches_dense_codes_of_small_radius():
    code = random_css(90, 40, 40, seed=0)
    with pytest.raises(ValueError, match="too large"):
        min_weight_core(code)
    assert not fails(code, min_weight_core(code, 2), all_y_errors(code, 2)).any()
