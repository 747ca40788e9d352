"""Labels for the functions that users bring."""

import functools
import re
import reprlib

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def partial_label(function: object) -> str | None:
    """A `functools.partial` as its function and arguments. None for anything else.

    >>> partial_label(functools.partial(round, ndigits=2))
    'round(ndigits=2)'
    """
    if not isinstance(function, functools.partial) or hasattr(function, "__name__"):
        return None
    arguments = [*map(_shown, function.args)]
    arguments += (f"{key}={_shown(value)}" for key, value in sorted(function.keywords.items()))
    return f"{_name(function.func)}({', '.join(arguments)})"


def _name(value: object) -> str:
    return partial_label(value) or str(getattr(value, "__name__", type(value).__name__))


def _shown(value: object) -> str:
    """The same in every process, and on one line."""
    if callable(value) or _ADDRESS.search(repr(value)):
        return _name(value)
    return " ".join(reprlib.repr(value).split())
