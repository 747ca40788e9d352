"""One experiment sampled at several raised rates, and the likelihood ratios that weigh its shots.

*Rates* are an array with the chance of a fault at one location of each kind. Which locations a
shot runs depends only on the faults before them, so its probability is a product over the
locations that it ran, and the ratio of two such products needs only the counts of each kind.
Ratios are summed in a way that cannot underflow.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from shorec.sampling.parallel import ordered_map
from shorec.sampling.sampler import Sampler

Floats = NDArray[np.float64]
# Proposals closer than this are served by one sampler, at the price of at most 1.5x the shots.
_SAME_PROPOSAL = 0.4


@dataclass(frozen=True)
class Tally:
    """Failed shots, with equal rows merged. Columns are kinds of location."""

    faults: Floats
    clean: Floats  # Locations that ran without a fault.
    shots: Floats  # How many shots each row stands for.

    @classmethod
    def of(cls, faults: NDArray[np.int64], locations: NDArray[np.int64]) -> Self:
        """From one row for each shot."""
        return cls._merged(faults, locations - faults, np.ones(len(faults)))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """All the shots of one or more tallies."""
        columns = zip(*((part.faults, part.clean, part.shots) for part in parts), strict=True)
        return cls._merged(*map(np.concatenate, columns))

    @classmethod
    def _merged(cls, faults: NDArray[Any], clean: NDArray[Any], shots: Floats) -> Self:
        # Rows become numbers in a mixed radix, which sort many times faster.
        keys = np.zeros(len(faults), dtype=np.int64)
        for column in (*faults.T, *clean.T):
            radix = int(column.max(initial=0)) + 1
            if int(keys.max(initial=0)) * radix >= 2**62:
                keys = np.unique_inverse(keys).inverse_indices
            keys = keys * radix + column.astype(np.int64, copy=False)
        _, rows, groups = np.unique(keys, return_index=True, return_inverse=True)
        totals = np.bincount(groups, shots)
        # Sums along a row are many times quicker if each column lies together in memory.
        parts = faults[rows], clean[rows], totals
        return cls(*(part.astype(np.float64, order="F") for part in parts))

    def log_likelihood(self, rates: Floats) -> Floats:
        """Of each row, but for the choice of outcomes, which all rates here share."""
        possible, avoidable = rates > 0, rates < 1
        total: Floats = (self.faults * np.log(np.where(possible, rates, 1))).sum(axis=1)
        total += (self.clean * np.log1p(-np.where(avoidable, rates, 0))).sum(axis=1)
        for counts, allowed in (self.faults, possible), (self.clean, avoidable):
            for kind in np.flatnonzero(~allowed):
                total[counts[:, kind] > 0] = -np.inf
        return total

    def log_mixture(self, proposals: list[Floats], shots: list[int]) -> Floats:
        """How often each row is expected when every proposal is sampled for its `shots`.

        Dividing by this, whichever proposal drew the row, is Veach's balance heuristic.
        """
        total = np.full(len(self.shots), -np.inf)
        for rates, count in zip(proposals, shots, strict=True):
            total = np.logaddexp(total, math.log(count) + self.log_likelihood(rates))
        return total


@dataclass(frozen=True)
class Moments:
    """The sums of the weights and of their squares, in units of the largest weight."""

    log_unit: float = -math.inf
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, log_weights: Floats, shots: Floats) -> Self:
        log_unit = float(log_weights.max(initial=-np.inf))
        if log_unit == -math.inf:
            return cls()
        weights = np.exp(log_weights - log_unit)
        return cls(log_unit, float((shots * weights).sum()), float((shots * weights**2).sum()))

    def in_unit(self, log_unit: float) -> Self:
        factor = math.exp(self.log_unit - log_unit) if self.total else 0.0
        return type(self)(log_unit, self.total * factor, self.squares * factor**2)

    def __add__(self, other: Self) -> Self:
        log_unit = max(self.log_unit, other.log_unit)
        a, b = self.in_unit(log_unit), other.in_unit(log_unit)
        return type(self)(log_unit, a.total + b.total, a.squares + b.squares)

    @property
    def effective(self) -> float:
        """How many failures of equal weight would be as precise (Kish's sample size)."""
        return self.total**2 / self.squares if self.total else 0.0


def mismatch(wanted: Floats, sampled: Sequence[Floats], locations: Floats) -> Floats:
    """The log of the factor in shots that it costs to reweight each of `sampled` to `wanted`."""
    rates = np.reshape(sampled, (-1, len(wanted)))
    spread = rates * (1 - rates)
    with np.errstate(all="ignore"):
        costs = np.where(spread > 0, np.log1p((wanted - rates) ** 2 / spread), np.inf)
    total: Floats = (np.where(rates == wanted, 0, costs) * locations).sum(axis=1)
    return total


class Streams:
    """Hands out each random stream of a seed once, so that no two samples share one."""

    def __init__(self, seed: int, threads: int) -> None:
        self.seed = seed
        self.threads = threads
        self.shots = 0
        self._unused = 0

    def take(self, shots: int) -> int:
        self.shots += shots
        return self.reserve(1)[0]

    def reserve(self, count: int) -> range:
        """Streams that may not all be used. Add the shots of those that are to `shots`."""
        count = min(count, 2**40)
        self._unused += count
        return range(self._unused - count, self._unused)


class Mixture:
    """A growing list of proposals: rates to sample at, which all keep each kind's outcome ratios.

    `locations` is a rough count of each kind in a shot. It steers the search and is no part of
    any estimate.
    """

    def __init__(
        self,
        sampler: Sampler,
        ratios: list[Floats],
        locations: Floats,
        errors: str,
        streams: Streams,
    ) -> None:
        self.locations = locations
        self.kinds = sampler.kinds
        self.proposals: list[Floats] = []
        self._base = replace(sampler, bulk_faults=None)  # Every shot is run, so none is free.
        self._ratios = ratios
        self._errors = errors
        self._streams = streams
        self._samplers: list[Sampler] = []
        self._included: dict[bytes, int] = {}

    def include(self, rates: Floats) -> int:
        """The index of a proposal near `rates`, added if there is none."""
        if (key := rates.tobytes()) not in self._included:
            self._included[key] = self._find_or_add(rates)
        return self._included[key]

    def _find_or_add(self, rates: Floats) -> int:
        gaps = mismatch(rates, self.proposals, self.locations)
        if gaps.min(initial=np.inf) < _SAME_PROPOSAL:
            return int(np.argmin(gaps))
        outcomes = [(rate * part).tolist() for rate, part in zip(rates, self._ratios, strict=True)]
        self.proposals.append(rates)
        self._samplers.append(self._base.with_probabilities(outcomes))
        return len(self.proposals) - 1

    def chunk_shots(self, proposal: int) -> int:
        """Shots in a chunk, which is about the same work for every proposal."""
        return self._samplers[proposal].chunk_shots

    def sample(self, plan: dict[int, int]) -> Iterator[tuple[int, int, Tally]]:
        """Run {proposal: shots} on fresh streams. Yields each chunk's proposal, shots, failures."""
        with closing(ordered_map(self._run, self._chunks(plan), self._streams.threads)) as results:
            yield from results

    def _chunks(self, plan: dict[int, int]) -> Iterable[tuple[int, int, int]]:
        for proposal, shots in plan.items():
            full = self.chunk_shots(proposal)
            for start in range(0, shots, full):
                size = min(full, shots - start)
                yield proposal, self._streams.take(size), size

    def _run(self, chunk: tuple[int, int, int]) -> tuple[int, int, Tally]:
        proposal, stream, shots = chunk
        failures = self._samplers[proposal].sample_failures(self._streams.seed, stream, shots)
        kept = {"any": failures.x | failures.z, "x": failures.x, "z": failures.z}[self._errors]
        return proposal, shots, Tally.of(failures.faults[kept], failures.locations[kept])
