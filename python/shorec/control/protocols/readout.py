"""The bits that a protocol is sent, which note every question that is asked of them.

Control branches on the answers, and never on a bit that the function has not looked at. That is
sound only if no way of reading a bit goes unnoted, which is why this is no tuple.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from shorec._status import warn
from shorec.control.protocols.vocabulary import Bits, place_of

if TYPE_CHECKING:
    from shorec.control.protocols.call import Call
    from shorec.control.protocols.function import KnownStep

# (rounds ago, column, position, length): so many columns of a row, added in at that position.
Ranges: TypeAlias = frozenset[tuple[int, int, int, int]]
_NUMPY_DEFAULTS = {"axis": None, "out": None}


class Readout(Sequence[int]):
    """What a circuit read, as a function marked with `@protocol` gets it: a sequence of 0 and 1.

    It works like a tuple, and can also be indexed by measurement key. The fewer questions a
    protocol asks of it, the fewer branches it has, and the faster it is sampled and verified.

    | | asks |
    |---|---|
    | `a == b`, `a.any()`, `a.all()`, `(a ^ b).any()` | one question, with two answers |
    | `a[2]`, `a["flag"]` | for one bit |
    | `tuple(a)`, `hash(a)`, `any(a)`, a loop, `print(a)` | for every bit |
    | `a[1:4]`, `a + b`, `a ^ b`, `len(a)`, `return a` | nothing |
    """

    __slots__ = ("_call", "_constant", "_places", "_ranges", "_round", "_size", "_value")

    def __init__(
        self,
        call: Call | None,
        round_: int,
        ranges: Ranges,
        size: int,
        value: int,
        constant: int = 0,
        places: Mapping[str, int] | None = None,
    ) -> None:
        # `value` is `constant` plus the ranges, which look back from `round_`.
        self._call, self._round, self._ranges = call, round_, ranges
        self._size, self._value, self._constant, self._places = size, value, constant, places

    def any(self, **options: Any) -> Any:
        """Whether some bit is 1. `numpy.any` calls this, with its options."""
        if options and options != _NUMPY_DEFAULTS:
            return np.any(self._bits(), **options)
        if self._ranges and self._call and self._call.running:
            self._call.ask_any(self)
        return self._value != 0

    def all(self, **options: Any) -> Any:
        """Whether every bit is 1."""
        return np.logical_not((self ^ (1,) * self._size).any(**options)).tolist()

    def __index__(self) -> int:
        # NumPy tries this on an index that is no tuple, before it takes that for a list of rows.
        warn(
            "as the index of a NumPy array, a protocol's bits pick one row each, as a list does. "
            "For one entry, write table[tuple(bits)]"
        )
        raise TypeError("bits are no integer")

    def __bytes__(self) -> bytes:
        return bytes(self._bits())

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return self._slice(range(self._size)[at])
        at = place_of(at, self._places or {}) if isinstance(at, str) else operator.index(at)
        if not -self._size <= at < self._size:
            raise IndexError(f"there is no bit {at} among {self._size}")
        at %= self._size
        return self._slice(range(at, at + 1))._read() if self._ranges else self._value >> at & 1

    def __iter__(self) -> Iterator[int]:
        return iter(self._bits())

    def __hash__(self) -> int:
        return hash(self._bits())

    def __eq__(self, other: object) -> bool:
        if (bits := as_readout(other)) is None:
            return self._bits() == other if isinstance(other, tuple) else NotImplemented
        return bits._size == self._size and not self._sum(bits, 0, self._size).any()

    def __xor__(self, other: Sequence[int]) -> Readout:
        if (bits := as_readout(other)) is None:
            return NotImplemented
        if bits._size != self._size:
            raise ValueError(
                f"^ takes as many bits on each side, got {self._size} and {bits._size}"
            )
        return self._sum(bits, 0, self._size)

    __rxor__ = __xor__

    def __add__(self, other: Sequence[Any]) -> Any:
        if (bits := as_readout(other)) is None:
            return self._bits() + other if isinstance(other, tuple) else NotImplemented
        return self._sum(bits, self._size, self._size + bits._size)

    def __radd__(self, other: Sequence[Any]) -> Any:
        if not isinstance(other, tuple):  # A list that is added to stays a list.
            return NotImplemented
        return other + self._bits() if (bits := as_readout(other)) is None else bits + self

    def __mul__(self, times: int) -> Readout:
        return sum([self] * times, self[:0])

    __rmul__ = __mul__

    def __lt__(self, other: Sequence[int]) -> bool:
        return self._bits() < tuple(other)

    def __le__(self, other: Sequence[int]) -> bool:
        return self._bits() <= tuple(other)

    def __gt__(self, other: Sequence[int]) -> bool:
        return self._bits() > tuple(other)

    def __ge__(self, other: Sequence[int]) -> bool:
        return self._bits() >= tuple(other)

    def __repr__(self) -> str:
        return repr(self._bits())

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self._bits(), dtype or int)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bits, (self._bits(), self._places)

    def __copy__(self) -> Readout:
        return self

    def __deepcopy__(self, memo: object) -> Readout:
        return self

    def _read(self) -> int:
        """Asks for every bit. From then on they are constants."""
        if self._ranges:
            if self._call and self._call.running:
                self._call.ask_all(self)
            self._call, self._ranges, self._constant = None, _NO_RANGES, self._value
        return self._value

    def _bits(self) -> tuple[int, ...]:
        return unpacked(self._read(), self._size)

    def _is_live(self) -> bool:
        """Bits that were kept from another call are only constants to this one."""
        return bool(self._ranges and self._call and self._call.running)

    def _slice(self, places: range) -> Readout:
        if places.step != 1:
            return sum((self._slice(range(at, at + 1)) for at in places), self._slice(range(0)))
        start, size = places.start, len(places)
        value, constant = (
            bits >> start & (1 << size) - 1 for bits in (self._value, self._constant)
        )
        ranges = _clipped(self._ranges, start, start + size)
        return Readout(self._call, self._round, ranges, size, value, constant)

    def _sum(self, other: Readout, offset: int, size: int) -> Readout:
        """With `other` added in from position `offset` on."""
        live = [(bits, at) for bits, at in ((self, 0), (other, offset)) if bits._is_live()]
        value = constant = self._value ^ other._value << offset
        latest, ranges = max((bits._round for bits, _ in live), default=0), _NO_RANGES
        for bits, at in live:
            ranges ^= _moved(bits._ranges, latest - bits._round, at)
            constant ^= (bits._value ^ bits._constant) << at
        return Readout(live[0][0]._call if live else None, latest, ranges, size, value, constant)


class WholeReadout(Readout):
    """All the bits of one step. Every yield makes one, so the usual questions take a short cut."""

    __slots__ = ("_step", "_tuple")

    def __init__(self, call: Call, step: KnownStep, row: int) -> None:
        self._call = call
        self._step = step
        self._round = len(call.known) - 1
        self._value, self._tuple = step.values.get(row) or step.read(row)
        self._ranges = step.ranges
        self._constant = 0

    @property
    def _size(self) -> int:  # type: ignore[override]
        return self._step.step.shown

    @property
    def _places(self) -> Mapping[str, int]:  # type: ignore[override]
        return self._step.step.places

    def any(self, **options: Any) -> Any:
        call = self._call
        if options or not (
            call and call.running and self._round + 1 == len(call.known) and not call.known[-1]
        ):
            return super().any(**options)
        if (question := (self._ranges, self._round, 0)) not in call.asked:
            call.asked.add(question)
            call.actions.append(self._step.ask_any)
        return self._value != 0

    def __iter__(self) -> Iterator[int]:
        call = self._call
        if call and call.running and self._round + 1 == len(call.known) and not call.known[-1]:
            call.actions.append(self._step.ask_all)
            call.known[-1] = -1
            self._call, self._ranges, self._constant = None, _NO_RANGES, self._value
        elif call:
            self._read()
        return iter(self._tuple)


_NO_RANGES: Ranges = frozenset()


def as_readout(value: object) -> Readout | None:
    """None unless it is a sequence of 0 and 1."""
    if isinstance(value, Readout):
        return value
    if not isinstance(value, tuple | list) or not all(_is_bit(bit) for bit in value):
        return None
    packed = sum(int(bit) << at for at, bit in enumerate(value))
    return Readout(None, 0, _NO_RANGES, len(value), packed, packed)


def _is_bit(value: object) -> bool:
    return isinstance(value, int | np.integer | np.bool_) and value in (0, 1)


@functools.lru_cache(maxsize=4096)
def unpacked(value: int, size: int) -> tuple[int, ...]:
    return tuple(value >> at & 1 for at in range(size))


@functools.lru_cache(maxsize=4096)
def _clipped(ranges: Ranges, start: int, end: int) -> Ranges:
    """The positions from `start` to `end`, counted from `start`."""
    kept: set[tuple[int, int, int, int]] = set()
    for ago, column, position, length in ranges:
        first, last = max(position, start), min(position + length, end)
        if first < last:  # Two that now coincide cancel.
            kept ^= {(ago, column + first - position, first - start, last - first)}
    return frozenset(kept)


@functools.lru_cache(maxsize=4096)
def _moved(ranges: Ranges, rounds: int, offset: int) -> Ranges:
    return frozenset((ago + rounds, column, at + offset, size) for ago, column, at, size in ranges)
