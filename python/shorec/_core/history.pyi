from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .control import Step
from .recovery import Recovery

# For each round, its stage and the blocks that an early exit skipped.
Rounds: TypeAlias = tuple[tuple[int, int], ...]
_Packed: TypeAlias = NDArray[np.uint8]

class Paths:
    def __init__(
        self,
        steps: Sequence[Step | None],
        lengths: ArrayLike,
        ids: ArrayLike,
        skipped: ArrayLike,
        rows: ArrayLike,
        syndromes: ArrayLike | None,
        follows_cycle: bool = False,
    ) -> None: ...

class DetectorModel:
    def text(self, rounds: Rounds) -> str: ...

class PathRecovery:
    def decode(self, paths: Paths) -> tuple[NDArray[np.uint64], NDArray[np.uint8]]: ...
    def detections(
        self, paths: Paths
    ) -> list[tuple[DetectorModel, Rounds, _Packed, NDArray[np.uint32]]]: ...

def history_recovery(
    input: Step,
    stages: Sequence[Sequence[int]],
    rates: Sequence[Sequence[float]],
    plain: Recovery,
    corrects_cycles: bool,
    t: int,
    radius: int,
    max_attempts: int,
    window: int,
) -> PathRecovery: ...
def external_recovery(
    input: Step,
    stages: Sequence[Sequence[int]],
    rates: Sequence[Sequence[float]],
    max_attempts: int,
    function: Callable[[DetectorModel, Rounds, _Packed], _Packed] | None,
) -> PathRecovery: ...
