"""Checks of scalar arguments, with messages that name the argument and its value."""

import difflib
import numbers
import reprlib
from collections.abc import Collection, Iterable, Mapping

import numpy as np


def whole_number(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """`value` as an int in [low, high]. Floats such as 1e7 count; bools do not."""
    if type(value) is int and low <= value and high is None:  # Sweep files have millions.
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, got {reprlib.repr(value)}")
    # A fraction can be too large for a float, or lose its last half to rounding.
    exact = value if isinstance(value, numbers.Rational) else float(value)
    if exact % 1 != 0:
        raise ValueError(f"{name} must be a whole number, got {_shown(value)}")
    number = int(exact.numerator if isinstance(exact, numbers.Rational) else exact)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, got {_shown(value)}")
    if high is not None and number > high:
        raise ValueError(f"{name} must be at most {high:,}, got {_shown(value)}")
    return number


def probability(name: str, value: object) -> float:
    """`value` as a float in [0, 1]."""
    if type(value) is float and 0 < value <= 1:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a probability, got {reprlib.repr(value)}")
    if value < 0 or not value <= 1:
        raise ValueError(f"{name} must be a probability from 0 to 1, got {_shown(value)}")
    return float(value) + 0.0  # -0.0 becomes 0.0


def flag(name: str, value: object) -> bool:
    """`value` as a bool. A string such as "no" would otherwise read as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def choice(name: str, value: object, known: Collection[str]) -> str:
    """`value`, if it is one of the `known` names."""
    if not isinstance(value, str) or value not in known:
        hint = did_you_mean(value, list(known))
        raise ValueError(f"unknown {name} {reprlib.repr(value)}; known: {', '.join(known)}{hint}")
    return value


def did_you_mean(word: object, known: Iterable[str] | Mapping[str, str]) -> str:
    """The end of a message, if `word` is close to a known name. A mapping says what to show.

    >>> did_you_mean("strnog", ["shor", "strong"]), did_you_mean("best", ["shor", "strong"])
    (". Did you mean 'strong'?", '')
    """
    shown = known if isinstance(known, Mapping) else {name: name for name in known}
    names = {name.lower(): name for name in shown}
    close = isinstance(word, str) and difflib.get_close_matches(word[:100].lower(), names, 1, 0.7)
    return f". Did you mean {shown[names[close[0]]]!r}?" if close else ""


def _shown(value: numbers.Real) -> str:
    # Python refuses to print an integer of thousands of digits.
    if isinstance(value, int) and value.bit_length() > 256:
        return f"an integer of {value.bit_length()} bits"
    return str(value)
