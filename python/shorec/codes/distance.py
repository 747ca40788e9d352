"""Exact distance, by enumeration."""

import itertools
from dataclasses import dataclass

import numpy as np

from shorec.codes import gf2
from shorec.codes.gf2 import Bits
from shorec.codes.symplectic import swap_halves


@dataclass(frozen=True)
class Bounds:
    lower: int
    is_tight: bool = True

    def exact(self) -> int:
        return self.lower


def search_distance(stabilizers: Bits, logicals: Bits) -> Bounds:
    m, n = len(stabilizers), stabilizers.shape[1] // 2
    tests = logicals if len(logicals) else np.eye(2 * n, dtype=np.uint8)
    units = gf2.to_ints(swap_halves(np.vstack([stabilizers, tests])).T)
    seen = {0: (0, 0)}
    for size in itertools.count(1):
        best = 2 * size + 1
        for qubits in itertools.combinations(range(n), size):
            frames = [0]
            for q in qubits:
                x, z = units[q], units[n + q]
                frames = [frame ^ unit for frame in frames for unit in (x, z, x ^ z)]
            for frame in frames:
                other, other_size = seen.setdefault(frame & ((1 << m) - 1), (frame, size))
                if other != frame:
                    best = min(best, size + other_size)
        if best <= 2 * size:
            break
    return Bounds(best)


def check_distance(stabilizers: Bits, logicals: Bits, distance: int) -> None:
    if stabilizers.shape[1] <= 40 and search_distance(stabilizers, logicals).lower != distance:
        raise ValueError(f"the distance is not {distance}")
