"""How release 0.1 told recovery functions apart. Its sweep files are recognised by this."""

import dataclasses
import functools
import inspect
from types import CodeType

import numpy as np

from shorec.recovery.compiled import CompiledRecovery


class _Released(CompiledRecovery):
    def description(self) -> tuple[object, ...]:
        return self.name, describe_function(self.spec)


def as_released(recovery: CompiledRecovery) -> CompiledRecovery:
    """The same recovery, with the digest that release 0.1 gave it."""
    if isinstance(recovery.spec, str) or recovery.is_plugin:
        return recovery
    return _Released(*(getattr(recovery, field.name) for field in dataclasses.fields(recovery)))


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
