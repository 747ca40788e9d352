from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

class RecoveryTooLarge(ValueError): ...

class RecoveryMethod:
    FASTEST: ClassVar[RecoveryMethod]
    ONE_TABLE: ClassVar[RecoveryMethod]
    HALF_TABLES: ClassVar[RecoveryMethod]
    THIRD_TABLES: ClassVar[RecoveryMethod]
    TRELLIS: ClassVar[RecoveryMethod]
    LIGHT_ERRORS: ClassVar[RecoveryMethod]

class Recovery:
    def decode(self, syndromes: ArrayLike) -> NDArray[np.uint64]: ...

class MinWeightRecovery(Recovery):
    def __init__(
        self,
        generators: int,
        logical_qubits: int,
        frames: ArrayLike,
        independent: Sequence[int],
        css: bool,
        radius: int | None,
        method: RecoveryMethod,
    ) -> None: ...
    @property
    def methods(self) -> list[str]: ...
    @property
    def cost(self) -> float: ...

class BatchRecovery(Recovery): ...

def batch_recovery(
    generators: int,
    logical_qubits: int,
    independent: Sequence[int],
    function: Callable[[NDArray[np.uint64]], NDArray[np.uint64]],
) -> BatchRecovery: ...
