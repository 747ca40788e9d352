"""Caching, pickling, digests and arguments."""

import functools
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from shorec import StabilizerCode, _core, as_code
from shorec.recovery.compiled import RECOVERIES, compile_recovery

REPETITION = StabilizerCode(["ZZI", "IZZ"])


def correct(syndromes, keep=0):
    """Leaves qubit `keep` alone."""
    x = np.cumsum(np.insert(syndromes, 0, 0, axis=1), axis=1) % 2
    return np.hstack([x ^ x[:, [keep]], np.zeros_like(x)])


def digest(recovery, code=REPETITION):
    return compile_recovery(code, recovery).digest


@pytest.mark.parametrize("name", RECOVERIES)
def test_named_recoveries_are_cached_and_pickle(name):
    recovery = compile_recovery(as_code("surface:3"), name)
    assert recovery.name == name
    assert pickle.loads(pickle.dumps(recovery)) is recovery


def test_the_table_follows_the_distance_given(monkeypatch):
    code = StabilizerCode(as_code("color:5").generators)
    full = compile_recovery(code, "table")
    monkeypatch.setattr(StabilizerCode, "distance", 3)  # as if no search could disprove it
    low = compile_recovery(code, "table")
    assert (low.radius, full.radius) == (1, 2)
    assert low.digest != full.digest


def test_digests_differ_by_recovery_and_by_code():
    codes = [as_code("surface:3"), as_code("surface:5")]
    assert len({digest(name, code) for name in RECOVERIES for code in codes}) == 2 * len(RECOVERIES)


def test_a_digest_follows_what_the_function_answers():
    def keeping(qubit):
        return lambda syndromes: correct(syndromes, qubit)

    assert digest(keeping(0)) == digest(keeping(0)) != digest(keeping(1))


def test_a_digest_follows_code_and_arguments_that_the_probes_miss():
    functions = [
        lambda s: correct(s, len(s) // 1000),
        lambda s: correct(s, len(s) // 2000),
        lambda s, size=1000: correct(s, len(s) // size),
        lambda s, size=2000: correct(s, len(s) // size),
        functools.partial(lambda s, size: correct(s, len(s) // size), size=1000),
        functools.partial(lambda s, size: correct(s, len(s) // size), size=2000),
    ]
    assert len({digest(function) for function in functions}) == len(functions)


def test_a_function_need_not_answer_the_probes():
    assert digest(lambda s: {}[0]) != digest(lambda s: [][0])


def test_digests_are_the_same_in_every_process():
    script = """
from shorec import as_code
from shorec.recovery.compiled import compile_recovery

class Decoder:
    def __call__(self, syndromes, marker=object()):
        assert "a" in {"a", "b", "c", "d"}
        return [[bit, 0, 0, 0] for (bit,) in syndromes]

print(compile_recovery(as_code(["ZZ"]), Decoder()).digest)
print(compile_recovery(as_code("toric:6"), "min-weight").digest)
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONHASHSEED": seed, "SHOREC_PORTABLE": seed},
        )
        for seed in ("0", "1")
    }
    assert len(outputs) == 1


def test_an_unknown_recovery_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"unknown recovery 'mwpm'.*min-weight, table, matching"):
        compile_recovery(REPETITION, "mwpm")
    with pytest.raises(
        TypeError, match=r"a function, a sinter.Decoder or one of min-weight.*got None"
    ):
        compile_recovery(REPETITION, None)


@pytest.mark.parametrize("recovery", ["min-weight", correct])
def test_frames_must_have_the_right_shape(recovery):
    compiled = compile_recovery(REPETITION, recovery)
    assert compiled.decode(np.zeros((0, 1), np.uint64)).shape == (0, 1)
    for shape in [(3,), (3, 2), (3, 1, 1)]:
        with pytest.raises(ValueError, match="frames must have"):
            compiled.decode(np.zeros(shape, np.uint64))


@pytest.mark.parametrize(
    ("frames", "independent"),
    [
        ([[1], [2]], [2]),
        ([[1], [2]], [0, 0]),
        ([[1]], [0]),
        ([[1], [16]], [0]),
        ([[1, 1]] * 2, [0]),
    ],
)
def test_the_core_refuses_a_malformed_code(frames, independent):
    with pytest.raises(ValueError, match=r"frame|independent"):
        _core.MinWeightRecovery(2, 1, frames, independent, True, None, _core.RecoveryMethod.FASTEST)
