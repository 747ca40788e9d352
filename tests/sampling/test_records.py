"""Per-shot records, replayed through `StopRule.decide`."""

from collections import Counter

import numpy as np
import pytest

import shorec
from shorec import NoiseModel, decode_record, run_shots, sample_records, stop_rule
from support import literal_rules
from support.statistics import BOUND, histogram_distance, mean_distance, proportion_distance

CODE = shorec.color_code(5)
X_TYPE = np.array(["X" in generator for generator in CODE.generators])
NOISE = NoiseModel(cat=0.002, gate2=0.002, measure=0.002, input=0.02)
OPTIONS = {
    "plain": {},
    "early": {"early_exit": True},
    "split": {"split_css": True},
    "cycles": {"cycles": 3},
    "all": {"early_exit": True, "split_css": True, "cycles": 2, "gadget": "verified"},
}


def replay_stage(rule, rows, history, measured, early_exit):
    """Check one stage's rounds, and return the round that `rule` names."""
    assert not history[:, ~rows].any()
    history = history[:, rows]
    decision = rule.decide(history.tolist()) if measured[-1] == rows.sum() else None
    previous = history[-2] if len(history) > 1 else np.zeros_like(history[0])
    differing = np.flatnonzero((history[-1] != previous)[: measured[-1]])
    decision = rule.decide([*history[:-1], previous ^ 1]) if len(differing) else decision
    assert decision.rounds == len(history)
    abandoned = early_exit and len(differing) and decision.round != len(history) - 1
    assert measured[-1] == (differing[0] + 1 if abandoned else rows.sum())
    assert (measured[:-1] == rows.sum()).all()
    assert not history[-1, measured[-1] :].any()
    return decision.round


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.parametrize("decoder", ["shor", "strong", "weak"])
def test_records_replay_through_decide(decoder, options):
    (batch,) = sample_records(CODE, decoder, NOISE, 200, seed=1, **options)
    stages = [X_TYPE, ~X_TYPE] if "split_css" in options else [X_TYPE | True]
    for shot, syndromes in enumerate(batch.syndromes):
        start, history = 0, None
        for index, rounds in enumerate(batch.stage_rounds[shot]):
            rule = decoder, CODE.t
            if index % len(stages):
                rule = literal_rules.second_stage(decoder, [*map(as_int, history)], CODE.t)
            history, measured = (
                a[start : start + rounds] for a in (syndromes, batch.measured[shot])
            )
            rows = stages[index % len(stages)]
            used = replay_stage(stop_rule(*rule), rows, history, measured, "early_exit" in options)
            assert batch.stage_chosen[shot, index] == (-1 if used is None else start + used)
            start += rounds
        assert start == batch.rounds[shot]
        assert not batch.measured[shot, start:].any()
        assert not syndromes[start:].any()
    assert len(set(batch.rounds)) > 2


def as_int(bits):
    return sum(int(bit) << i for i, bit in enumerate(bits))


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_records_agree_with_counts(options):
    (batch,) = sample_records(CODE, "weak", NOISE, 30_000, seed=1, batch_size=30_000, **options)
    counts = run_shots(CODE, "weak", NOISE, 100_000, seed=2, **options)
    assert histogram_distance(Counter(batch.rounds.tolist()), counts.round_counts) < BOUND
    measured = Counter(batch.measured.sum(axis=1).tolist())
    assert mean_distance(measured, counts.mean_measurements, counts.shots) < BOUND
    for name in ("error", "x_error", "z_error"):
        ours, theirs = getattr(batch, name).sum(), getattr(counts, f"{name}s")
        assert proportion_distance(ours, len(batch), theirs, counts.shots) < BOUND


def test_syndromes_of_several_words_are_in_the_order_listed():
    generators = ["ZZI", "IZZ", "ZIZ"] * 45
    noise = NoiseModel(input={"X": 0.3})
    (batch,) = sample_records(generators, "strong", noise, 100, seed=1)
    seen = {tuple(syndrome) for syndrome in batch.syndromes[:, 0].tolist()}
    assert seen == {bits * 45 for bits in [(0, 0, 0), (1, 0, 1), (1, 1, 0), (0, 1, 1)]}
    assert batch.x_error.any()
    assert not batch.z_error.any()


def test_batches_cover_the_shots_and_follow_the_seed():
    def syndromes(seed):
        batches = list(sample_records("steane", "weak", 0.05, 250, seed=seed, batch_size=100))
        assert [len(batch) for batch in batches] == [100, 100, 50]
        return [batch.syndromes.tobytes() for batch in batches]

    assert syndromes(1) == syndromes(1)
    assert len({*syndromes(1), *syndromes(2)}) == 6
    assert list(sample_records("steane", "weak", 0.05, 0)) == []


def test_a_batch_is_bounded_however_many_shots_follow():
    batch = next(sample_records(CODE, "shor", 1e-3, 1e18, cycles=10))
    assert 0 < sum(getattr(value, "nbytes", 0) for value in vars(batch).values()) <= 2**24


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"batch_size": 10**10}, ValueError, "limit of 1 GB"),
        ({"batch_size": 0}, ValueError, "batch_size must be at least 1"),
        ({"threads": 2}, TypeError, "threads"),
    ],
)
def test_bad_options_are_refused_before_the_first_batch(options, error, message):
    with pytest.raises(error, match=message):
        sample_records("steane", "weak", 0.05, 1e12, **options)


def test_follows_cycle_is_true_or_false():
    with pytest.raises(TypeError, match="follows_cycle must be True or False"):
        decode_record("steane", "strong", 1e-3, [[0] * 6] * 2, follows_cycle="no")
