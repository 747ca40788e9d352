"""Logical error rates far below what counting can reach.

`estimate` shares the checks of its arguments with `pseudothreshold` and `estimate_sweep`.
"""

from __future__ import annotations

import math
import numbers
import os
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack, overload

from shorec._arguments import choice, whole_number
from shorec._display import html_fields
from shorec._status import warn
from shorec.analysis.importance import Estimator
from shorec.analysis.mixture import Streams
from shorec.codes import CodeLike, StabilizerCode
from shorec.codes.catalogue import is_code_name
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.noise import FamilyLike, NoiseLike, NoiseModel, noise_points
from shorec.options import RUN_OPTIONS, RunOptions, experiment_options, shows_options, with_defaults
from shorec.sampling.counts import deviations
from shorec.sampling.parallel import resolve_seed, thread_count

_FEW_FAILURES = 25  # Effective ones. With fewer, the standard error is itself too uncertain.
ERRORS = ("any", "x", "z")
MIN_SHOTS = 10_000


@dataclass(frozen=True)
class Estimate:
    """A logical error rate with its standard error.

    `effective_failures` is the number of failures of equal weight that would be as precise.
    `shots` counts the whole call, with its pilot and the other points of its curve.
    """

    rate: float
    std_error: float
    noise: NoiseModel
    errors: str
    effective_failures: float
    shots: int
    seed: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The normal confidence interval, cut to [0, 1]. With no failure, Poisson's bound."""
        reach = deviations(confidence) * self.std_error
        if self.effective_failures == 0:
            reach = -math.log((1 - confidence) / 2) * self.std_error
        return min(max(self.rate - reach, 0.0), 1.0), min(self.rate + reach, 1.0)

    def __str__(self) -> str:
        return f"{self.rate:.3e} +/- {self.std_error:.1e}"

    def _repr_html_(self) -> str:
        rows = {
            "rate": str(self),
            "95% interval": "{:.3e} to {:.3e}".format(*self.interval()),
            "noise": repr(self.noise),
            "shots": f"{self.shots:,} ({self.effective_failures:,.0f} effective failures)",
            "seed": str(self.seed),
        }
        return html_fields(f"Estimate of the logical error rate ({self.errors})", rows.items())


@overload
def estimate(
    code: CodeLike,
    decoder: DecoderLike,
    p: NoiseLike,
    rel_error: float = ...,
    errors: str = ...,
    *,
    noise: FamilyLike = ...,
    max_shots: float | None = ...,
    **options: Unpack[RunOptions],
) -> Estimate: ...


@overload
def estimate(
    code: CodeLike,
    decoder: DecoderLike,
    p: Iterable[NoiseLike],
    rel_error: float = ...,
    errors: str = ...,
    *,
    noise: FamilyLike = ...,
    max_shots: float | None = ...,
    **options: Unpack[RunOptions],
) -> list[Estimate]: ...


@shows_options(RunOptions)
def estimate(
    code: CodeLike,
    decoder: DecoderLike,
    p: NoiseLike | Iterable[NoiseLike],
    rel_error: float = 0.1,
    errors: str = "any",
    *,
    noise: FamilyLike = None,
    max_shots: float | None = None,
    **options: Unpack[RunOptions],
) -> Estimate | list[Estimate]:
    """An unbiased estimate of the logical error rate, however small it is.

    Shots run at raised rates, and are weighted back down by importance sampling or by splitting. A
    RuntimeWarning says when a few weights dominate, when no failure was found, or when `rel_error`
    was not reached.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: As for `run_shots`.
        p: A physical error rate or a NoiseModel. Several give a list, from one set of samples.
        rel_error: The largest standard error wanted, as a fraction of the rate.
        errors: Count "any" logical error, or only "x" or "z" errors.
        noise: A function from p to a model, or a model to scale until its largest rate is p.
        max_shots: The budget. By default, a few minutes of one core; at d = 9 it can be hours
            with "history" or "memory".
        **options: The `RunOptions`, but for `max_errors`.

    Returns:
        An `Estimate`, or a list of them in the order of `p`.

    Examples:
        >>> found = estimate("color:3", "strong", 1e-6, rel_error=0.005, errors="x", seed=1)
        >>> f"{found.rate:.1e}"
        '1.7e-09'
    """
    points, is_curve = one_or_several(p)
    noises = noise_points(points, noise)
    rel_error = relative_error(rel_error)
    estimator = make_estimator(code, decoder, errors, max_shots, options)
    rates = estimator.rates(noises, rel_error)
    shots, seed = estimator.streams.shots, estimator.streams.seed
    found = [
        Estimate(rate, std_error, model, errors, effective, shots, seed)
        for (rate, std_error, effective), model in zip(rates, noises, strict=True)
    ]
    for point, one in zip(points, found, strict=True):
        if doubt := doubt_about(one, rel_error):
            warn(f"at p = {point}: {doubt}", RuntimeWarning)
    return found if is_curve else found[0]


def doubt_about(found: Estimate, rel_error: float) -> str | None:
    if found.effective_failures == 0 and found.std_error > 0:
        return (
            f"no failure in {found.shots:,} shots, even at raised rates; this noise may be unable"
            " to cause one. The rate is given as 0; a larger max_shots searches longer"
        )
    if found.rate == 0 < found.effective_failures:
        return "the rate is too small for a float, below 1e-308, and is given as 0"
    if 0 < found.effective_failures < _FEW_FAILURES:
        return (
            f"a few weights dominate ({found.effective_failures:.1f} effective failures in"
            f" {found.shots:,} shots), so {found} may be further off than it says; raise max_shots"
        )
    if found.std_error > rel_error * found.rate:
        return (
            f"{found.shots:,} shots gave {found}, short of rel_error={rel_error:g};"
            " raise max_shots, or ask for less"
        )
    return None


def one_or_several(value: object) -> tuple[list[Any], bool]:
    """`value` as a list, and whether it was a collection rather than one item."""
    single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return (list(value), True) if isinstance(value, Iterable) and not single else ([value], False)


def relative_error(value: object) -> float:
    """`value` as a float in [1e-6, 1]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"rel_error must be a number, got {reprlib.repr(value)}")
    if not 1e-6 <= float(value) <= 1:
        raise ValueError(f"rel_error must be from 1e-6 to 1 (0.1 is 10%), got {value}")
    return float(value)


def shot_limit(max_shots: float | None) -> int | None:
    return None if max_shots is None else whole_number("max_shots", max_shots, MIN_SHOTS, 10**18)


def _require_one_curve(code: object, decoder: object) -> None:
    def is_code(item: object) -> bool:
        if isinstance(item, str):
            return is_code_name(item) or os.path.isfile(item)
        return isinstance(item, StabilizerCode | os.PathLike)

    codes = isinstance(code, list | tuple) and len(code) > 1 and all(map(is_code, code))
    if codes or isinstance(decoder, list | tuple):
        raise TypeError(
            f"this takes one code and one decoder, got {reprlib.repr(code if codes else decoder)}; "
            "`estimate_sweep` takes several"
        )


def make_estimator(
    code: CodeLike,
    decoder: DecoderLike,
    errors: str,
    max_shots: float | None,
    options: RunOptions,
) -> Estimator:
    given = with_defaults(options, RUN_OPTIONS)
    if given["max_errors"] is not None:
        raise ValueError("max_errors does not apply here: rel_error and max_shots end the sampling")
    errors = choice("errors", errors, ERRORS)
    limit = shot_limit(max_shots)
    streams = Streams(resolve_seed(given["seed"]), thread_count(given["threads"]))
    _require_one_curve(code, decoder)
    experiment = Experiment(code, decoder, **experiment_options(options))
    return Estimator(experiment, errors, streams, limit, given["progress"])
