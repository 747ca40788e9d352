"""A user's function as the recovery."""

import gc
import time
import weakref

import numpy as np
import pytest

from shorec import StabilizerCode, as_code, run_shots
from shorec.codes import gf2
from shorec.recovery.compiled import compile_recovery
from support.recovery_cases import random_errors

STEANE = as_code("steane")


def lookup(code):
    """Corrects one X and one Z error."""
    singles = np.vstack([np.zeros(code.n, np.uint8), np.eye(code.n, dtype=np.uint8)])
    errors = np.array([np.r_[x, z] for x in singles for z in singles])
    syndromes = gf2.unpack_bits(code.frames(errors), len(code.matrix))
    table = dict(zip(map(bytes, syndromes), errors, strict=True))
    return lambda batch: [table[bytes(syndrome)] for syndrome in batch]


def decode_all(function, code=STEANE):
    frames = np.arange(2 ** len(code.matrix), dtype=np.uint64)[:, None]
    return compile_recovery(code, function).decode(frames)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, float])
def test_a_lookup_function_is_minimum_weight(dtype):
    correct = lookup(STEANE)
    assert np.array_equal(
        decode_all(lambda s: np.array(correct(s), dtype)), decode_all("min-weight")
    )


def test_the_function_sees_each_consistent_nonzero_syndrome_once():
    code = StabilizerCode(["IIIIIII", *STEANE.generators, STEANE.generators[1]])
    correct, batches = lookup(code), []

    def spy(syndromes):
        batches.append(syndromes)
        return correct(syndromes)

    assert np.array_equal(decode_all(spy, code), decode_all("min-weight", code))
    (batch,) = batches
    assert batch.dtype == np.uint8
    assert batch.shape == np.unique(batch, axis=0).shape == (63, 8)
    assert batch.any(axis=1).all()
    assert not batch[:, 0].any()
    assert np.array_equal(batch[:, 7], batch[:, 2])


def test_frames_of_several_words():
    code = as_code("hamming:6")
    frames = code.frames(random_errors(code, np.arange(5000) % 4))
    own, exact = (compile_recovery(code, r).decode(frames) for r in (lookup(code), "min-weight"))
    assert np.array_equal(own, exact)


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (lambda s: np.zeros((len(s), 14)), ValueError, r"flip generators \[0\], but flips \[\]"),
        (lambda s: s.fill(0) or np.zeros((len(s), 14)), ValueError, "wrong syndrome"),
        (lambda s: np.zeros((len(s), 7)), ValueError, r"got shape \(63, 7\)"),
        (lambda s: np.zeros((1, 14)), ValueError, r"got shape \(1, 14\)"),
        (lambda s: [[0], [0, 0]], ValueError, "unequal length"),
        (lambda s: np.full((len(s), 14), 256), ValueError, "got the value 256"),
        (lambda s: np.full((len(s), 14), 0.5), ValueError, "got the value 0.5"),
        (lambda s: np.full((len(s), 14), np.nan), ValueError, "got the value nan"),
        (lambda s: np.full((len(s), 14), "0"), TypeError, "0s and 1s"),
        (lambda s: None, TypeError, "got None"),
        (lambda s: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_bad_answer_ends_the_run(answer, error, message):
    with pytest.raises(error, match=message):
        decode_all(answer)
    with pytest.raises(error):
        run_shots(STEANE, "strong", 0.01, 10_000, recovery=answer, seed=1, threads=2)


def test_threads_take_turns_and_do_not_change_the_counts():
    correct, inside = lookup(STEANE), []

    def not_thread_safe(syndromes):
        inside.append(None)
        time.sleep(1e-4)
        assert len(inside) == 1
        inside.pop()
        return correct(syndromes)

    one, two = (
        run_shots(STEANE, "strong", 0.01, 20_000, recovery=not_thread_safe, seed=1, threads=threads)
        for threads in (1, 2)
    )
    assert one.errors == two.errors > 0


def test_a_cycle_through_the_function_is_collected():
    class Decoder:
        def __init__(self):
            self.recovery = compile_recovery(STEANE, self.decode)

        def decode(self, syndromes):
            return lookup(STEANE)(syndromes)

    watched = weakref.ref(Decoder())
    gc.collect()
    assert watched() is None


def test_the_core_alone_keeps_its_function():
    core = compile_recovery(STEANE, lookup(STEANE)).core
    gc.collect()
    frames = np.arange(64, dtype=np.uint64)[:, None]
    assert np.array_equal(core.decode(frames), decode_all("min-weight"))
