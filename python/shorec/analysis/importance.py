"""Failure rates of one experiment under many noise models.

Most come from importance sampling. Those that it cannot reach soon are left to splitting.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np

from shorec.analysis.mixture import Floats, Mixture, Moments, Streams, Tally, mismatch
from shorec.analysis.pilot import TooSlowError, plan_shots
from shorec.analysis.splitting import HIGHEST_RATE, Splitter
from shorec.control.base import Control
from shorec.experiment import Experiment
from shorec.noise import NoiseModel
from shorec.options import Progress
from shorec.recovery.compiled import known_t
from shorec.recovery.history import RecordRecovery
from shorec.sampling.counts import Counts, Rate
from shorec.sampling.parallel import ordered_map, progress_bar
from shorec.sampling.run import chunk_sizes
from shorec.sampling.sampler import Sampler, make_sampler

_MOST_SHOTS_FOR_KEPT = 10**8
_MOST_HELD = 10**6  # Numbers in the tallies that wait to be joined.


@dataclass
class _Family:
    """Noise models that differ only in the rate of each kind, so that one sample serves them."""

    control: Control
    record_recovery: RecordRecovery | None  # Other weights would make another experiment.
    ratios: list[Floats]  # Of the outcomes of each kind; all zero until some member has that kind.
    targets: dict[int, Floats] = field(default_factory=dict)

    def admit(self, index: int, outcomes: list[Floats]) -> bool:
        rates = np.array([math.fsum(kind) for kind in outcomes])
        ratios = [
            kind / rate if rate else own
            for kind, rate, own in zip(outcomes, rates, self.ratios, strict=True)
        ]
        for new, own in zip(ratios, self.ratios, strict=True):
            if own.any() and not np.allclose(new, own, rtol=1e-9, atol=0):
                return False
        self.ratios = ratios
        # Fifteen outcomes of 1/15 need not add up to exactly 1.
        self.targets[index] = np.where(rates > 1 - 1e-12, 1.0, rates)
        return True


@dataclass(frozen=True)
class Estimator:
    """All that stays fixed from one batch of estimates to the next."""

    experiment: Experiment
    errors: str
    streams: Streams
    max_shots: int | None = None
    progress: Progress = False

    @cached_property
    def t(self) -> int:
        """About how many faults a shot survives. It guides the sampling, and cannot bias it."""
        t = self.experiment.t
        t = known_t(self.experiment.code) if t is None else t
        return 1 if t is None else t

    def rates(
        self, noises: Sequence[NoiseModel], rel_error: float, rare: bool = True
    ) -> list[Rate]:
        """The failure rate under each noise model. Every call takes fresh random streams.

        `rare` may be False if they are all known to be within reach of counting.
        """
        rates = [Rate(0.0, 0.0, 0.0)] * len(noises)  # Exact where there is no noise at all.
        families = self._families(noises)
        is_protocol = any(family.control.rule is None for family in families)
        may_discard = is_protocol or self.experiment.discard_exhausted
        for_kept = self.max_shots // 4 if self.max_shots and may_discard else 0
        for family in families:
            max_shots = self.max_shots and max((self.max_shots - for_kept) // len(families), 1)
            sampler = make_sampler(self.experiment, noises[next(iter(family.targets))])
            found = self._family_rates(family, sampler, rel_error, max_shots, rare)
            for index, rate in found.items():
                rates[index] = rate
        if not (may_discard and noises):
            return rates
        shots = max(for_kept // len(noises), 1) if for_kept else _MOST_SHOTS_FOR_KEPT
        pairs = zip(rates, noises, strict=True)
        return [self._among_kept(*pair, rel_error, shots) for pair in pairs]

    def _family_rates(
        self, family: _Family, sampler: Sampler, rel_error: float, limit: int | None, rare: bool
    ) -> dict[int, Rate]:
        locations, before = self.locations(family.control), self.streams.shots

        def shots_left() -> int | None:
            return limit and max(limit - (self.streams.shots - before), 1)

        def by_importance(wanted: dict[int, Floats], patient: bool) -> dict[int, Rate]:
            mixture = Mixture(sampler, family.ratios, locations, self.errors, self.streams)
            targets = list(wanted.values())
            plan = plan_shots(mixture, targets, self.t, rel_error, shots_left(), patient)
            return dict(zip(wanted, self._run(mixture, plan, targets), strict=True))

        if not rare:
            return by_importance(family.targets, patient=True)
        # A recovery that reads every round fails on t + 1 faults so seldom that a pilot would miss
        # them all, and never know.
        if not (family.record_recovery or self._is_plainly_hard(family, locations)):
            with suppress(TooSlowError):
                return by_importance(family.targets, patient=False)
        shape = next(iter(family.targets.values()))
        known = locations, self.t, self.errors, self.streams
        splitter = Splitter(sampler, family.ratios, shape, *known, limit and limit // 3)
        found = self._split(splitter, family.targets, rel_error, shots_left)
        near = {index: target for index, target in family.targets.items() if index not in found}
        return found | by_importance(near, patient=True) if near else found

    def _is_plainly_hard(self, family: _Family, locations: Floats) -> bool:
        """Whether a pilot would only find that splitting is quicker. Neither way is biased."""
        faults = min(float(rates @ locations) for rates in family.targets.values())
        return (self.t >= 3 or self.experiment.cycles >= 30) and faults < (self.t + 1) / 10

    def _among_kept(self, failing: Rate, noise: NoiseModel, rel_error: float, shots: int) -> Rate:
        """From the share of all shots that fail to that of the kept ones.

        The share that is kept comes from shots of its own, so the two errors add in quadrature.
        """
        wanted = math.ceil((5 / rel_error) ** 2)

        def is_enough(counts: Counts) -> bool:
            return counts.kept * counts.shots >= wanted * (counts.discards + 1) + 25 * counts.shots

        counts = self._sample(noise, shots, is_enough)
        if counts.kept == 0:
            raise ValueError(
                f"all {counts.shots:,} shots were discarded, so there is no error rate"
            )
        share = counts.kept / counts.shots
        spread = math.sqrt((counts.discards + 1) / counts.shots / counts.kept)
        rate = failing.rate / share
        return Rate(
            rate, math.hypot(failing.std_error / share, rate * spread), failing.effective_failures
        )

    def _split(
        self,
        splitter: Splitter,
        targets: dict[int, Floats],
        rel_error: float,
        shots_left: Callable[[], int | None],
    ) -> dict[int, Rate]:
        """Those of the targets that lie well below the rates at which failures can be counted."""
        if splitter.top is None:
            return {}
        edge = splitter.faults(splitter.top[0]) / 1.3
        far = {
            index: rates
            for index, rates in targets.items()
            if splitter.faults(rates) < edge
            and rates.max() <= HIGHEST_RATE
            and np.array_equal(rates > 0, splitter.shape > 0)
        }
        if not far:
            return {}
        with progress_bar(100, self.progress, "%") as advance:
            shown = 0

            def report(share: float) -> None:
                nonlocal shown
                advance(step := max(int(100 * share) - shown, 0))
                shown += step

            if (shots := shots_left()) and len(far) < len(targets):
                shots = math.ceil(shots / 2)  # The other targets need some too.
            found = splitter.rates(list(far.values()), rel_error, shots, report)
        return dict(zip(far, found, strict=True))

    def count(self, noise: NoiseModel, shots: int, enough: int) -> Rate:
        """The plain share of failures in so many shots, or in fewer if `enough` have failed."""
        total = self._sample(noise, shots, lambda c: c.rate(self.errors) * c.kept >= enough)
        failed, kept = (total.rate(self.errors) * total.kept, total.kept) if total.kept else (0, 1)
        return Rate(failed / kept, math.sqrt(max(failed, 1)) / kept, failed)

    def _sample(self, noise: NoiseModel, shots: int, is_enough: Callable[[Counts], bool]) -> Counts:
        sampler, total = make_sampler(self.experiment, noise), Counts()
        chunks = zip(
            self.streams.reserve(shots), chunk_sizes(shots, sampler.chunk_shots), strict=False
        )
        seed, threads = self.streams.seed, self.streams.threads
        with closing(ordered_map(lambda c: sampler.sample(seed, *c), chunks, threads)) as results:
            for counts in results:
                total += counts
                if is_enough(total):
                    break
        self.streams.shots += total.shots
        return total

    def locations(self, control: Control) -> Floats:
        """Roughly how many locations of each kind a failing shot runs."""
        counts = control.locations(self.t, self.experiment.cycles)
        # Any kind may lie on a protocol's branch that only faults reach.
        return counts if control.rule else np.maximum(counts, 1)

    def _families(self, noises: Sequence[NoiseModel]) -> list[_Family]:
        families: list[_Family] = []
        for index, noise in enumerate(noises):
            setup = self.experiment.setup(noise)
            control, reader = setup.control, setup.record_recovery
            outcomes = [np.array(kind) for kind in control.table.probabilities(noise)]
            if not any(kind.any() for kind in outcomes):
                continue
            alike = (f for f in families if f.control is control and f.record_recovery == reader)
            if not any(known.admit(index, outcomes) for known in alike):
                families.append(
                    _Family(control, reader, [np.zeros_like(kind) for kind in outcomes])
                )
                families[-1].admit(index, outcomes)
        return families

    def _run(self, mixture: Mixture, plan: dict[int, int], targets: list[Floats]) -> list[Rate]:
        proposals, shots = [mixture.proposals[j] for j in plan], list(plan.values())
        sums: list[dict[int, Moments]] = [defaultdict(Moments) for _ in targets]
        with progress_bar(sum(shots), self.progress) as advance:
            for proposal, failures in _gathered(mixture.sample(plan), advance):
                expected = failures.log_mixture(proposals, shots)
                for strata, target in zip(sums, targets, strict=True):
                    log_weights = failures.log_likelihood(target) - expected
                    strata[proposal] += Moments.of(log_weights, failures.shots)
        return [
            _combine(strata, plan) or Rate(0.0, _resolution(mixture, plan, target), 0.0)
            for strata, target in zip(sums, targets, strict=True)
        ]


def _gathered(
    chunks: Iterable[tuple[int, int, Tally]], advance: Callable[[int], object]
) -> Iterator[tuple[int, Tally]]:
    """Each proposal's failures, in few tallies. They share most rows, which are weighed once."""
    for proposal, own in groupby(chunks, lambda chunk: chunk[0]):
        held: list[Tally] = []
        for _, done, failures in own:
            advance(done)
            held += [failures] * bool(len(failures.shots))
            if len(held) > 64 or sum(tally.faults.size for tally in held) > _MOST_HELD:
                yield proposal, Tally.join(held)
                held = []
        if held:
            yield proposal, Tally.join(held)


def _combine(strata: dict[int, Moments], plan: dict[int, int]) -> Rate | None:
    """Each proposal's shots are independent and alike, so their variances add."""
    whole = sum(strata.values(), Moments())
    if not whole.total:
        return None
    parts = ((part.in_unit(whole.log_unit), plan[j]) for j, part in strata.items())
    variance = sum(part.squares - part.total**2 / shots for part, shots in parts)
    # Where every shot failed the sample shows no spread, yet the next shot might have passed.
    spread = max(math.sqrt(max(variance, 0)), whole.squares / whole.total)
    unit = math.exp(whole.log_unit)
    return Rate(unit * whole.total, unit * spread, whole.effective)


def _resolution(mixture: Mixture, plan: dict[int, int], target: Floats) -> float:
    """The rate that would give one failure, judged by the proposal that is worth the most shots."""
    costs = mismatch(target, [mixture.proposals[j] for j in plan], mixture.locations)
    return 1 / float(np.max(np.exp(-costs) * list(plan.values()), initial=1))
