"""What a protocol, written as a generator function, yields, is sent and returns."""

import enum
import functools
import inspect
import reprlib
import types
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, Final, NamedTuple, Self, SupportsIndex, TypeAlias, TypeVar, cast

import numpy as np

from shorec.circuits.reading.sources import is_circuit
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
_Function = TypeVar("_Function", bound=Callable[..., Generator[Any, Any, Any]])
_MARK, _ORIGINAL = "_is_shorec_protocol", "_shorec_original"


class ProtocolError(ValueError):
    """A protocol's function has misbehaved. The message gives the history that shows it."""


def protocol(function: _Function) -> _Function:
    """Mark a generator function as a protocol: one cycle of error correction, which may branch.

    It takes the code, yields circuits, and is sent a `Readout` of every bit that each has
    measured. Every qubit keeps its state from one circuit to the next, and ancillas start a cycle
    in |0>. It may also yield `ROUND`, or a Pauli string as a correction, and it returns nothing, a
    syndrome to correct, or `DISCARD`.

    Args:
        function: The generator function.

    Returns:
        A marked copy of it, to pass as the decoder.

    Examples:
        >>> from shorec import verify
        >>> @protocol
        ... def twice_or_discard(code):
        ...     first, second = (yield ROUND), (yield ROUND)
        ...     return first if first == second else DISCARD
        >>> verify("steane", twice_or_discard).holds
        True
    """
    if not is_protocol(function):
        raise TypeError(
            f"@protocol takes a function that yields its circuits, got {reprlib.repr(function)}"
        )
    marked: Any
    if isinstance(function, types.FunctionType):
        parts = function.__name__, function.__defaults__, function.__closure__
        marked = types.FunctionType(function.__code__, function.__globals__, *parts)
        marked.__kwdefaults__ = function.__kwdefaults__
        functools.update_wrapper(marked, function)
        vars(marked)[_ORIGINAL] = vars(marked).pop("__wrapped__")
    else:
        marked = functools.partial(function)
    setattr(marked, _MARK, True)
    return cast(_Function, marked)


class Retry(NamedTuple):
    """What `retry` returns."""

    circuit: object


def retry(circuit: object) -> Retry:
    """For a protocol to yield: the circuit, with each preparation run again until its checks pass.

    It is what a gadget's checks do, up to `max_attempts` times, and counts as one round. The checks
    are among its bits, and read 0 unless the attempts have run out.

    Args:
        circuit: A Cirq or Stim circuit.

    Returns:
        The item to yield.

    Examples:
        >>> import stim
        >>> @protocol
        ... def checked(code):
        ...     yield retry(stim.Circuit("R 7\\nX_ERROR(0.5) 7\\nM 7"))
        >>> from shorec import run_shots
        >>> round(run_shots("steane", checked, 0, 1e4, seed=1).mean_retries)
        1
    """
    if circuit is not ROUND and not is_circuit(circuit):
        raise TypeError(f"retry takes a Cirq or Stim circuit, got {reprlib.repr(circuit)}")
    return Retry(circuit)


class Bits(tuple[int, ...]):
    """What a circuit read, in records and for a plain generator: a tuple of 0 and 1 that can also
    be indexed by measurement key.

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
        return super().__getitem__(place_of(at, self._places) if isinstance(at, str) else at)

    def any(self, **options: Any) -> Any:
        """Whether some bit is 1. `numpy.any` calls this, with its options."""
        return np.any(tuple(self), **options) if options else 1 in self


def place_of(key: str, places: Mapping[str, int]) -> int:
    if key not in places:
        known = ", ".join(map(repr, places)) or "none"
        raise KeyError(f"no bit has the key {key!r}; this circuit's keys: {known}")
    return places[key]


def is_marked(function: object) -> bool:
    """Whether it is a protocol with `@protocol`, and not a plain generator function."""
    while isinstance(function, functools.partial) and not hasattr(function, _MARK):
        function = function.func
    return hasattr(function, _MARK) or hasattr(type(function).__call__, _MARK)


def picklable(function: ProtocolFunction) -> ProtocolFunction:
    """Pickle finds a function by name. After `new = protocol(old)`, that leads to the original."""
    original: Any = getattr(function, _ORIGINAL, None)
    named = original and original.__globals__.get(original.__name__) is original
    return original if named else function


def is_protocol(decoder: object) -> bool:
    """Whether calling it gives a generator, as far as can be told without a call."""
    while isinstance(decoder, functools.partial):
        decoder = decoder.func
    if not callable(decoder) or isinstance(decoder, type):
        return False
    forms = decoder, inspect.unwrap(decoder), type(decoder).__call__
    return any(map(inspect.isgeneratorfunction, forms))
