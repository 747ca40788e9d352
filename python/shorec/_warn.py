"""Warnings that point at the user's own line, however deep in the package they arise."""

import inspect
import warnings

from shorec._status import line_given_up

_NOT_USERS = ("shorec.", "contextlib", "functools")  # Decorators add frames.


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_NOT_USERS):
        level, frame = level + 1, frame.f_back
    with line_given_up():
        warnings.warn(message, category, stacklevel=level)
