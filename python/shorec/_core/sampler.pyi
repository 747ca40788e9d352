from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .control import Control
from .history import PathRecovery
from .model import FaultTable, StopRule
from .recovery import Recovery

# Shots at 4 * rounds + failure, the totals of measurements, retries, exhausted, fallbacks and
# discards, and the runs of each step.
RawCounts: TypeAlias = tuple[NDArray[np.uint64], int, int, int, int, int, list[int]]

class Shortcut:
    NONE: ClassVar[Shortcut]
    FAULT_FREE: ClassVar[Shortcut]
    ONE_FAULT: ClassVar[Shortcut]

class UseStrikes:
    NO: ClassVar[UseStrikes]
    IF_FASTER: ClassVar[UseStrikes]
    IF_POSSIBLE: ClassVar[UseStrikes]

class Experiment:
    def __init__(
        self,
        control: Control,
        recovery: Recovery,
        cycles: int,
        max_attempts: int,
        path_recovery: PathRecovery | None = None,
        discard_exhausted: bool = False,
        defers_corrections: bool = False,
    ) -> None: ...

class _Sampling:
    @property
    def max_shots(self) -> int: ...
    def sample(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> RawCounts: ...
    def failures(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> tuple[RawCounts, NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]: ...

class Sampler(_Sampling):
    def __init__(
        self,
        experiment: Experiment,
        probabilities: Sequence[Sequence[float]],
        in_bulk: bool,
        check: Callable[[], None],
    ) -> None: ...
    @property
    def hazard(self) -> float: ...
    @property
    def clean_rounds(self) -> int: ...
    # The lists of cpp/shorec/walk/sampler.h's Records, by name.
    def records(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> dict[str, NDArray[Any]]: ...

class BatchSampler(_Sampling):
    def __init__(
        self,
        table: FaultTable,
        rule: StopRule,
        recovery: Recovery,
        cycles: int,
        max_attempts: int,
        probabilities: Sequence[Sequence[float]],
        shortcut: Shortcut,
        check: Callable[[], None],
        path_recovery: PathRecovery | None = None,
        discard_exhausted: bool = False,
        strikes: UseStrikes = ...,
        harmless: int = 0,
    ) -> None: ...
    # The most that a shot counted in bulk has: -1 if none is, and None if hits are used.
    @property
    def settled_strikes(self) -> int | None: ...
    @property
    def shortcut(self) -> Shortcut: ...
    @property
    def run_chance(self) -> float: ...
    @property
    def max_hits(self) -> float: ...

class Splitting:
    def __init__(
        self,
        experiment: Experiment,
        ladder: Sequence[tuple[Sequence[Sequence[float]], int]],
        mask: int,
        check: Callable[[], None],
    ) -> None: ...
    def run(
        self, seed: int, stream: int, shots: int, members: int, check: Callable[[], None]
    ) -> tuple[NDArray[np.float64], int, int]: ...
