"""Shots counted in bulk against shots run one by one, and portable code against AVX2."""

import dataclasses
import functools
import zlib

import numpy as np
import pytest

import shorec
from shorec import NoiseModel, _core
from shorec.experiment import Experiment
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.sampler import make_sampler
from support.gadgets import noisy_gadget
from support.statistics import BOUND, batch_distance, histogram_distance

SHORTCUTS = {None: _core.Shortcut.NONE, 0: _core.Shortcut.FAULT_FREE, 1: _core.Shortcut.ONE_FAULT}
STREAMS = 64
# Each sample holds this many shots with several faults. Most of them end as a shot with one fault
# could, so it shows an excess of about 2% of them. The closely checked cases show 1%.
MULTI_FAULT_SHOTS = 10**6
CLOSELY_CHECKED = {"d3-shor": 4, "d5-strong": 8, "d5-weak": 8, "verified-twice": 4, "split-weak": 4}

FIVE = ("XYIYX", "-IXZZX", "YXXYI", "-ZXIXZ")
# Steane's code, where rows 2 and 6 are products of earlier ones.
DEPENDENT = ("IIIZZZZ", "IZZIIZZ", "IZZZZII", "IIIXXXX", "ZIZIZIZ", "IXXIIXX", "IXXXXII", "XIXIXIX")
# Each generator many times over: wide frames, but a quick recovery.
TWO_WORDS, THREE_WORDS = DEPENDENT * 9, FIVE * 33

UNIFORM = NoiseModel.uniform(0.01)
UNEQUAL = NoiseModel(cat=0.02, reset=0.03, gate1=0.01, gate2=0.003, measure=0.0071)
BIASED = NoiseModel(cat={"X": 0.015}, gate2={"ZI": 0.004, "IX": 0.008, "XZ": 0.001}, measure=1e-4)
INPUT = dataclasses.replace(UNIFORM, input={"X": 0.1, "Y": 0.03})
IDLE = dataclasses.replace(UNIFORM, idle=0.002)
BOTH = {"early_exit": True, "split_css": True}


def case(code, decoder, noise=UNIFORM, faults=1.0, **options):
    """`noise` is scaled so that about `faults` strike within the length of a clean shot."""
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
    experiment = Experiment(code, decoder, **options)
    table = experiment.table(idle=bool(noise.idle))
    rates = np.subtract(*([sum(kind) for kind in table.probabilities(p)] for p in (noise, 0)))
    in_round, on_input = np.split(rates[table.location_kind], [table.block_start[-2]])
    rounds = shorec.run_shots(code, decoder, 0, 1, **options | {"gadget": None}).measurements
    expected = in_round.sum() * rounds / len(experiment.code.generators) + on_input.sum()
    return make_sampler(experiment, noise.scaled(faults / expected))


def taking(sampler, bulk_faults):
    sampler = dataclasses.replace(sampler, bulk_faults=bulk_faults)
    assert sampler.core.shortcut == SHORTCUTS[bulk_faults]
    return sampler


def draw(sampler, seed, shots):
    """The histogram over (rounds, failure), and each stream's other totals."""
    histogram, totals = {}, []
    for stream in range(STREAMS):
        cells, *others = sampler.core.sample(seed, stream, shots // STREAMS, check_cancelled)
        assert cells.sum() == shots // STREAMS
        for cell in np.flatnonzero(cells).tolist():
            histogram[divmod(cell, 4)] = histogram.get(divmod(cell, 4), 0) + int(cells[cell])
        rounds, failure = np.divmod(np.arange(len(cells)), 4)
        totals.append([cells @ rounds, cells[failure > 0].sum(), *others])
    return histogram, np.array(totals, float).T


@functools.cache
def sample(name, bulk_faults):
    sampler = sampler_for(name)
    shots = round(MULTI_FAULT_SHOTS / taking(sampler, 1).core.run_chance)
    shots *= CLOSELY_CHECKED.get(name, 1)
    if "words" in name:  # So many dependent generators make a shot ten times as slow.
        shots //= 8
    return draw(taking(sampler, bulk_faults), zlib.crc32(f"{name}{bulk_faults}".encode()), shots)


def distances(a, b):
    names = ("rounds", "errors", "measurements", "retries", "exhausted", "fallbacks", "discards")
    totals = dict(zip(names, map(batch_distance, a[1], b[1]), strict=True))
    return {"histogram": histogram_distance(a[0], b[0]), **totals}


@pytest.mark.parametrize("bulk_faults", [0, 1])
@pytest.mark.parametrize("name", CASES)
def test_a_shortcut_agrees_with_the_plain_path(name, bulk_faults):
    found = distances(sample(name, None), sample(name, bulk_faults))
    assert max(found.values()) < BOUND, found


@pytest.mark.parametrize("name", ["d3-strong", "d5-weak", "d9", "verified-twice", "cycles-both"])
def test_a_bias_of_one_percent_is_caught(name):
    plain, sampler = sample(name, None), sampler_for(name)
    biased = sampler.with_probabilities([np.multiply(kind, 1.01) for kind in sampler.probabilities])
    found = distances(plain, draw(taking(biased, 1), 1, sum(plain[0].values())))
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
