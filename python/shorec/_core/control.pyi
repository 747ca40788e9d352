from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from .model import FaultTable, StopRule

class Step:
    def __init__(
        self,
        table: FaultTable,
        blocks: Sequence[int],
        written: ArrayLike,
        map: ArrayLike,
        shared_kinds: Sequence[int],
        own_rates: Sequence[Sequence[float]],
        id: int,
        key: str,
    ) -> None: ...

class Control: ...

def rule_control(input: Step, stages: Sequence[Step], rule: StopRule) -> Control: ...
def protocol_control(
    input: Step,
    call: Callable[[], object],
    step: Callable[[int], Step],
    parities: Callable[[int], tuple[Sequence[Sequence[int]], int]],
    max_bytes: int,
) -> Control: ...
