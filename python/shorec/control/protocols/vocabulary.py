"""What a protocol, written as a generator function, yields, is sent and returns."""

import enum
import functools
import inspect
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, Final, Self, SupportsIndex, TypeAlias

from shorec.codes import StabilizerCode


class Word(enum.Enum):
    """The type of `ROUND` and `DISCARD`."""

    ROUND = enum.auto()
    DISCARD = enum.auto()

    def __repr__(self) -> str:
        return self.name


ROUND: Final = Word.ROUND
"""A protocol yields this to run one round of the `gadget=` option."""
DISCARD: Final = Word.DISCARD
"""A protocol returns this to drop the shot."""
ProtocolFunction: TypeAlias = Callable[[StabilizerCode], Generator[Any, Any, Any]]


class Bits(tuple[int, ...]):
    """What a circuit read: a tuple of 0 and 1 that can also be indexed by measurement key.

    Examples:
        >>> bits = Bits((0, 1), {"syndrome": 0, "flag": 1})
        >>> bits == (0, 1), bits["flag"]
        (True, 1)
    """

    _places: Mapping[str, int]

    def __new__(cls, values: Iterable[int], places: Mapping[str, int] | None = None) -> Self:
        bits = super().__new__(cls, values)
        bits._places = places or {}
        return bits

    def __getitem__(self, at: SupportsIndex | slice | str) -> Any:
        if not isinstance(at, str):
            return super().__getitem__(at)
        if at not in self._places:
            known = ", ".join(map(repr, self._places)) or "none"
            raise KeyError(f"no bit has the key {at!r}; this circuit's keys: {known}")
        return super().__getitem__(self._places[at])


def is_protocol(decoder: object) -> bool:
    """Whether calling it gives a generator, as far as can be told without a call."""
    while isinstance(decoder, functools.partial):
        decoder = decoder.func
    if not callable(decoder) or isinstance(decoder, type):
        return False
    forms = decoder, inspect.unwrap(decoder), type(decoder).__call__
    return any(map(inspect.isgeneratorfunction, forms))
