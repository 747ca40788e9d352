"""The physical error rate below which encoding helps, found where a noisy curve rises through 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from shorec._display import html_fields
from shorec._status import warn
from shorec.analysis.estimates import make_estimator, relative_error
from shorec.analysis.importance import Estimator
from shorec.analysis.mixture import Floats
from shorec.codes import CodeLike
from shorec.control.rules.staged import DecoderLike
from shorec.noise import FamilyLike, NoiseModel, as_noise, noise_family
from shorec.options import RunOptions, shows_options
from shorec.sampling.counts import deviations

_Z95 = deviations(0.95)
_CLEARLY = 3  # Standard errors. A curve that only runs along 1 must not be taken to cross it.
_POINTS = 13
_MOST_PASSES = 16
LOWEST_P = 1e-9
HIGHEST_P = 0.5  # At 3/4 an unencoded qubit is fully mixed too, and every curve meets its own.

_SCAN_ERROR = 0.15
_COUNTED = 40  # Failures that a step of counting expects at the crossing.
_COUNTED_STEP, _LOWEST_COUNTED = 1.3, 1e-6


@dataclass(frozen=True)
class Curve:
    """Estimates of a ratio at ascending p, all from one sample, and so smooth in p."""

    p: Floats
    ratio: Floats
    std_error: Floats

    @property
    def below(self) -> NDArray[np.bool_]:
        return self.ratio + _CLEARLY * self.std_error < 1

    @property
    def above(self) -> NDArray[np.bool_]:
        return self.ratio - _CLEARLY * self.std_error > 1

    def root(self, shift: float) -> float | None:
        """Where the curve, moved by `shift` standard errors, first rises through 1."""
        logs = np.log(np.maximum(self.ratio + shift * self.std_error, 1e-300))
        rises = np.flatnonzero((logs[:-1] < 0) & (logs[1:] >= 0))
        if len(rises) == 0:
            return None
        ends = slice(rises[0], rises[0] + 2)
        return math.exp(np.interp(0, logs[ends], np.log(self.p[ends])))


class Crossing(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def precision(self) -> float:
        return max(self.high / self.value - 1, 1 - self.low / self.value)


def bracket(curve: Curve) -> tuple[float, float] | None:
    """The first p clearly above 1 that follows one clearly below, with the last such before it."""
    low = None
    for p, below, above in zip(curve.p.tolist(), curve.below, curve.above, strict=True):
        if below:
            low = p
        elif above and low is not None:
            return low, p
    return None


def refine(
    measure: Callable[[Floats, float], Curve], low: float, high: float, rel_error: float
) -> Crossing:
    """Narrow the bracket [low, high] with ever more precise calls of `measure(ps, precision)`.

    The interval is the range of p at which the curve is within 1.96 standard errors of 1. It comes
    from the last sample alone. If `measure` runs out of budget, it is wider than asked.
    """
    best = Crossing(math.sqrt(low * high), low, high)
    window = low, high
    precision = 0.1
    for _ in range(_MOST_PASSES):
        curve = measure(np.geomspace(*window, _POINTS), precision)
        reached = float(np.max(curve.std_error / np.maximum(curve.ratio, 1e-300)))
        value, first, last = (curve.root(shift) for shift in (0, _Z95, -_Z95))
        if value and first and last:
            best = Crossing(value, first, last)
            if best.precision <= rel_error:
                break
            # `measure` does better than asked, by about 1.4. Small gains keep the window narrow.
            wanted = 1.2 * reached * max(rel_error / best.precision, 0.1)
            window = max(low, value * (first / value) ** 3), min(high, value * (last / value) ** 3)
        else:
            wanted, window = reached / 2, (low, high)
        if reached > 1.5 * precision:
            break
        precision = min(wanted, 0.1)
    return best


@dataclass(frozen=True)
class Pseudothreshold:
    """A crossing, `value`, with its 95% confidence interval from `low` to `high`."""

    value: float
    low: float
    high: float
    errors: str
    shots: int
    seed: int

    def __str__(self) -> str:
        return f"{self.value:.3e} (95%: {self.low:.3e} to {self.high:.3e})"

    def _repr_html_(self) -> str:
        rows = [("p", str(self)), ("shots", f"{self.shots:,}"), ("seed", str(self.seed))]
        return html_fields(f"Pseudothreshold ({self.errors})", rows)


@shows_options(RunOptions)
def pseudothreshold(
    code: CodeLike,
    decoder: DecoderLike,
    rel_error: float = 0.02,
    *,
    errors: str = "x",
    noise: FamilyLike = None,
    max_shots: float | None = None,
    **options: Unpack[RunOptions],
) -> Pseudothreshold:
    """The p at which the logical error rate rises through that of doing without a code.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: As for `run_shots`.
        rel_error: How far the ends of the 95% interval may lie from the value, as a fraction of it.
        errors: "x" is the paper's definition: `x_errors` against 2p/3, or with k logical qubits 1 -
            (1 - 2p/3)^k. "z" is its twin. "any" sets any logical error against 1 - (1 - p)^k. With
            `cycles`, the unencoded qubits are depolarized once a cycle.
        noise: The shape of the noise: a NoiseModel, scaled so that its largest rate is p, or a
            function from p to a NoiseModel. By default `NoiseModel.uniform`.
        max_shots: The budget of each step of the search, as for `estimate`.
        **options: The `RunOptions`, but for `max_errors`.

    Returns:
        The crossing, with its 95% interval.

    Raises:
        ValueError: If the curves do not cross between p = 1e-9 and 0.5.

    Examples:
        >>> found = pseudothreshold("color:5", "strong", rel_error=0.01, seed=1)
        >>> f"{found.value:.0e}"
        '5e-04'
    """
    rel_error = relative_error(rel_error)
    family = noise_family(noise)
    estimator = make_estimator(code, decoder, errors, max_shots, options)

    counted = _count_to_bracket(estimator, family)

    def excess(ps: Floats, precision: float) -> Curve:
        noises = [as_noise(family(float(p))) for p in ps]
        rates = np.array(estimator.rates(noises, precision, rare=not counted))
        bare = np.array([_unencoded(estimator, p) for p in ps])
        return Curve(ps, rates[:, 0] / bare, rates[:, 1] / bare)

    crossing = refine(excess, *(counted or _scan(excess, estimator, family)), rel_error)
    if crossing.precision > rel_error:
        warn(
            f"the pseudothreshold is known to {crossing.precision:.2%} only, short of"
            f" rel_error={rel_error:g}; raise max_shots, or ask for less",
            RuntimeWarning,
        )
    return Pseudothreshold(*crossing, errors, estimator.streams.shots, estimator.streams.seed)


def _unencoded(estimator: Estimator, p: float) -> float:
    experiment = estimator.experiment
    return unencoded_rate(p, estimator.errors, experiment.code.k, experiment.cycles)


def unencoded_rate(p: float, errors: str, qubits: int, cycles: int) -> float:
    """How often some of these bare qubits errs, if each is depolarized at p in every cycle."""
    mixed = -math.expm1(cycles * math.log1p(-4 * p / 3))
    return -math.expm1(qubits * math.log1p(-mixed * (0.75 if errors == "any" else 0.5)))


def _one_fault_a_cycle(estimator: Estimator, family: Callable[[float], NoiseModel]) -> float:
    """The p that gives about that. Crossings lie near it."""
    control = estimator.experiment.setup(as_noise(family(LOWEST_P))).control
    if control.rule is None:
        return estimator.experiment.cycles / float(estimator.locations(control).sum())
    rounds = max(estimator.t + 1, control.rule.fewest_rounds)
    return 1 / (rounds * len(control.table.location_kind))


def _count_to_bracket(
    estimator: Estimator, family: Callable[[float], NoiseModel]
) -> tuple[float, float] | None:
    """Two rates with the crossing between them, if the recovery reads every round.

    Such a recovery makes a rate far below the crossing costly to estimate, and at the crossing
    failures can be counted. So this steps towards it, with just enough shots to tell the side.
    """
    if not estimator.experiment.recovery.reads_records:
        return None
    start = _one_fault_a_cycle(estimator, family) * max(1, estimator.t) ** 1.5
    below = above = start
    low = high = None
    p = start
    while _LOWEST_COUNTED <= p <= HIGHEST_P:
        bare = _unencoded(estimator, p)
        shots = math.ceil(min(_COUNTED / bare, estimator.max_shots or math.inf))
        rate, error, _ = estimator.count(as_noise(family(p)), shots, _COUNTED)
        if rate + 3 * error < bare:
            low = p if low is None else max(low, p)
        elif rate - 3 * error > bare:
            high = p if high is None else min(high, p)
        if low and high:
            return (low, high) if low < high else None
        if low is None and (high or rate > bare):
            p = below = below / _COUNTED_STEP
        else:
            p = above = above * _COUNTED_STEP
    return None


def _scan(
    excess: Callable[[Floats, float], Curve],
    estimator: Estimator,
    family: Callable[[float], NoiseModel],
) -> tuple[float, float]:
    """Two rates with the crossing between them."""
    # Look at the likely place first: far below it, samples cost much more.
    likely = _one_fault_a_cycle(estimator, family)
    for low, high in ((likely / 2, likely * 16), (likely / 48, likely * 2), (LOWEST_P, HIGHEST_P)):
        high = min(high, HIGHEST_P)
        curve = excess(np.geomspace(low, high, round(math.log2(high / low)) + 1), _SCAN_ERROR)
        if found := bracket(curve):
            return found
    raise ValueError(f"no pseudothreshold from p = {LOWEST_P:g} to {HIGHEST_P}: {_why_not(curve)}")


def _why_not(curve: Curve) -> str:
    best, worst = curve.ratio.argmin(), curve.ratio.argmax()
    if not curve.below.any():
        return (
            "the logical error rate is nowhere clearly below the unencoded one (at best"
            f" {curve.ratio[best]:.3g} times it, at p = {curve.p[best]:.2g}). If one fault can"
            " cause a logical error, `verify` shows it"
        )
    if not curve.above.any():
        return (
            "the logical error rate is nowhere clearly above the unencoded one (at most"
            f" {curve.ratio[worst]:.3g} +/- {curve.std_error[worst]:.2g} times it)"
        )
    return "the logical error rate falls through the unencoded one, and does not rise again"
