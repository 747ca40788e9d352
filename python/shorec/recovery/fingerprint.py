"""What tells one recovery from another, the same in every process."""

import functools
import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Words

_PROBES_OF_EACH_WEIGHT = 32


def probe_frames(code: StabilizerCode) -> Iterator[Words]:
    """Fixed batches of errors: on at most 1 qubit, then 2, 4, and so on past n."""
    for level in range(code.n.bit_length() + 1):
        # NumPy's generators may change their streams from one version to the next.
        stream = hashlib.shake_128(bytes([level])).digest(4 * _PROBES_OF_EACH_WEIGHT << level)
        draws = np.frombuffer(stream, "<u4").reshape(_PROBES_OF_EACH_WEIGHT, -1)
        qubits, letters = draws // 3 % code.n, draws % 3
        rows = np.arange(len(draws))[:, None]
        errors = np.zeros((len(draws), 2 * code.n), np.uint8)
        np.bitwise_or.at(errors, (rows, qubits), letters != 0)
        np.bitwise_or.at(errors, (rows, code.n + qubits), letters != 1)
        yield code.frames(errors)


def describe_function(function: object) -> str:
    """A function's name, its code and its plain arguments, but not where it was defined.

    Other state is left out, since counters and caches change from call to call.
    """
    if isinstance(function, functools.partial):
        bound = (function.args, tuple(sorted(function.keywords.items())))
        return describe_function(function.func) + _describe(bound)
    if not inspect.isroutine(function):
        return type(function).__qualname__ + _describe_routine(type(function).__call__)
    return _describe_routine(function)


def describe_decoder(decoder: object) -> str:
    """A sinter decoder's class and its plain settings, whether in Python or in an extension."""
    names = (name for name in dir(decoder) if not name.startswith("_"))
    values = ((name, getattr(decoder, name, None)) for name in names)
    settings = tuple((name, value) for name, value in values if not callable(value))
    return type(decoder).__qualname__ + _describe(settings)


def _describe_routine(routine: object) -> str:
    parts = ("__qualname__", "__code__", "__defaults__")
    keywords = tuple(sorted((getattr(routine, "__kwdefaults__", None) or {}).items()))
    text = _describe((*(getattr(routine, part, None) for part in parts), keywords))
    wrapped = getattr(routine, "__wrapped__", None)
    return text if wrapped is None else text + describe_function(wrapped)


def _describe(value: object) -> str:
    if isinstance(value, CodeType):
        return _describe((value.co_code, value.co_consts, value.co_names))
    if isinstance(value, tuple):
        return f"({','.join(map(_describe, value))})"
    if isinstance(value, frozenset):
        return f"{{{','.join(sorted(map(_describe, value)))}}}"
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    return type(value).__qualname__
