"""What `run_shots` returns."""

import math
from dataclasses import dataclass, field
from typing import Any

from shorec._display import brief_repr, html_fields
from shorec.control.protocols.items import Contents
from shorec.control.protocols.vocabulary import ROUND
from shorec.sampling.counts import Counts

_SHOWN = 12  # Circuits of a protocol, in a print-out.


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
