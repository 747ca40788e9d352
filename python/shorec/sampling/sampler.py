"""An experiment at fixed rates, ready to run. It pickles, and loads without Cirq."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import TypeAlias

from shorec import _core
from shorec._once import built_once
from shorec.branching.following import rounds_in_reach
from shorec.circuits.overlay import warn_of_unused
from shorec.control.rules.staged import StagedRule
from shorec.experiment import Experiment
from shorec.noise import Kind, NoiseModel, as_noise
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.records.base import RecordRecovery
from shorec.sampling.counts import Counts, Failures, read_counts
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.protocol_sampler import ProtocolSampler
from shorec.steps.fault_table import FaultTable
from shorec.verification.harmless import harmless_faults

# A rough price list in nanoseconds. It only sizes chunks, and must not depend on the machine: the
# chunks decide which random stream a shot gets.
_CHUNK, _SHOT, _ROUND, _HIT = 1.5e7, 10, 2, 5
_STRIKES_GAIN = 2
_LEAST_CHUNK = 64
# Running every one-fault shot once is worth about this much recovery time.
_SET_UP = 2e9


@dataclass(frozen=True, eq=False)
class Sampler:
    """Samples on the calling thread, without the GIL. Each (seed, stream) is independent."""

    table: FaultTable
    control: StagedRule
    recovery: CompiledRecovery
    probabilities: Sequence[Sequence[float]]
    cycles: int
    max_attempts: int
    # Shots with up to this many faults may be counted in bulk. Only 2 lets the core use strikes.
    bulk_faults: int | None = 2
    record_recovery: RecordRecovery | None = None  # It keeps its weights at other probabilities.
    discard_exhausted: bool = False

    def with_probabilities(self, probabilities: Sequence[Sequence[float]]) -> "Sampler":
        """The same experiment at other rates."""
        return replace(self, probabilities=[list(map(float, kind)) for kind in probabilities])

    @property
    def protocol(self) -> StagedRule:
        """`control`, under its name in release 0.1."""
        return self.control

    @property
    def kinds(self) -> Sequence[Kind]:
        """Those that `probabilities` are of."""
        return self.table.kinds

    @built_once
    def core(self) -> _core.Sampler:
        if self.bulk_faults is None:
            shortcut = _core.Shortcut.NONE
        elif self.bulk_faults == 0 or self._one_fault_cost > _SET_UP:
            shortcut = _core.Shortcut.FAULT_FREE
        else:
            shortcut = _core.Shortcut.ONE_FAULT
        table = self.table.core if self.record_recovery else self.table.core_without_flags
        if self.bulk_faults != 2:
            return self.make_core(table, shortcut)
        return self.make_core(table, shortcut, _core.UseStrikes.IF_FASTER)

    @built_once
    def recording_core(self) -> _core.Sampler:
        """One that keeps the flags, for records. It runs every shot."""
        return self.make_core(self.table.core, _core.Shortcut.NONE)

    def make_core(
        self,
        table: _core.FaultTable,
        shortcut: _core.Shortcut,
        strikes: _core.UseStrikes = _core.UseStrikes.NO,
    ) -> _core.Sampler:
        needs_proof = strikes != _core.UseStrikes.NO and self.cycles == 1
        return _core.Sampler(
            table,
            self.control.core,
            self.recovery.core,
            self.cycles,
            self.max_attempts,
            self.probabilities,
            shortcut,
            check_cancelled,
            self.record_recovery.core if self.record_recovery else None,
            self.discard_exhausted,
            strikes,
            harmless_faults(self.control, self.recovery) if needs_proof else 0,
        )

    @cached_property
    def setup_digest(self) -> str:
        """SHA-256 of everything but the noise."""
        return replace(self, probabilities=[], record_recovery=None).digest

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that shapes the distribution of a shot."""
        content = (
            self.table.digest,
            self.control.digest,
            (self.record_recovery or self.recovery).digest,
            [[float(p).hex() for p in kind] for kind in self.probabilities],
            self.cycles,
            self.max_attempts if self.table.has_checks else None,
            *["discard"] * (self.discard_exhausted and self.table.has_checks),
        )
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @cached_property
    def chunk_shots(self) -> int:
        """A power of two of shots that takes some milliseconds."""
        words = self.table.columns.words
        loop = _SHOT + _ROUND * self.cycles * self.control.max_rounds + _HIT * self.core.max_hits
        cost = self.core.run_chance * (words * loop + self.recovery_cost(self.core.max_hits))
        cost /= 1 if self.core.settled_strikes is None else _STRIKES_GAIN
        shots = min(_CHUNK / max(cost, 1e-9), self.core.max_shots)
        return max(_LEAST_CHUNK, 1 << max(0, math.floor(math.log2(shots))))

    def sample(self, seed: int, stream: int, shots: int) -> Counts:
        return read_counts(self.core.sample(seed, stream, shots, check_cancelled))

    def sample_failures(self, seed: int, stream: int, shots: int) -> Failures:
        """Run every shot, and keep what the likelihood of each failed one depends on."""
        raw, failure, faults, locations = self.core.failures(seed, stream, shots, check_cancelled)
        return Failures.of(read_counts(raw), failure, faults, locations, len(self.probabilities))

    def recovery_cost(self, faults: float) -> float:
        """Rough nanoseconds for all the corrections of a shot."""
        cost = (self.cycles + 1) * self.recovery.cost
        if self.record_recovery:
            cost += self.record_recovery.cost(self.cycles * self.control.max_rounds, faults)
        return cost

    @property
    def _one_fault_cost(self) -> float:
        # A record takes time to read even in the cycles that the fault comes after.
        places = 4 * self.cycles * self.control.fewest_rounds if self.record_recovery else 1
        return places * len(self.table.checks) * self.recovery_cost(1)

    def __getstate__(self) -> dict[str, object]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


AnySampler: TypeAlias = Sampler | ProtocolSampler


def make_sampler(experiment: Experiment, noise: float | NoiseModel) -> AnySampler:
    """The experiment under this noise.

    The last few for stop rules are kept, with what they have set up. A protocol's function is asked
    afresh in each run, since what it reads may have changed.
    """
    noise = as_noise(noise)
    options = experiment.cycles, experiment.max_attempts, experiment.discard_exhausted
    if experiment.function is not None:
        program = experiment.program(noise)
        if noise != NoiseModel.uniform(noise.measure):
            warn_of_unused(rounds_in_reach(program), noise)
        return ProtocolSampler(program, program.probabilities(noise), *options)
    parts = experiment.table_for(noise), experiment.control, experiment.recovery
    reader = experiment.record_recovery(noise)
    return _cached_sampler(*parts, reader, noise, *options)


@lru_cache(maxsize=16)
def _cached_sampler(
    table: FaultTable,
    control: StagedRule,
    recovery: CompiledRecovery,
    reader: RecordRecovery | None,
    noise: NoiseModel,
    cycles: int,
    max_attempts: int,
    discard_exhausted: bool,
) -> Sampler:
    rates = table.probabilities(noise)
    return Sampler(
        table, control, recovery, rates, cycles, max_attempts, 2, reader, discard_exhausted
    )
