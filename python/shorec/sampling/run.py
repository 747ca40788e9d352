"""`run_shots`, and what it returns."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Unpack

from shorec._arguments import whole_number
from shorec._display import brief_repr, html_fields
from shorec._status import waiting, warn
from shorec.codes import CodeLike
from shorec.control.protocols.items import Contents
from shorec.control.protocols.vocabulary import ROUND
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment, warn_of_unused_t
from shorec.noise import NoiseModel, as_noise
from shorec.options import RUN_OPTIONS, RunOptions, experiment_options, shows_options, with_defaults
from shorec.sampling.counts import Counts
from shorec.sampling.parallel import ordered_map, progress_bar, resolve_seed, thread_count
from shorec.sampling.sampler import make_sampler

_SHOWN = 12  # Circuits of a protocol, in a print-out.
MAX_SHOTS = 10**18
_FIRST_CHUNK = 256


@dataclass(frozen=True, kw_only=True)
class Result(Counts):
    """The counts of a run, and what made them.

    Attributes:
        shots: Shots run, discarded ones too.
        errors: Shots that ended with any logical error.
        x_errors: Shots that flipped some logical Z, so that a |0> memory fails.
        z_errors: Shots that flipped some logical X.
        round_counts: For each number of rounds, the shots that took that many.
        measurements: Generators measured, in all.
        retries: Preparations that a check rejected, in all.
        exhausted: Preparations used in spite of a check, at `max_attempts`.
        fallbacks: Corrections by "history" or "memory" whose search reached its bound.
        discards: Shots that were dropped. Error rates and their intervals leave them out.
        circuit_counts: For a protocol, how often each circuit ran, by label.
        seed: Pass it again for the same counts.
        seconds: Wall time of the call.
        setup_seconds: The part of it before the first shot: imports, circuits and tables.
        cycles: Cycles of correction in each shot.
        logical_qubits: The code's k.
        settings: The code, decoder, noise and options, ready for JSON.
    """

    seed: int
    seconds: float = field(compare=False)
    setup_seconds: float = field(default=0.0, compare=False)
    cycles: int = 1
    logical_qubits: int = 1
    settings: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    __repr__ = brief_repr

    @property
    def sampling_seconds(self) -> float:
        """`seconds` without the set-up."""
        return self.seconds - self.setup_seconds

    def rate_per_cycle(self, errors: str = "any") -> float:
        """The rate per cycle that would give `rate(errors)` over all cycles.

        Logical errors can cancel, so the rate over many cycles levels off. This takes each cycle
        to fail on its own, with every logical error of the type as likely as another. It is NaN
        unless the rate is clearly below that level, where the counts no longer tell.
        """
        rate = self.rate(errors)
        if self.cycles == 1 or rate == 0:
            return rate
        ceiling = 1 - 0.5 ** (self.logical_qubits * (2 if errors == "any" else 1))
        if not self.interval(0.9999, errors)[1] < ceiling:
            return math.nan
        return -ceiling * math.expm1(math.log1p(-rate / ceiling) / self.cycles)

    def times_run(self, circuit: object) -> int:
        """How often a protocol ran this circuit, or `ROUND`, in all shots together."""
        tag = "ROUND" if circuit is ROUND else Contents(circuit).tag
        return sum(count for label, count in self.circuit_counts.items() if label.endswith(tag))

    def to_dict(self) -> dict[str, Any]:
        """Settings, counts and rates as plain values; None stands for NaN."""
        rates = {
            "logical_error_rate": self.logical_error_rate,
            "rate_per_cycle": self.rate_per_cycle(),
            "mean_rounds": self.mean_rounds,
            "mean_measurements": self.mean_measurements,
        }
        return {
            **self.settings,
            **{name: getattr(self, name) for name in Counts.__dataclass_fields__},
            **{name: None if math.isnan(rate) else rate for name, rate in rates.items()},
            "interval": list(self.interval()),
            "seed": self.seed,
            "seconds": self.seconds,
            "setup_seconds": self.setup_seconds,
        }

    def _rows(self) -> dict[str, str]:
        low, high = self.interval()
        rows = {
            "shots": f"{self.shots:,}",
            "errors": f"{self.errors:,} (x {self.x_errors:,}, z {self.z_errors:,})",
            "logical error rate": f"{self.logical_error_rate:.3e} (95%: {low:.3e} to {high:.3e})",
        }
        if self.discards:
            rows["discards"] = f"{self.discards:,} ({self.discard_rate:.3%})"
        if self.cycles > 1:
            rate = self.rate_per_cycle()
            unknown = "unknown: the rate may have levelled off; use fewer cycles or more shots"
            known = f"{rate:.3e} over {self.cycles:,} cycles"
            rows["per cycle"] = unknown if math.isnan(rate) else known
        rows["mean rounds"] = f"{self.mean_rounds:.4f}"
        rows["mean measurements"] = f"{self.mean_measurements:.2f}"
        if self.retries or self.exhausted:
            rows["mean retries"] = f"{self.mean_retries:.4g} ({self.exhausted:,} gave up)"
        if self.fallbacks:
            rows["fallbacks"] = f"{self.fallbacks:,} corrections were cut short"
        busiest = sorted(self.circuit_counts.items(), key=lambda item: -item[1])
        lines = [f"{count / self.shots:<9.4g} {label}" for label, count in busiest[:_SHOWN]]
        lines += [f"({len(busiest) - _SHOWN:,} more circuits)"] * (len(busiest) > _SHOWN)
        if lines:
            rows["runs a shot"] = ("\n" + " " * 20).join(lines)
        rows["seed"] = str(self.seed)
        rows["seconds"] = f"{self.seconds:.3g}"
        if self.setup_seconds:
            rows["seconds"] += (
                f" (set-up {self.setup_seconds:.3g}, sampling {self.sampling_seconds:.3g})"
            )
        return rows

    def _caption(self) -> str:
        return f"{self.settings.get('code')}, {self.settings.get('decoder')} decoder"

    def __str__(self) -> str:
        return "\n".join(f"{label:<20}{text}" for label, text in self._rows().items())

    def _repr_html_(self) -> str:
        return html_fields(self._caption(), self._rows().items())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@shows_options(RunOptions, explained=True)
def run_shots(
    code: CodeLike,
    decoder: DecoderLike,
    p: float | NoiseModel,
    n: float,
    **options: Unpack[RunOptions],
) -> Result:
    """Simulate `n` shots of error correction, and count rounds and logical errors.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: The stop rule: "shor", "strong", "weak", "fixed:R", a `StopRule`, or a function. Or
            a protocol: a generator function, "chao-reichardt", "steane-ec" or "whole-syndrome".
        p: A `NoiseModel`, or a probability that stands for `NoiseModel.uniform(p)`.
        n: The number of shots, such as 10**7 or 1e7. `shots` is another name for it.
        **options: The keys of `RunOptions`.

    Returns:
        The counts, with rates and intervals as properties and methods.

    Examples:
        >>> result = run_shots("color:5", "strong", 1e-3, 1e6, seed=1)
        >>> round(result.mean_rounds, 1), round(result.logical_error_rate, 3)
        (3.6, 0.004)
    """
    started = time.perf_counter()
    given = with_defaults(options, RUN_OPTIONS)
    noise, max_errors = as_noise(p), given["max_errors"]
    shots = whole_number("n", n, 0, MAX_SHOTS)
    enough = shots + 1 if max_errors is None else whole_number("max_errors", max_errors, 1)
    workers, run_seed = thread_count(given["threads"]), resolve_seed(given["seed"])
    experiment = Experiment(code, decoder, **experiment_options(options))
    warn_of_unused_t(experiment, given["t"])
    total = Counts()
    with waiting("setting up the sampler"):
        sampler = make_sampler(experiment, noise)
        # Threads cost more than a fraction of a chunk does.
        workers = workers if 4 * shots > sampler.chunk_shots else 1
    ready = time.perf_counter()
    with progress_bar(shots, given["progress"]) as advance:
        chunks = enumerate(chunk_sizes(shots, sampler.chunk_shots))
        results = ordered_map(lambda chunk: sampler.sample(run_seed, *chunk), chunks, workers)
        with closing(results):
            for counts in results:
                total += counts
                advance(counts.shots)
                if total.errors >= enough:
                    break
    if total.shots and not total.kept:
        warn(f"all {total.shots:,} shots were discarded, so there is no error rate")
    return Result(
        **vars(total),
        seed=run_seed,
        seconds=time.perf_counter() - started,
        setup_seconds=ready - started,
        cycles=experiment.cycles,
        logical_qubits=experiment.code.k,
        settings={**experiment.describe(), "noise": noise.to_dict()},
    )


def chunk_sizes(shots: int, full: int) -> Iterator[int]:
    """Cut `shots` into chunks. They double up to `full`, so that an early stop comes soon."""
    done = 0
    while done < shots:
        # A chunk far below full size would be all overhead.
        size = min(max(done, _FIRST_CHUNK, full >> 8), full, shots - done)
        yield size
        done += size
