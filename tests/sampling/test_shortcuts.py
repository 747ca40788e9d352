"""Shots counted in bulk against shots run one by one, and portable code against AVX2."""

import dataclasses
import functools
import zlib

import numpy as np
import pytest

from shorec import NoiseModel, _core
from support.gadgets import noisy_gadget
from support.shortcuts import (
    BIASED,
    BOTH,
    DEPENDENT,
    FIVE,
    IDLE,
    INPUT,
    THREE_WORDS,
    TWO_WORDS,
    UNEQUAL,
    UNIFORM,
    distances,
    draw,
    sampler_with_faults,
)
from support.statistics import BOUND

SHORTCUTS = {None: _core.Shortcut.NONE, 0: _core.Shortcut.FAULT_FREE, 1: _core.Shortcut.ONE_FAULT}
# Each sample holds this many shots with several faults. Most of them end as a shot with one fault
# could, so it shows an excess of about 2% of them. The closely checked cases show 1%.
MULTI_FAULT_SHOTS = 10**6
CLOSELY_CHECKED = {"d3-shor": 4, "d5-strong": 8, "d5-weak": 8, "verified-twice": 4, "split-weak": 4}


def case(code, decoder, noise=UNIFORM, faults=1.0, **options):
    return code, decoder, noise, faults, options


CASES = {
    **{
        f"d{d}-{rule}": case(f"color:{d}", rule)
        for d in (3, 5)
        for rule in ("shor", "strong", "weak")
    },
    "d9": case("color:9", "strong"),
    "sparse": case("color:3", "strong", faults=0.5),
    "non-css": case(FIVE, "strong"),
    "three-logicals": case("eight-qubit", "weak"),
    "no-faults-tolerated": case(("XXXX", "IIII", "ZZZZ"), "strong", faults=1),
    "dependent": case(DEPENDENT, "strong"),
    "two-words": case(TWO_WORDS, "strong"),
    "two-words-both": case(TWO_WORDS, "weak", UNEQUAL, **BOTH),
    "three-words": case(THREE_WORDS, "weak"),
    "three-words-verified": case(THREE_WORDS, "strong", gadget="verified", early_exit=True),
    "unequal": case("color:3", "strong", UNEQUAL),
    "biased": case(FIVE, "shor", BIASED),
    "input": case("color:3", "weak", INPUT),
    "input-only": case("color:5", "weak", NoiseModel(input=0.01)),
    "idle": case("color:3", "strong", IDLE),
    "bare": case("color:3", "strong", gadget="bare"),
    "own-channels": case(FIVE, "weak", faults=0.5, gadget=noisy_gadget, max_attempts=2),
    "verified": case("color:3", "strong", gadget="verified"),
    "verified-once": case(FIVE, "strong", gadget="verified", max_attempts=1),
    "verified-twice": case(FIVE, "weak", UNEQUAL, gadget="verified", max_attempts=2),
    "verified-idle": case("color:3", "weak", IDLE, gadget="verified", max_attempts=3, **BOTH),
    "early-strong": case("color:5", "strong", early_exit=True),
    "early-weak": case(FIVE, "weak", INPUT, early_exit=True),
    "split-strong": case("color:5", "strong", split_css=True),
    "split-weak": case("color:5", "weak", INPUT, split_css=True),
    "cycles": case("color:3", "strong", cycles=3),
    "cycles-both": case("color:3", "weak", INPUT, cycles=4, **BOTH),
}


@functools.cache
def sampler_for(name):
    code, decoder, noise, faults, options = CASES[name]
    return sampler_with_faults(code, decoder, noise, faults, **options)


def taking(sampler, bulk_faults):
    sampler = dataclasses.replace(sampler, bulk_faults=bulk_faults)
    assert sampler.core.shortcut == SHORTCUTS[bulk_faults]
    return sampler


@functools.cache
def sample(name, bulk_faults):
    sampler = sampler_for(name)
    shots = round(MULTI_FAULT_SHOTS / taking(sampler, 1).core.run_chance)
    shots *= CLOSELY_CHECKED.get(name, 1)
    if "words" in name:  # So many dependent generators make a shot ten times as slow.
        shots //= 8
    return draw(
        taking(sampler, bulk_faults).core, zlib.crc32(f"{name}{bulk_faults}".encode()), shots
    )


@pytest.mark.slow
@pytest.mark.parametrize("bulk_faults", [0, 1])
@pytest.mark.parametrize("name", CASES)
def test_a_shortcut_agrees_with_the_plain_path(name, bulk_faults):
    found = distances(sample(name, None), sample(name, bulk_faults))
    assert max(found.values()) < BOUND, found


@pytest.mark.slow
@pytest.mark.parametrize("name", ["d3-strong", "d5-weak", "d9", "verified-twice", "cycles-both"])
def test_a_bias_of_one_percent_is_caught(name):
    plain, sampler = sample(name, None), sampler_for(name)
    biased = sampler.with_probabilities([np.multiply(kind, 1.01) for kind in sampler.probabilities])
    found = distances(plain, draw(taking(biased, 1).core, 1, sum(plain[0].values())))
    assert max(found.values()) > BOUND, found


@pytest.mark.skipif(not _core.use_avx2(), reason="only the portable code runs here")
@pytest.mark.parametrize("name", CASES)
def test_portable_code_gives_the_same_counts(name):
    def counts():
        return [taking(sampler_for(name), most).sample(3, 4, 20_000) for most in SHORTCUTS]

    vectorised = counts()
    _core.set_portable(True)
    try:
        assert not _core.use_avx2()
        assert counts() == vectorised
    finally:
        _core.set_portable(False)
