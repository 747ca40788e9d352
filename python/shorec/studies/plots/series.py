"""Sort a sweep's results into curves, and name each by what sets it apart."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shorec.noise import FIELDS
from shorec.noise.rates import total
from shorec.options import is_unstated
from shorec.studies.plots.points import Point
from shorec.studies.tasks import total_rate

AXES = ("p", *FIELDS)
_UNNAMED = ("n", "k", "d", "p", "noise", "task")


@dataclass
class Series:
    """Results that differ only in x. `traits` maps each setting to its text in a legend."""

    traits: dict[str, str]
    xs: list[float]
    results: list[Point]
    label: str = ""


def rate(result: Point, name: str) -> float:
    return result.p if name == "p" else total_rate(result.noise, name)


def varied_rate(results: Sequence[Point]) -> str:
    """The rate that was swept: p, unless it stands still while another moves."""
    varied = (name for name in AXES if len({rate(r, name) for r in results}) > 1)
    return next(varied, "p")


def curves(results: Sequence[Point], x: str) -> list[Series]:
    """The curves of these results against the rate `x`, which must be above zero in each."""
    found: dict[tuple[tuple[str, str], ...], Series] = {}
    for result, noise in zip(results, _noise_traits(results, x), strict=True):
        traits = {
            key: _setting(key, value)
            for key, value in sorted(result.settings.items())
            if key not in _UNNAMED and not is_unstated(key, value)
        }
        traits |= noise
        curve = found.setdefault(tuple(traits.items()), Series(traits, [], []))
        curve.xs.append(rate(result, x))
        curve.results.append(result)
    ordered = sorted(found.values(), key=_legend_order)
    _label(ordered)
    return ordered


def _legend_order(curve: Series) -> tuple[Any, ...]:
    """The same for any order of rows in the file."""
    return curve.results[0].settings["n"], *curve.traits.items()


def _setting(key: str, value: object) -> str:
    if key in ("code", "decoder"):
        return str(value)
    return key if value is True else f"{key}={value}"


def _noise_traits(results: Sequence[Point], x: str) -> list[dict[str, str]]:
    traits: list[dict[str, str]] = [{} for _ in results]
    for name in FIELDS:
        # A rate was either held fixed or scaled with x: take the reading that gives fewer curves.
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
    """Rates by place, and Cirq models. Results without them play no part in how these are read."""
    readings: dict[object, list[tuple[dict[str, str], str, str]]] = defaultdict(list)
    for trait, result in zip(traits, results, strict=True):
        for place, own in result.noise.places.items():
            size, shares = total(own), ""
            if isinstance(own, Mapping):
                shares = f" ({', '.join(f'{pauli} {p / size:.6g}' for pauli, p in own.items())})"
            scaled = _multiple(size / rate(result, x), x)
            readings[place].append(
                (trait, f"{place}={scaled}{shares}", f"{place}={size:.12g}{shares}")
            )
        if inner := result.noise.cirq_model:
            scaled = f"{inner.name} x {_multiple(inner.scale / rate(result, x), x)}"
            fixed = inner.name + f" x {inner.scale:.12g}" * (inner.scale != 1)
            readings["cirq"].append((trait, scaled, fixed))
    for key, entries in readings.items():
        owners, *both = zip(*entries, strict=True)
        for trait, text in zip(owners, min(both, key=lambda t: len(set(t))), strict=True):
            trait[f"local {key}"] = text


def _multiple(ratio: float, x: str) -> str:
    factor = f"{ratio:.9g}"
    return {"0": "0", "1": x}.get(factor, f"{factor} {x}")


def _label(ordered: list[Series]) -> None:
    """Name the code, the decoder, and whatever else differs between the curves."""
    for curve in ordered:
        names = [curve.traits["code"], curve.traits["decoder"]]
        for key, text in curve.traits.items():
            # t follows the code, so it tells curves apart only within one code.
            rivals = ordered
            if key == "t":
                rivals = [c for c in ordered if c.traits["code"] == names[0] and "t" in c.traits]
            differs = any(rival.traits.get(key) != text for rival in rivals)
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
