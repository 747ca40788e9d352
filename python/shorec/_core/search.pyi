from collections.abc import Sequence

from .history import RecordRecovery
from .model import FaultTable, StopRule
from .recovery import Recovery

class OutOfBudget(Exception): ...
class UnknownForHeavyInputs(Exception): ...

class StepBudget:
    def __init__(self, limit: int) -> None: ...
    def spend(self, steps: int) -> None: ...
    @property
    def spent(self) -> int: ...

class Event:
    block: int
    faults: list[int]
    rejections: list[int]
    cost: int

class PlacedEvent:
    round: int
    event: int

class Witness:
    placed: list[PlacedEvent]
    input_syndrome: list[int]

def list_events(
    table: FaultTable, max_faults: int, max_attempts: int, budget: StepBudget
) -> list[Event]: ...
def lightest_error(
    table: FaultTable, frame: Sequence[int], bits: int, max_weight: int, budget: StepBudget
) -> list[int] | None: ...

class Search:
    def __init__(
        self,
        table: FaultTable,
        control: StopRule,
        recovery: Recovery,
        events: Sequence[Event],
        strong: bool,
        decode_steps: int,
        record_recovery: RecordRecovery | None = None,
        record_steps: int = 1,
        cycles: int = 1,
    ) -> None: ...
    def exhaust(self, total: int, budget: StepBudget) -> Witness | None: ...
    def follow(
        self,
        patterns: Sequence[tuple[bool, Sequence[bool], Sequence[bool]]],
        tries: int,
        budget: StepBudget,
    ) -> Witness | None: ...
