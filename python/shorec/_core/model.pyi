from collections.abc import Sequence

from numpy.typing import ArrayLike

class FaultTable:
    def __init__(
        self,
        generators: int,
        logical_qubits: int,
        extra_bits: int,
        kind_outcomes: ArrayLike,
        location_kind: ArrayLike,
        location_on_data: ArrayLike,
        block_start: ArrayLike,
        preparation_end: ArrayLike,
        effects: ArrayLike,
        checks: ArrayLike,
        dependent: ArrayLike,
        dependencies: ArrayLike,
        bit_column: ArrayLike,
        bit_block: ArrayLike,
        bit_reads: ArrayLike,
        bit_is_flag: ArrayLike,
        effect_row: ArrayLike = (),
    ) -> None: ...

class StopRule:
    def __init__(
        self,
        stages: Sequence[Sequence[int]],
        transitions: ArrayLike,
        exits: Sequence[tuple[int, int, int]],
        early_exit: bool,
    ) -> None: ...
