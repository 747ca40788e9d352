"""The difference vector of a syndrome history, and the paper's Algorithm 1 on it."""

import itertools
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from shorec._arguments import whole_number
from shorec.control.protocols.readout import Readout

BitString: TypeAlias = str | Iterable[int]
Syndromes: TypeAlias = Iterable[int | np.integer[Any] | BitString]


@dataclass(frozen=True)
class ZeroRun:
    """A maximal run of zeros in a difference vector: gamma + 1 rounds with the same syndrome.

    `start` is the index of its first zero, and so of its first round. `alpha` and `beta` are the
    fewest faults that explain the bits before and after it, leaving out the ones that bound it.
    """

    start: int
    alpha: int
    beta: int
    gamma: int

    def usable(self, t: int) -> bool:
        """Whether `t` faults are too few to have spoilt all its rounds (Theorem 1)."""
        return self.alpha + self.beta + self.gamma >= whole_number("t", t)


def difference_vector(syndromes: Syndromes) -> tuple[int, ...]:
    """For each round after the first, 1 if its syndrome differs from the one before, else 0.

    Args:
        syndromes: One for each round: integers, or bit sequences of one length.

    Returns:
        One bit fewer than there are rounds.

    Examples:
        >>> difference_vector([5, 5, 7, 5])
        (0, 1, 1)
    """
    return history_bits(syndromes)[1:]


def min_faults(differences: BitString) -> int:
    """The fewest faults that explain a difference vector: one for each 11, and each 1 left over.

    Args:
        differences: Bits, as a string or a sequence. Bit i is 1 if rounds i and i + 1 read
            different syndromes.

    Returns:
        The number of faults.

    Examples:
        >>> min_faults("0111010")
        3
    """
    runs = itertools.groupby(_bits("differences", differences))
    return sum((len(list(run)) + 1) // 2 for bit, run in runs if bit)


def zero_runs(differences: BitString) -> list[ZeroRun]:
    """Every zero run of a difference vector, earliest first.

    Args:
        differences: Bits, as a string or a sequence. Bit i is 1 if rounds i and i + 1 read
            different syndromes.

    Returns:
        The runs.

    Examples:
        >>> zero_runs("1011000111101")[1]
        ZeroRun(start=4, alpha=2, beta=3, gamma=3)
    """
    bits = _bits("differences", differences)
    runs = []
    start = 0
    for bit, run in itertools.groupby(bits):
        end = start + len(list(run))
        if not bit:
            alpha, beta = min_faults(bits[: max(start - 1, 0)]), min_faults(bits[end + 1 :])
            runs.append(ZeroRun(start, alpha, beta, end - start))
        start = end
    return runs


def usable_runs(differences: BitString, t: int) -> list[ZeroRun]:
    """Algorithm 1: the zero runs that hold a correct syndrome if at most `t` faults occurred.

    Args:
        differences: Bits, as a string or a sequence. Bit i is 1 if rounds i and i + 1 read
            different syndromes.
        t: The number of faults to tolerate.

    Returns:
        The runs, earliest first.

    Examples:
        >>> usable_runs("0100010", 3)
        [ZeroRun(start=2, alpha=0, beta=0, gamma=3)]
        >>> usable_runs("010010", 3)
        []
    """
    t = whole_number("t", t)
    return [run for run in zero_runs(differences) if run.usable(t)]


def history_bits(syndromes: Syndromes) -> tuple[int, ...]:
    """The bits that an automaton reads: the first syndrome is compared with zero."""
    if isinstance(syndromes, str) or not _is_sequence(syndromes):
        raise TypeError(f"syndromes must be a list, one for a round, got {reprlib.repr(syndromes)}")
    history = [_syndrome(f"syndromes[{i}]", syndrome) for i, syndrome in enumerate(syndromes)]
    if not history:
        return ()
    first = history[0]
    for i, syndrome in enumerate(history):
        if _form(syndrome) != _form(first):
            raise ValueError(
                f"syndromes[{i}] is {_form(syndrome)}, but syndromes[0] is {_form(first)}"
            )
    zero = 0 if isinstance(first, int) else (0,) * len(first)
    return tuple(int(a != b) for a, b in itertools.pairwise([zero, *history]))


def _form(syndrome: int | Sequence[int]) -> str:
    return "an int" if isinstance(syndrome, int) else f"{len(syndrome)} bits long"


def _syndrome(name: str, value: object) -> int | Sequence[int]:
    if isinstance(value, Readout) and value:
        return value  # To copy it would be to ask for every bit.
    if isinstance(value, numbers.Integral):
        return whole_number(name, value)
    bits = _bits(name, value)
    if not bits:
        raise ValueError(f"{name} has no bits")
    return bits


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, Set | Mapping)


def _bits(name: str, value: Any) -> tuple[int, ...]:
    if not _is_sequence(value):
        raise TypeError(f"{name} must be a sequence of bits, got {reprlib.repr(value)}")
    items = value.tolist() if isinstance(value, np.ndarray) else list(value)
    allowed = ("0", "1") if isinstance(value, str) else (0, 1)
    for item in items:
        if isinstance(item, np.ndarray) or item not in allowed:
            raise ValueError(f"{name} must hold only 0 and 1, got {reprlib.repr(item)}")
    return tuple(map(int, items))
