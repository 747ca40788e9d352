"""Noise that depends on one rate p, for whatever sweeps p."""

from __future__ import annotations

import dataclasses
import numbers
import reprlib
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from shorec._arguments import probability, whole_number
from shorec.noise.model import NoiseModel, as_noise
from shorec.noise.rates import from_cirq

if TYPE_CHECKING:
    import cirq

FamilyLike: TypeAlias = (
    "NoiseModel | cirq.NoiseModel | Callable[[float], NoiseModel | cirq.NoiseModel] | None"
)
Family: TypeAlias = Callable[[float], NoiseModel]

MAX_RANGE = 1000


def noise_family(noise: object) -> Family:
    """The function from p to a model. A model is a shape, scaled until its largest rate is p."""
    if noise is None:
        return NoiseModel.uniform
    if isinstance(noise, NoiseModel) or from_cirq(noise, "NoiseModel"):
        function = _scaling(as_noise(noise))
    elif callable(noise):
        function = noise
    else:
        raise TypeError(f"noise must be a NoiseModel or a function of p, got {reprlib.repr(noise)}")

    def at(p: float) -> NoiseModel:
        try:
            made = function(p)
        except Exception as error:
            error.add_note(f"raised by the noise at p = {p:g}")
            raise
        if not isinstance(made, NoiseModel) and not from_cirq(made, "NoiseModel"):
            raise TypeError(f"noise({p:g}) must return a NoiseModel, got {reprlib.repr(made)}")
        return as_noise(made)

    return at


def noise_points(ps: Iterable[Any], noise: object) -> list[NoiseModel]:
    """The model at each rate. Without `noise`, a rate may be a model itself."""
    if noise is None:
        return [_point(p) for p in ps]
    family, rates = noise_family(noise), list(ps)
    for p in rates:
        if not isinstance(p, numbers.Real):
            raise TypeError(f"with noise given, each p must be a number, got {reprlib.repr(p)}")
    return [family(probability("p", p)) for p in rates]


def log_range(low: float, high: float, count: float) -> list[float]:
    """`count` rates from `low` to `high`, evenly spaced on a logarithmic axis.

    Those between the ends are rounded to three digits, so that a finer range finds the points of
    a coarser one in a file.

    Args:
        low: The first rate.
        high: The last rate.
        count: How many.

    Returns:
        The rates.

    Examples:
        >>> log_range(1e-5, 1e-3, 5)
        [1e-05, 3.16e-05, 0.0001, 0.000316, 0.001]
    """
    low, high = probability("low", low), probability("high", high)
    count = whole_number("count", count, 2, MAX_RANGE)
    if not 1e-300 <= low < high:
        raise ValueError(f"a logarithmic range needs 0 < low < high, got {low:g} and {high:g}")
    inner = (low * (high / low) ** (index / (count - 1)) for index in range(1, count - 1))
    rates = [low, *(float(f"{p:.3g}") for p in inner), high]
    if sorted(set(rates)) != rates:
        raise ValueError(f"{count} rates from {low:g} to {high:g} do not differ in three digits")
    return rates


def _point(p: Any) -> NoiseModel:
    if callable(p) and not from_cirq(p, "NoiseModel"):
        raise TypeError(f"p must be rates; pass the function {reprlib.repr(p)} as noise=")
    return as_noise(p)


def _scaling(shape: NoiseModel) -> Family:
    largest = shape.largest_rate
    if (inner := shape.cirq_model) is None:
        if largest == 0:
            raise ValueError("noise gives the shape of the noise, so some rate must be above 0")
        return lambda p: shape.scaled(p / largest)
    if largest:
        raise ValueError(
            "noise has both rates and a Cirq model, so it is not plain which of them p is; "
            "give a function such as lambda p: noise.scaled(p / 1e-3)"
        )
    # Its rates are not known until it meets a circuit.
    unit = dataclasses.replace(inner, scale=1.0, relative=True)
    return dataclasses.replace(shape, cirq_model=unit).scaled
