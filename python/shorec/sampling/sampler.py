"""An experiment at fixed rates, ready to run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from shorec import _core
from shorec._once import built_once, field_values
from shorec.circuits.overlay import warn_of_unused
from shorec.control.base import RuleControl
from shorec.control.protocols.function import ProtocolControl
from shorec.control.protocols.plain import PlainControl
from shorec.control.protocols.vocabulary import is_marked
from shorec.experiment import Experiment, record_recovery
from shorec.noise import Kind, NoiseModel, as_noise
from shorec.sampling import digests
from shorec.sampling.counts import X_FAILURE, Z_FAILURE, Counts, Failures, read_counts
from shorec.sampling.parallel import check_cancelled
from shorec.setups import Setup
from shorec.verification.placements import harmless_faults

if TYPE_CHECKING:
    from shorec._core import RawCounts

# A rough price list in nanoseconds. It only sizes chunks, and must not depend on the machine: the
# chunks decide which random stream a shot gets.
_CHUNK, _SHOT, _ROUND, _HIT = 1.5e7, 10, 2, 5
_WALKED_SHOT, _WALKED_ROUND, _NEW_HISTORY = 50, 10, 5000  # Three faults may make a new history.
_STRIKES_GAIN = 2
_LEAST_CHUNK = 64
# Running every one-fault shot once is worth about this much recovery time.
_SET_UP = 2e9


@dataclass(frozen=True, eq=False)
class Sampler(Setup):
    """Samples on the calling thread, without the GIL. Each (seed, stream) is independent.

    Attributes:
        probabilities: Those of the table's kinds.
        bulk_faults: Shots with up to this many faults may be counted in bulk. Only 2 lets the
            batch loop use strikes.
        weights: For a protocol, the noise that `record_recovery` was made for.
    """

    probabilities: Sequence[Sequence[float]] = ()
    bulk_faults: int | None = 2
    weights: NoiseModel | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "table" in state:  # Earlier releases kept a stop rule and its table apart.
            rule = state.pop("protocol", None) or state["control"]
            state["control"] = RuleControl(state.pop("table"), rule)
        if "program" in state:  # And they had another sampler for protocols.
            function, name, round_, plain, overlay, weights, attempts, _ = state.pop("program")
            kind = ProtocolControl if is_marked(function) else PlainControl
            control = kind(function, name, plain.code, round_, overlay)
            reader = weights and record_recovery(plain, control, weights, attempts)
            state.update(control=control, recovery=plain, record_recovery=reader, weights=weights)
        vars(self).update(state)

    def with_probabilities(self, probabilities: Sequence[Sequence[float]]) -> "Sampler":
        """The same experiment at other rates."""
        return replace(self, probabilities=[list(map(float, kind)) for kind in probabilities])

    @property
    def kinds(self) -> Sequence[Kind]:
        """Those that `probabilities` are of."""
        return self.table.kinds

    @built_once
    def walk(self) -> _core.Sampler:
        """It runs any experiment, one shot at a time."""
        in_bulk = self.bulk_faults is not None
        return _core.Sampler(self.core_experiment, self.probabilities, in_bulk, check_cancelled)

    @built_once
    def core(self) -> _core.Sampler | _core.BatchSampler:
        """The batch loop, wherever it gives the counts of the walk."""
        if self.control.rule is None or (self.corrects_once and not self.can_defer):
            return self.walk
        if self.bulk_faults is None:
            shortcut = _core.Shortcut.NONE
        elif self.bulk_faults == 0 or self._one_fault_cost > _SET_UP:
            shortcut = _core.Shortcut.FAULT_FREE
        else:
            shortcut = _core.Shortcut.ONE_FAULT
        table = self.table.core if self.record_recovery else self.table.core_without_flags
        strikes = _core.UseStrikes.IF_FASTER if self.bulk_faults == 2 else _core.UseStrikes.NO
        return self.batch_loop(table, shortcut, strikes)

    def batch_loop(
        self, table: _core.FaultTable, shortcut: _core.Shortcut, strikes: _core.UseStrikes
    ) -> _core.BatchSampler:
        rule = self.control.rule
        assert rule is not None
        needs_proof = strikes != _core.UseStrikes.NO and self.cycles == 1
        return _core.BatchSampler(
            table,
            rule.core,
            self.recovery.core,
            self.cycles,
            self.max_attempts,
            self.probabilities,
            shortcut,
            check_cancelled,
            self.record_recovery.core if self.record_recovery else None,
            self.discard_exhausted,
            strikes,
            harmless_faults(rule, self.recovery) if needs_proof else 0,
        )

    @cached_property
    def setup_digest(self) -> str:
        """SHA-256 of everything but the noise."""
        return digests.setup_digest(self)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that shapes the distribution of a shot."""
        return digests.digest(self, self.probabilities, self.weights)

    @built_once
    def chunk_shots(self) -> int:
        """A power of two of shots that takes some milliseconds."""
        if isinstance(core := self.core, _core.BatchSampler):
            loop = _SHOT + _ROUND * self.cycles * self.control.most_rounds + _HIT * core.max_hits
            cost = self.table.columns.words * loop + self.recovery_cost(core.max_hits)
            cost = core.run_chance * cost / (1 if core.settled_strikes is None else _STRIKES_GAIN)
        else:
            any_fault = -math.expm1(-core.hazard)
            run = 1 if self.bulk_faults is None else any_fault * max(any_fault, 1 / 16)
            cost = (
                _WALKED_SHOT + _WALKED_ROUND * core.clean_rounds + self.recovery_cost(core.hazard)
            )
            cost = run * cost + min(core.hazard / self.cycles, 2) ** 3 / 8 * _NEW_HISTORY
        shots = min(_CHUNK / max(cost, 1e-9), core.max_shots)
        return max(_LEAST_CHUNK, 1 << max(0, math.floor(math.log2(shots))))

    def sample(self, seed: int, stream: int, shots: int) -> Counts:
        return self._counts(self.core.sample(seed, stream, shots, check_cancelled))

    def sample_failures(self, seed: int, stream: int, shots: int) -> Failures:
        """Run every shot, and keep what the likelihood of each failed one depends on."""
        raw, failure, faults, locations = self.core.failures(seed, stream, shots, check_cancelled)
        x, z = (failure & X_FAILURE) != 0, (failure & Z_FAILURE) != 0
        rows = (flat.reshape(-1, len(self.probabilities)) for flat in (faults, locations))
        return Failures(read_counts(raw), x, z, *rows)

    def recovery_cost(self, faults: float) -> float:
        """Rough nanoseconds for all the corrections of a shot."""
        cost = (self.cycles + 1) * self.recovery.cost
        if self.record_recovery:
            cost += self.record_recovery.cost(self.cycles * self.control.most_rounds, faults)
        return cost

    def _counts(self, raw: "RawCounts") -> Counts:
        counts = read_counts(raw)
        if not self.control.counts_circuits:
            return counts
        # The batch loop runs one step, and counts only rounds.
        runs = raw[6] or [0, sum(rounds * shots for rounds, shots in counts.round_counts.items())]
        by_label: dict[str, int] = {}
        for step, count in zip(self.control.steps, runs, strict=False):
            if count:
                by_label[step.label] = by_label.get(step.label, 0) + count
        return replace(counts, circuit_counts=dict(sorted(by_label.items())))

    @property
    def _one_fault_cost(self) -> float:
        # A record takes time to read even in the cycles that the fault comes after.
        rule = self.control.rule
        assert rule is not None
        places = 4 * self.cycles * rule.fewest_rounds if self.record_recovery else 1
        return places * len(self.table.checks) * self.recovery_cost(1)


def make_sampler(experiment: Experiment, noise: float | NoiseModel) -> Sampler:
    """The experiment under this noise.

    The last few for stop rules are kept, with what they have set up. A protocol's function is asked
    afresh in each run, since what it reads may have changed.
    """
    noise = as_noise(noise)
    setup = experiment.setup(noise)
    if not isinstance(control := setup.control, ProtocolControl):
        return _cached_sampler(noise, *field_values(setup).values())
    if noise != NoiseModel.uniform(noise.measure):
        warn_of_unused(digests.rounds_in_reach(control), noise)
    rates, weights = control.table.probabilities(noise), noise if setup.record_recovery else None
    return Sampler(**field_values(setup), probabilities=rates, weights=weights)


@lru_cache(maxsize=16)
def _cached_sampler(noise: NoiseModel, control: RuleControl, *rest: Any) -> Sampler:
    return replace(Sampler(control, *rest), probabilities=control.table.probabilities(noise))
