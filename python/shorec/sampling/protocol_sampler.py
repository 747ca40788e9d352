"""A protocol at fixed rates, ready to run. It serves wherever a `Sampler` does."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from shorec import _core
from shorec._once import built_once
from shorec.branching.following import behaviour_digest
from shorec.branching.program import Program
from shorec.noise import Kind
from shorec.sampling.counts import Counts, Failures, read_counts
from shorec.sampling.parallel import check_cancelled

# A rough price list in nanoseconds, as for `Sampler`. Three faults may make a history that is new.
_CHUNK, _SHOT, _CIRCUIT, _NEW_HISTORY = 1.5e7, 50, 10, 5000


@dataclass(frozen=True, eq=False)
class ProtocolSampler:
    """`probabilities` are those of the program's kinds. Each (seed, stream) is independent."""

    program: Program
    probabilities: Sequence[Sequence[float]]
    cycles: int
    max_attempts: int
    discard_exhausted: bool
    bulk_faults: int | None = 0  # None to run the shots with no fault too.

    def with_probabilities(self, probabilities: Sequence[Sequence[float]]) -> "ProtocolSampler":
        """The same experiment at other rates."""
        return replace(self, probabilities=[list(map(float, kind)) for kind in probabilities])

    @property
    def kinds(self) -> Sequence[Kind]:
        return self.program.kinds

    @built_once
    def core(self) -> _core.ProtocolSampler:
        program = self.program
        return _core.ProtocolSampler(
            program.core,
            program.recovery.core,
            self.probabilities,
            self.cycles // program.cycles,
            self.max_attempts,
            self.discard_exhausted,
            program.recovery.spec == "history",
        )

    @cached_property
    def setup_digest(self) -> str:
        """SHA-256 of everything but the noise."""
        program = self.program
        if "digest" not in vars(program):  # The samplers of a curve share their program.
            vars(program)["digest"] = behaviour_digest(replace(program, weights=None, cycles=1))
        options = self.cycles, self.max_attempts, self.discard_exhausted
        content = vars(program)["digest"], program.recovery.digest, options
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that shapes the distribution of a shot."""
        rates = [[float(p).hex() for p in kind] for kind in self.probabilities]
        weights = self.program.weights and sorted(self.program.weights.to_dict().items())
        return hashlib.sha256(repr((self.setup_digest, rates, weights)).encode()).hexdigest()

    @cached_property
    def chunk_shots(self) -> int:
        """A power of two of shots that takes some milliseconds."""
        program, repeats = self.program, self.cycles // self.program.cycles
        faults = float(program.locations(repeats) @ [sum(kind) for kind in self.probabilities])
        any_fault = -math.expm1(-faults)
        run = 1 if self.bulk_faults is None else any_fault * max(any_fault, 1 / 16)
        shot = _SHOT + _CIRCUIT * repeats * len(program.clean_path) + program.recovery.cost
        cost = run * shot + min(faults, 2) ** 3 / 8 * _NEW_HISTORY
        return 1 << int(np.clip(math.log2(_CHUNK / max(cost, 1e-9)), 6, 36))

    def sample(self, seed: int, stream: int, shots: int) -> Counts:
        keep = _core.Keep.EVERY_SHOTS_COUNTS if self.bulk_faults is None else _core.Keep.COUNTS
        return self._counts(self.core.sample(seed, stream, shots, keep, check_cancelled))

    def sample_failures(self, seed: int, stream: int, shots: int) -> Failures:
        raw = self.core.sample(seed, stream, shots, _core.Keep.FAILURES, check_cancelled)
        kept = raw["outcomes"], raw["faults"], raw["locations"]
        return Failures.of(self._counts(raw), *kept, kinds=len(self.probabilities))

    def _counts(self, raw: dict[str, Any]) -> Counts:
        runs: dict[str, int] = {}
        for circuit, count in zip(self.program.circuits, raw["runs"], strict=False):
            if count and circuit.is_round:
                runs[circuit.label] = runs.get(circuit.label, 0) + count
        return replace(read_counts(raw["counts"]), circuit_counts=dict(sorted(runs.items())))

    def __getstate__(self) -> dict[str, object]:
        return {item.name: getattr(self, item.name) for item in fields(self)}
