"""Strikes against hits run one by one, and the proof that lets shots go unrun."""

import dataclasses
import functools
import warnings
import zlib

import numpy as np
import pytest

from shorec import NoiseModel, StabilizerCode, _core, stop_rule, verify
from shorec.experiment import Experiment
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.sampler import make_sampler
from shorec.verification.placements import harmless_faults
from support.random_rules import mutated_rule
from support.shortcuts import (
    BOTH,
    DEPENDENT,
    FIVE,
    IDLE,
    THREE_WORDS,
    TWO_WORDS,
    distances,
    draw,
    sampler_with_faults,
)
from support.statistics import BOUND

SHOTS = 6_400_000
INPUT = dataclasses.replace(NoiseModel.uniform(0.01), input=0.1)
UNEQUAL = NoiseModel(cat={"X": 0.01, "Y": 0.002, "Z": 0.02}, gate2=0.003, measure=0.0071)
# The most strikes of a shot that is counted in bulk, or -1 if none is, and then the experiment.
CASES = {
    **{f"d3-{rule}": (1, "color:3", rule, {}) for rule in ("shor", "strong", "weak")},
    **{f"d5-{rule}": (2, "color:5", rule, {}) for rule in ("shor", "strong", "weak")},
    "d9": (2, "color:9", "strong", {"faults": 1.5}),
    "d9-dense": (-1, "color:9", "weak", {"faults": 3.5}),
    "d11": (2, "color:11", "strong", {"faults": 1.5}),
    "d3-dense": (-1, "color:3", "strong", {"faults": 12}),
    "table": (2, "color:5", "strong", {"recovery": "table"}),
    "too-small-a-rule": (1, "color:5", "strong", {"t": 1}),
    "no-proof": (0, "color:5", "fixed:3", {}),
    "non-css": (1, FIVE, "strong", {}),
    "three-logicals": (1, "eight-qubit", "weak", {}),
    "dependent": (1, DEPENDENT, "strong", {}),
    "two-words": (1, TWO_WORDS, "strong", {}),
    "three-words": (1, THREE_WORDS, "weak", {}),
    "three-words-early": (0, THREE_WORDS, "weak", {"early_exit": True}),
    "unequal": (2, "color:5", "strong", {"noise": UNEQUAL}),
    "idle": (2, "color:5", "strong", {"noise": IDLE}),
    "input": (-1, "color:9", "weak", {"noise": INPUT, "faults": 3}),
    "bare": (2, "color:5", "strong", {"gadget": "bare"}),
    "bare-d9": (2, "color:9", "strong", {"gadget": "bare"}),
    "flags": (2, "color:5", "weak", {"gadget": "flag", "recovery": "min-weight"}),
    "verified": (2, "color:5", "strong", {"gadget": "verified", "faults": 1.5}),
    "verified-dense": (-1, FIVE, "strong", {"gadget": "verified", "faults": 7}),
    "verified-very-dense": (-1, "color:5", "weak", {"gadget": "verified", "faults": 9}),
    "early-strong": (2, "color:5", "strong", {"early_exit": True}),
    "early-weak": (2, "color:5", "weak", {"early_exit": True, "faults": 0.7}),
    "early-dense": (-1, "color:5", "strong", {"early_exit": True, "faults": 8}),
    "split": (-1, "color:9", "strong", {"split_css": True, "faults": 3}),
    "cycles-both": (-1, "color:3", "weak", {"noise": INPUT, "cycles": 4, **BOTH}),
}


def by_strikes(sampler):
    table = sampler.table.core_without_flags
    return sampler.batch_loop(table, _core.Shortcut.NONE, _core.UseStrikes.IF_POSSIBLE)


@functools.cache
def sampler_for(name):
    _, code, decoder, options = CASES[name]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the round has .* flags")
        return sampler_with_faults(code, decoder, **options)


@functools.cache
def plain(name):
    core = dataclasses.replace(sampler_for(name), bulk_faults=None).core
    assert (core.settled_strikes, core.run_chance) == (None, 1)
    return draw(core, zlib.crc32(name.encode()), SHOTS // (8 if "words" in name else 1))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_strikes_agree_with_the_plain_loop(name):
    core = by_strikes(sampler_for(name))
    assert core.settled_strikes == CASES[name][0]
    found = distances(plain(name), draw(core, 1, sum(plain(name)[0].values())))
    assert max(found.values()) < BOUND, found


@pytest.mark.parametrize("name", ["d5-strong", "verified", "early-weak"])
def test_a_bias_of_one_percent_is_caught(name):
    sampler = sampler_for(name)
    biased = sampler.with_probabilities([np.multiply(kind, 1.01) for kind in sampler.probabilities])
    assert max(distances(plain(name), draw(by_strikes(biased), 1, SHOTS)).values()) > BOUND


def test_a_false_proof_is_caught():
    sampler = sampler_for("too-small-a-rule")
    parts = sampler.table.core, sampler.control.rule.core, sampler.recovery.core, 1, 1
    options = {"strikes": _core.UseStrikes.IF_POSSIBLE, "harmless": 2}
    core = _core.BatchSampler(
        *parts, sampler.probabilities, _core.Shortcut.NONE, check_cancelled, **options
    )
    assert distances(plain("too-small-a-rule"), draw(core, 1, SHOTS))["errors"] > BOUND


@pytest.mark.parametrize(
    ("noise", "options"),
    [
        (NoiseModel(input={"X": 0.01, "Z": 0.01}), {}),
        (NoiseModel.uniform(1), {}),
        (NoiseModel.uniform(1e-3), {"gadget": "verified", "max_attempts": 3}),
        (IDLE, {"gadget": "verified"}),
        (NoiseModel.uniform(1e-3), {"gadget": "verified", "split_css": True}),
        (NoiseModel.uniform(1e-3), {"recovery": "history"}),
    ],
)
def test_strikes_stand_down_where_they_would_not_be_exact(noise, options):
    sampler = make_sampler(Experiment("color:3", "strong", **options), noise)
    assert by_strikes(sampler).settled_strikes is None


def harmless(code, decoder, **options):
    experiment = Experiment(code, decoder, **options)
    return harmless_faults(experiment.rule, experiment.recovery)


def test_the_proof_needs_the_rule_the_recovery_and_the_distance():
    assert [harmless(f"color:{d}", "strong") for d in (3, 5, 9, 13)] == [1, 2, 4, 6]
    assert harmless("color:7", stop_rule("weak", 2)) == 2
    assert harmless("color:5", "fixed:9") == 0
    assert harmless("color:5", "strong", recovery="history") == 0
    assert harmless("color:3", "strong", recovery=lambda syndromes: syndromes) == 0


def test_a_distance_that_was_only_given_proves_nothing():
    code = StabilizerCode(Experiment("color:7", "strong").code.generators, distance=7)
    code._proven = 3
    assert harmless(code, "strong") == 1


@pytest.mark.parametrize("seed", range(12))
def test_what_is_taken_as_harmless_passes_an_exhaustive_search(seed):
    rule = mutated_rule(["strong", "weak", "shor"][seed % 3], 1, seed)
    holds = verify("five-qubit", rule, "weak", exhaustive=True).holds
    assert harmless("five-qubit", rule) <= holds


@pytest.mark.skipif(not _core.use_avx2(), reason="only the portable code runs here")
@pytest.mark.parametrize("name", ["d5-weak", "d11", "two-words", "early-strong", "cycles-both"])
def test_portable_code_gives_the_same_counts(name):
    core = by_strikes(sampler_for(name))
    vectorised = draw(core, 3, 64_000)[0]
    _core.set_portable(True)
    try:
        assert draw(core, 3, 64_000)[0] == vectorised
    finally:
        _core.set_portable(False)
