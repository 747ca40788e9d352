"""A cached property that threads can share, and pickles that leave such caches out."""

import dataclasses
import functools
import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar, overload

Value = TypeVar("Value")


class built_once(functools.cached_property[Value]):
    """A `cached_property` for which a second thread waits, as Python's own did until 3.12.

    Use it for every object of the core. If two threads each built one, the second would replace
    the first, and so free Python functions that the first still calls. It would also take the time
    and the memory twice.
    """

    def __init__(self, build: Callable[[Any], Value]) -> None:
        super().__init__(build)
        self._building = threading.RLock()

    @overload
    def __get__(self, instance: None, owner: type[Any] | None = None) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None) -> Value: ...

    def __get__(self, instance: object, owner: type[Any] | None = None) -> Self | Value:
        with self._building:
            return super().__get__(instance, owner)


def field_values(instance: Any) -> dict[str, Any]:
    """A dataclass's `__getstate__`, if what it caches is large or cannot be pickled."""
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}
