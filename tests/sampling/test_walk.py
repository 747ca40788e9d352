"""The batch loop is only a fast path: the walk gives the same distribution for every stop rule."""

import dataclasses

import numpy as np
import pytest

from shorec import NoiseModel, shor_gadget
from shorec.experiment import Experiment
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.sampler import make_sampler
from support import rounds
from support.shortcuts import distances, draw
from support.statistics import BOUND

INPUT = dataclasses.replace(NoiseModel.uniform(2e-3), input=0.02, idle=1e-4)
SAVINGS = {"early_exit": True, "split_css": True}
CASES = {
    "plain": ("color:5", "strong", 1e-3, {}),
    "savings": ("color:5", "weak", INPUT, SAVINGS),
    "cycles": ("steane", "weak", 3e-4, {"cycles": 20, **SAVINGS}),
    "retries": ("steane", "strong", INPUT, {"gadget": "verified", "max_attempts": 2}),
    "discards": (
        "steane",
        "shor",
        5e-3,
        {"gadget": "verified", "max_attempts": 1, "discard_exhausted": True},
    ),
    "certain": ("five-qubit", "strong", 1, {}),
    "products": ("five-qubit", "strong", 3e-3, {"gadget": rounds.redundant_round(shor_gadget)}),
    "dependent": (["ZZZZ", "XXXX", "YYYY"], "fixed:2", 0.01, {"cycles": 2}),
    "two-words": ("color:11", "weak", 3e-4, {"t": 2}),
    "history": ("steane", "weak", INPUT, {"recovery": "history", "cycles": 3, **SAVINGS}),
    "memory": ("steane", "strong", 2e-3, {"gadget": "flag", "cycles": 3}),
}


def sampler_for(name):
    code, rule, noise, options = CASES[name]
    return make_sampler(Experiment(code, rule, **options), noise)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_counts_agree(name):
    sampler, shots = sampler_for(name), 16_000 if name == "two-words" else 320_000
    assert sampler.core is not sampler.walk
    assert (
        max(distances(draw(sampler.walk, 1, shots), draw(sampler.core, 2, shots)).values()) < BOUND
    )


@pytest.mark.parametrize("name", ["savings", "cycles", "retries"])
def test_failed_shots_have_run_the_same_locations(name):
    sampler = sampler_for(name)
    ours, theirs = (
        np.hstack([part.reshape(len(failed), -1) for part in counts])
        for _, failed, *counts in (
            core.failures(1, 0, 100_000, check_cancelled) for core in (sampler.walk, sampler.core)
        )
    )
    error = np.sqrt(ours.var(axis=0) / len(ours) + theirs.var(axis=0) / len(theirs))
    assert len(ours) > 100
    assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= BOUND * error).all()
