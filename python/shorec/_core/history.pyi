from collections.abc import Callable, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .model import FaultTable
from .recovery import Recovery

# For each round, its stage and the blocks that an early exit skipped.
Rounds: TypeAlias = tuple[tuple[int, int], ...]

class RecordScope:
    CYCLE: ClassVar[RecordScope]
    SHOT: ClassVar[RecordScope]

class PackedRecords:
    def __init__(
        self,
        lengths: ArrayLike,
        stages: ArrayLike,
        skipped: ArrayLike,
        rows: ArrayLike,
        syndromes: ArrayLike | None,
        corrections: ArrayLike | None = None,
        follows_cycle: bool = False,
    ) -> None: ...

class RecordRecovery:
    def decode(self, records: PackedRecords) -> tuple[NDArray[np.uint64], NDArray[np.uint8]]: ...

class HistoryRecovery(RecordRecovery):
    def __init__(
        self,
        table: FaultTable,
        stages: Sequence[Sequence[int]],
        rates: Sequence[Sequence[float]],
        plain: Recovery,
        scope: RecordScope,
        t: int,
        radius: int,
        max_attempts: int,
        window: int,
    ) -> None: ...
    @property
    def sectors(self) -> int: ...

class DetectorModel:
    def __init__(
        self,
        table: FaultTable,
        stages: Sequence[Sequence[int]],
        rates: Sequence[Sequence[float]],
        max_attempts: int,
    ) -> None: ...
    def text(self, rounds: Rounds) -> str: ...
    def groups(
        self, records: PackedRecords
    ) -> list[tuple[Rounds, NDArray[np.uint8], NDArray[np.uint32]]]: ...

def external_recovery(
    model: DetectorModel, function: Callable[[Rounds, NDArray[np.uint8]], NDArray[np.uint8]]
) -> RecordRecovery: ...
