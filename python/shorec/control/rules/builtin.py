"""The stop rules with names: "fixed:R", and the three of Tansuwannont, Pato and Brown (2023).

Those read the difference vector of a syndrome history. The paper's Algorithm 1 on it comes first,
as it is stated, and then the tables that run it one bit at a time.
"""

import functools
import itertools
import numbers
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from shorec._arguments import choice, whole_number
from shorec.control.protocols.readout import Readout
from shorec.control.protocols.ready import PROTOCOLS
from shorec.control.rules.automaton import MAX_ROUNDS, Automaton, Exit, unfold

BitString: TypeAlias = str | Iterable[int]
Syndromes: TypeAlias = Iterable[int | np.integer[Any] | BitString]
RULES = ("shor", "strong", "weak")
MAX_T = 12  # The adaptive tables have 128,000 states there, and grow like t**7.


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


def fixed_rounds(name: str) -> int | None:
    """R, if `name` is "fixed:R" with an R that is allowed."""
    match = re.fullmatch("fixed:([1-9][0-9]{0,8})", name)
    return int(match[1]) if match and int(match[1]) <= MAX_ROUNDS else None


def rule_name(name: object) -> str:
    """`name`, if it names a built-in rule."""
    if not isinstance(name, str) or not name.startswith("fixed"):
        if isinstance(name, str) and name in PROTOCOLS:
            raise ValueError(f"{name!r} is a protocol that branches, and this takes a stop rule")
        return choice("decoder", name, (*RULES, "fixed:R", *PROTOCOLS))
    if fixed_rounds(name) is None:
        raise ValueError(
            f"the decoder 'fixed:R' needs a number of rounds R from 1 to {MAX_ROUNDS}, in plain "
            f"digits as in 'fixed:5'; got {reprlib.repr(name)}"
        )
    return name


@functools.cache
def fixed_automaton(rounds: int) -> Automaton:
    """Run this many rounds whatever they read, and use the last."""
    return unfold(None, lambda state, bit, done: Exit(done, done) if done == rounds else None)


class _Run(NamedTuple):
    """A zero run. Runs compare by score, and the later wins a tie."""

    score: int  # alpha + beta + gamma
    first_round: int


class _Summary(NamedTuple):
    """All that Algorithm 1 still needs of a difference vector.

    A new one adds to beta of every zero run alike, except for the latest run, whose closing one
    does not count. So of the older runs only the best is kept.
    """

    t: int
    faults: int = 0  # The fewest that explain the bits so far.
    ones: int = 0  # How the vector ends: 0 in a zero, 1 in an odd run of ones, 2 in an even run.
    latest: _Run | None = None
    older: _Run | None = None


def _raised(run: _Run | None) -> _Run | None:
    return run and _Run(run.score + 1, run.first_round)


def _adaptive(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
    """Protocol 2, one bit further."""
    t, faults, ones, latest, older = summary
    if bit and ones == 1:
        ones, latest = 2, _raised(latest)
    elif bit:
        ones, faults, older = 1, faults + 1, _raised(older)
    elif latest and not ones:
        latest = _raised(latest)
    else:
        older = max(filter(None, (older, latest)), default=None)
        alpha = faults - (ones == 1)
        ones, latest = 0, _Run(alpha + 1, max(rounds - 1, 1))

    for run in (latest, older):
        if run and run.score >= t:
            return Exit(rounds, run.first_round)
    # Any zero run has alpha + beta >= the number of 11 pairs, so only all ones get to t pairs.
    if not latest and ones == 2 and faults == t:
        return Exit(rounds, rounds)
    if latest and older and older.score + (ones != 1) <= latest.score:
        older = None  # It can never get ahead again.
    return _Summary(t, faults, ones, latest, older)


def _shor(t: int) -> Automaton:
    def step(repeats: int, bit: int, rounds: int) -> int | Exit:
        repeats = 1 if bit else repeats + 1
        return Exit(rounds, rounds) if repeats > t or rounds == (t + 1) ** 2 else repeats

    return unfold(0, step)


def _strong(t: int) -> Automaton:
    def step(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
        return summary if rounds == 1 else _adaptive(summary, bit, rounds)

    return unfold(_Summary(t), step)


def _weak(t: int) -> Automaton:
    """Protocol 4."""

    def step(summary: _Summary, bit: int, rounds: int) -> _Summary | Exit:
        if rounds == 1 and bit:
            return _Summary(t - 1)
        if rounds == 2 and summary.t < t:
            return summary
        return _adaptive(summary, bit, rounds)

    return unfold(_Summary(t), step)


def _weak_for_one_fault(state: None, bit: int, rounds: int) -> Exit | None:
    """Protocol 3."""
    if rounds == 1:
        return None if bit else Exit(1, 0)
    return Exit(2, 0 if bit else 1)


@functools.cache
def builtin_automaton(name: str, t: int) -> Automaton:
    """The table of the rule `name` for `t` faults. With none to fear, one round is enough."""
    if t > MAX_T:
        raise ValueError(
            f"t must be at most {MAX_T} for a built-in rule, got {t}; a code of higher distance "
            "can run with a smaller t="
        )
    if t == 0:
        return _shor(0)
    if (name, t) == ("weak", 1):
        return unfold(None, _weak_for_one_fault)
    return {"shor": _shor, "strong": _strong, "weak": _weak}[name](t)
