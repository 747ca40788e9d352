from collections.abc import Callable, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .history import RecordRecovery
from .model import FaultTable, StopRule
from .recovery import Recovery

# Shots at 4 * rounds + failure, then the totals of measurements, retries, exhausted, fallbacks
# and discards.
RawCounts: TypeAlias = tuple[NDArray[np.uint64], int, int, int, int, int]

class Shortcut:
    NONE: ClassVar[Shortcut]
    FAULT_FREE: ClassVar[Shortcut]
    ONE_FAULT: ClassVar[Shortcut]

class UseStrikes:
    NO: ClassVar[UseStrikes]
    IF_FASTER: ClassVar[UseStrikes]
    IF_POSSIBLE: ClassVar[UseStrikes]

class Sampler:
    def __init__(
        self,
        table: FaultTable,
        control: StopRule,
        recovery: Recovery,
        cycles: int,
        max_attempts: int,
        probabilities: Sequence[Sequence[float]],
        shortcut: Shortcut,
        check: Callable[[], None],
        record_recovery: RecordRecovery | None = None,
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
    def max_shots(self) -> int: ...
    @property
    def max_hits(self) -> float: ...
    def sample(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> RawCounts: ...
    def failures(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> tuple[RawCounts, NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]: ...
    def records(
        self, seed: int, stream: int, shots: int, check: Callable[[], None]
    ) -> tuple[
        NDArray[np.uint64],
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.uint8],
        NDArray[np.uint64],
        NDArray[np.uint64],
    ]: ...

class Splitting:
    def __init__(
        self, sampler: Sampler, ladder: Sequence[tuple[Sequence[Sequence[float]], int]], mask: int
    ) -> None: ...
    def run(
        self, seed: int, stream: int, shots: int, members: int, check: Callable[[], None]
    ) -> tuple[NDArray[np.float64], int, int]: ...
