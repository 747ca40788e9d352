"""One experiment sampled at several raised rates."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from shorec.analysis.weights import Floats, Tally, mismatch
from shorec.sampling.parallel import ordered_map
from shorec.sampling.sampler import Sampler

# Proposals closer than this are served by one sampler, at the price of at most 1.5x the shots.
_SAME_PROPOSAL = 0.4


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
