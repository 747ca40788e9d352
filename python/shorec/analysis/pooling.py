"""Fit the rates of a device's many kinds of location together."""

import math
from collections.abc import Sequence

import numpy as np

from shorec.analysis.weights import Floats
from shorec.noise import Kind


def pooled_rates(kinds: Sequence[Kind], faults: Floats, runs: Floats, target: Floats) -> Floats:
    """How often each kind struck, from the mean `faults` and `runs` of some failures.

    A pilot has too few failures to fit a rate for each qubit and pair. So those of one field whose
    rates lie within a factor of 10 are raised by one factor, and keep their proportions.
    """
    seen = np.divide(faults, runs, out=np.zeros_like(faults), where=runs > 0)
    pools: dict[tuple[str, int], list[int]] = {}
    largest: dict[str, float] = {}
    for index in np.argsort(-target, kind="stable").tolist():
        if kinds[index].place and target[index] > 0 and runs[index] > 0:
            source = kinds[index].source
            below = math.log10(largest.setdefault(source, target[index]) / target[index])
            pools.setdefault((source, int(below)), []).append(index)
    for pool in pools.values():
        shape = target[pool] / target[pool].max()
        seen[pool] = shape * faults[pool].sum() / (shape @ runs[pool])
    return seen
