"""Experiments and comparisons for the tests of the sampler's shortcuts."""

import dataclasses

import numpy as np

import shorec
from shorec import NoiseModel
from shorec.experiment import Experiment
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.sampler import make_sampler
from support.statistics import batch_distance, histogram_distance

STREAMS = 64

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


def sampler_with_faults(code, decoder, noise=UNIFORM, faults=1.0, **options):
    """`noise` is scaled so that about `faults` strike within the length of a clean shot."""
    experiment = Experiment(code, decoder, **options)
    table = experiment.table(idle=bool(noise.idle))
    rates = np.subtract(*([sum(kind) for kind in table.probabilities(p)] for p in (noise, 0)))
    in_round, on_input = np.split(rates[table.location_kind], [table.block_start[-2]])
    shape = {name: options[name] for name in ("t", "split_css", "cycles") if name in options}
    rounds = shorec.run_shots(code, decoder, 0, 1, **shape).measurements
    expected = in_round.sum() * rounds / len(experiment.code.generators) + on_input.sum()
    return make_sampler(experiment, noise.scaled(faults / expected))


def draw(core, seed, shots):
    """The histogram over (rounds, failure), and each stream's other totals."""
    histogram, totals = {}, []
    for stream in range(STREAMS):
        cells, *others, _ = core.sample(seed, stream, shots // STREAMS, check_cancelled)
        assert cells.sum() == shots // STREAMS
        for cell in np.flatnonzero(cells).tolist():
            histogram[divmod(cell, 4)] = histogram.get(divmod(cell, 4), 0) + int(cells[cell])
        rounds, failure = np.divmod(np.arange(len(cells)), 4)
        totals.append([cells @ rounds, cells[failure > 0].sum(), *others])
    return histogram, np.array(totals, float).T


def distances(a, b):
    names = ("rounds", "errors", "measurements", "retries", "exhausted", "fallbacks", "discards")
    totals = dict(zip(names, map(batch_distance, a[1], b[1]), strict=True))
    return {"histogram": histogram_distance(a[0], b[0]), **totals}
