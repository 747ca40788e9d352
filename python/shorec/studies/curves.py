"""Sort counted and estimated points into curves, and name each by what sets it apart."""

import hashlib
import os
import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from shorec.noise import FIELDS
from shorec.noise.rates import total
from shorec.options import is_unstated
from shorec.studies.estimate_file import (
    SweepEstimate,
    best_estimates,
    holds_estimates,
    read_estimates,
)
from shorec.studies.results import SweepResult, read_sweep
from shorec.studies.tasks import total_rate

Point: TypeAlias = SweepResult | SweepEstimate
Plottable: TypeAlias = Point | str | os.PathLike[str] | Iterable[Point | str | os.PathLike[str]]
X_AXES = ("p", *FIELDS)
_UNNAMED = ("n", "k", "d", "p", "noise", "task")


class Value(NamedTuple):
    """What is drawn for a point. A `y` of 0 makes `high` an upper bound."""

    x: float
    y: float
    low: float
    high: float
    estimated: bool = False

    @property
    def spread(self) -> float:
        """The interval's width, as a fraction of the value."""
        return (self.high - self.low) / self.y if self.y else float("inf")


def gather(given: object) -> list[Point]:
    """Each task once as counted, and once for each type of error as estimated."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    of_estimates = [path for path in paths if holds_estimates(path)]
    counted = read_sweep(*(path for path in paths if path not in of_estimates))
    estimated = read_estimates(*of_estimates)
    for item in items:
        if isinstance(item, SweepResult):
            counted.append(item)
        elif isinstance(item, SweepEstimate):
            estimated.append(item)
        elif not isinstance(item, str | os.PathLike):
            raise TypeError(
                "plot needs a sweep's results or file, from `sweep` or `estimate_sweep`, got "
                f"{reprlib.repr(item)}"
            )
    # Of a task given before and after a top-up, the later counts include all.
    by_task: dict[str, SweepResult] = {}
    for result in counted:
        if result.shots > by_task.setdefault(result.task_id, result).shots:
            by_task[result.task_id] = result
    if not by_task and not estimated:
        raise ValueError("there are no results to plot")
    return [*by_task.values(), *best_estimates(estimated)]


def most_precise(values: Iterable[Value]) -> list[Value]:
    """One value for each x, in order. Of two upper bounds, the lower."""
    kept: dict[float, Value] = {}
    for value in sorted(values, key=lambda value: (value.x, value.spread, value.high)):
        kept.setdefault(value.x, value)
    return list(kept.values())


@dataclass
class Curve:
    """Results that differ only in x. `traits` maps each setting to its text in a legend."""

    traits: dict[str, str]
    xs: list[float]
    results: list[Point]
    label: str = ""

    @property
    def bare_qubits(self) -> tuple[int, int]:
        """How many unencoded qubits it is compared with, and for how many cycles."""
        settings = self.results[0].settings
        return settings["k"], settings["cycles"]


def rate(result: Point, name: str) -> float:
    return result.p if name == "p" else total_rate(result.noise, name)


def varied_rate(results: Sequence[Point]) -> str:
    """The rate that was swept: p, unless it stands still while another moves."""
    varied = (name for name in X_AXES if len({rate(r, name) for r in results}) > 1)
    return next(varied, "p")


def curves(results: Sequence[Point], x: str) -> list[Curve]:
    """The curves of these results against the rate `x`, which must be above zero in each."""
    found: dict[tuple[tuple[str, str], ...], Curve] = {}
    for result, noise in zip(results, _noise_traits(results, x), strict=True):
        traits = {
            key: _setting(key, value)
            for key, value in sorted(result.settings.items())
            if key not in _UNNAMED and not is_unstated(key, value)
        }
        traits |= noise
        curve = found.setdefault(tuple(traits.items()), Curve(traits, [], []))
        curve.xs.append(rate(result, x))
        curve.results.append(result)
    ordered = sorted(found.values(), key=_legend_order)
    _label(ordered)
    return ordered


def _legend_order(curve: Curve) -> tuple[Any, ...]:
    """The same for any order of rows in the file."""
    return curve.results[0].settings["n"], *curve.traits.items()


def _setting(key: str, value: object) -> str:
    if key in ("code", "decoder"):
        return str(value)
    return key if value is True else f"{key}={value}"


def _noise_traits(results: Sequence[Point], x: str) -> list[dict[str, str]]:
    traits: list[dict[str, str]] = [{} for _ in results]
    for name in FIELDS:
        # A rate was either held fixed or scaled with x: assume whichever gives fewer curves.
        fixed = [f"{name}={rate(r, name):.12g}" for r in results]
        scaled = [f"{name}={_multiple(rate(r, name) / rate(r, x), x)}" for r in results]
        for trait, text in zip(traits, min(scaled, fixed, key=lambda t: len(set(t))), strict=True):
            trait[name] = text
    for trait, result in zip(traits, results, strict=True):
        for name in FIELDS:
            if isinstance(channel := getattr(result.noise, name), Mapping):
                shares = (f"{pauli} {p / rate(result, name):.6g}" for pauli, p in channel.items())
                trait[f"{name} bias"] = f"{name} ({', '.join(shares)})"
        if result.noise.noisy_hadamards:
            trait["noisy_hadamards"] = "noisy_hadamards"
    _add_local_traits(traits, results, x)
    return traits


def _add_local_traits(traits: list[dict[str, str]], results: Sequence[Point], x: str) -> None:
    """Rates by place, and Cirq models.

    Only results that have one decide if it is fixed or scaled.
    """
    options: dict[object, list[tuple[dict[str, str], str, str]]] = defaultdict(list)
    for trait, result in zip(traits, results, strict=True):
        for place, own in result.noise.places.items():
            size, shares = total(own), ""
            if isinstance(own, Mapping):
                shares = f" ({', '.join(f'{pauli} {p / size:.6g}' for pauli, p in own.items())})"
            scaled = _multiple(size / rate(result, x), x)
            options[place].append(
                (trait, f"{place}={scaled}{shares}", f"{place}={size:.12g}{shares}")
            )
        if inner := result.noise.cirq_model:
            scaled = f"{inner.name} x {_multiple(inner.scale / rate(result, x), x)}"
            fixed = inner.name + f" x {inner.scale:.12g}" * (inner.scale != 1)
            options["cirq"].append((trait, scaled, fixed))
    for key, entries in options.items():
        owners, *both = zip(*entries, strict=True)
        for trait, text in zip(owners, min(both, key=lambda t: len(set(t))), strict=True):
            trait[f"local {key}"] = text


def _multiple(ratio: float, x: str) -> str:
    factor = f"{ratio:.9g}"
    return {"0": "0", "1": x}.get(factor, f"{factor} {x}")


def _label(ordered: list[Curve]) -> None:
    """Name the code, the decoder, and whatever else differs between the curves."""
    for curve in ordered:
        names = [curve.traits["code"], curve.traits["decoder"]]
        for key, text in curve.traits.items():
            # t follows the code, so it tells curves apart only within one code.
            others = ordered
            if key == "t":
                others = [c for c in ordered if c.traits["code"] == names[0] and "t" in c.traits]
            differs = any(other.traits.get(key) != text for other in others)
            if differs and key not in ("code", "decoder", "setup"):
                names.append(text)
        if len(local := [name for name in names[2:] if "@" in name.partition("=")[0]]) > 2:
            tag = hashlib.sha256(repr(local).encode()).hexdigest()[:4]
            names = [*(name for name in names if name not in local), f"local rates {tag}"]
        curve.label = ", ".join(names)
    uses = Counter(curve.label for curve in ordered)
    for curve in ordered:
        if uses[curve.label] > 1:  # two codes, rules or gadgets that share a name
            curve.label += ", " + curve.traits["setup"]
