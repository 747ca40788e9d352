"""A protocol's bits act as plain values do, and control branches on just what is asked of them."""

import itertools

import numpy as np
import pytest
import stim

import shorec
from shorec import DISCARD, ROUND, ProtocolError, protocol, run_shots, sample_records
from shorec.experiment import Experiment
from support import protocols

NOISY = shorec.NoiseModel(measure=0.25)
THREE = ["ZZII", "IZZI", "IIZZ"]


@pytest.mark.parametrize("index", range(len(protocols.READINGS)))
def test_each_way_of_reading_is_noted(index):
    """The answer is told by how many rounds follow, and checked on the bits of every shot."""
    reading = protocols.READINGS[index]
    words = list(map(protocols.Values, itertools.product((0, 1), repeat=3)))
    answers = sorted({repr(reading(a, b)) for a in words for b in words})

    @protocol
    def telling(code):
        a, b = (yield ROUND), (yield ROUND)
        for _ in range(answers.index(repr(reading(a, b)))):
            yield stim.Circuit()

    [batch] = sample_records(THREE, telling, NOISY, 1500, seed=1)
    assert len(batch.paths) == 64
    for (_, a), (_, b), *rest in batch.paths:
        assert answers[len(rest)] == repr(reading(protocols.Values(a), protocols.Values(b)))


@pytest.mark.parametrize(
    ("reading", "branches"),
    [
        (lambda a, b: a == b, 2),
        (lambda a, b: a.any(), 2),
        (lambda a, b: np.any(a), 2),
        (lambda a, b: np.all(a), 2),
        (lambda a, b: np.any(a, keepdims=True), 8),
        (lambda a, b: (a ^ b).any(), 2),
        (lambda a, b: (a[1:] + b[:1]).all(), 2),
        (lambda a, b: a == [0, 1, 0], 2),
        (lambda a, b: a[1], 2),
        (lambda a, b: a[1] + a[1] + b[0], 4),
        (lambda a, b: tuple(a), 8),
        (lambda a, b: hash(a ^ b), 8),
        (lambda a, b: len(a + b[::-1]), 1),
    ],
)
def test_the_function_is_called_once_for_each_answer(reading, branches):
    calls = itertools.count()

    @protocol
    def asking(code):
        next(calls)
        yield stim.Circuit()  # So that it is no stop rule.
        a, b = (yield ROUND), (yield ROUND)
        reading(a, b)
        return b

    run_shots(THREE, asking, 0.2, 1e5, threads=1, seed=1)
    # Each ending is asked for twice. One call finds that it is no rule, and one its clean path.
    assert next(calls) == 2 * branches + 2


def test_rows_and_questions_may_be_wider_than_a_word():
    @protocol
    def wide(code):
        yield stim.PauliString(f"Y{code.n - 1}")
        a, b = (yield ROUND), (yield ROUND)
        joined = a[70:] + b + a[:70]
        return joined[20:110] if joined[110:] + joined[:20] == b and a.any() else DISCARD

    result = run_shots("color:11", wide, 0, 5)
    assert (result.discards, result.errors) == (0, 0)
    assert shorec.verify("color:11", wide, "weak", t=0).holds


def test_bits_have_their_keys_and_may_be_kept():
    kept = []

    @protocol
    def keeping(code):
        kept.append((yield stim.Circuit("X_ERROR(1) 0\nMPP Z0*Z1\nDETECTOR rec[-1]")))
        if kept[-1]["D0"] and not kept[0].any():  # The first call is that of the clean path.
            return DISCARD

    with pytest.warns(UserWarning, match="all 10 shots were discarded"):
        run_shots(THREE, keeping, 0, 10)
    assert (kept[0], isinstance(kept[0], tuple), isinstance(kept[0], shorec.Readout)) == (
        (0,),
        False,
        True,
    )


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (lambda a: a[3], "no bit 3 among 3"),
        (lambda a: a ^ a[1:], "got 3 and 2"),
        (lambda a: a["x"], "no bit has the key"),
    ],
)
def test_a_misreading_is_refused(reading, message):
    with pytest.raises(ProtocolError, match=message):
        run_shots(THREE, protocol(lambda code: reading((yield ROUND))), 0, 1)


def rule_of(function, code="color:5", **options):
    setup = Experiment(code, protocol(function), **options).setup(shorec.NoiseModel.uniform(1e-3))
    return setup.control.rule and setup.control.rule.automaton


@pytest.mark.parametrize("name", ["shor", "strong", "weak", "fixed:3"])
def test_a_protocol_that_only_compares_neighbours_is_found_to_be_that_rule(name):
    rule = shorec.stop_rule(name, 2)

    def function(code):
        seen = [(yield ROUND)]
        while not (decision := rule.decide(seen)):
            seen.append((yield ROUND))
        return None if decision.round is None else seen[decision.round]

    assert rule_of(function) == rule.automaton


def three_rounds(ending):
    def function(code):
        return ending((yield ROUND), (yield ROUND), (yield ROUND))

    return function


@pytest.mark.parametrize(
    "ending",
    [
        lambda a, b, c: a if a == c else b,
        lambda a, b, c: c if b.any() else a,
        lambda a, b, c: a if a[1:] == b[1:] else c,
        lambda a, b, c: a if a[0] else c,
        lambda a, b, c: a if a == (1,) * len(a) else c,
        lambda a, b, c: a ^ b ^ c,
        lambda a, b, c: a[::-1],
        lambda a, b, c: a if a == b else DISCARD,
    ],
)
def test_one_that_does_more_is_not(ending):
    assert rule_of(three_rounds(lambda a, b, c: a if a == b else c)) is not None
    assert rule_of(three_rounds(ending)) is None


def test_nor_is_one_that_compares_flags_or_leaves_the_syndrome_to_history():
    whole, sliced = (
        three_rounds(lambda a, b, c: a if a == b else c),
        three_rounds(lambda a, b, c: a if a[:6] == b[:6] else c),
    )
    assert rule_of(whole, "steane", gadget="flag") is None
    assert rule_of(sliced, "steane", gadget="flag") is not None
    assert rule_of(three_rounds(lambda *_: None), recovery="history") is None


def test_numpy_reads_the_bits_of_plain_and_marked_functions_alike():
    def function(code):
        bits = yield ROUND
        return DISCARD if np.any(bits) and not np.all(bits) else None

    wrong = 2 * 0.25 * 0.75  # A bit is the parity of two measurements.
    for decoder in function, protocol(function):
        assert run_shots(THREE, decoder, NOISY, 1e5, seed=1).discard_rate == pytest.approx(
            1 - (1 - wrong) ** 3 - wrong**3, abs=4.5 * (0.25 / 1e5) ** 0.5
        )


def test_bits_as_the_index_of_an_array_are_warned_of():
    @protocol
    def looking_up(code):
        np.zeros((2, 2, 2))[(yield ROUND)]

    with pytest.warns(UserWarning, match=r"write table\[tuple\(bits\)\]"):
        run_shots(THREE, looking_up, 0, 1)


@pytest.mark.parametrize("mark", [protocol, lambda function: function])
def test_a_correction_is_not_taken_for_a_circuit_that_had_its_address(mark):
    @mark
    def afresh(code):
        for _ in range(3):
            if (yield stim.Circuit("R 4\nCX 0 4 1 4\nM 4"))[0]:
                yield stim.PauliString("XIII")

    assert run_shots(THREE, afresh, NOISY, 1000, seed=1).mean_rounds == 3
