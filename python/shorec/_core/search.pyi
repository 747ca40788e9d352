from collections.abc import Sequence

from .model import FaultTable, Protocol
from .recovery import Recovery

class OutOfBudget(Exception): ...

class Budget:
    def __init__(self, limit: int) -> None: ...
    def spend(self, steps: int) -> None: ...
    @property
    def spent(self) -> int: ...

class Event:
    block: int
    faults: list[int]
    rejections: list[int]
    cost: int

class Strike:
    round: int
    event: int

class Witness:
    strikes: list[Strike]
    input_syndrome: list[int]

def list_events(
    table: FaultTable, max_faults: int, max_attempts: int, budget: Budget
) -> list[Event]: ...
def lightest_error(
    table: FaultTable, frame: Sequence[int], bits: int, max_weight: int, budget: Budget
) -> list[int] | None: ...
def search_all(
    table: FaultTable,
    protocol: Protocol,
    recovery: Recovery,
    events: Sequence[Event],
    strong: bool,
    decode_steps: int,
    total: int,
    budget: Budget,
) -> Witness | None: ...
def search_plans(
    table: FaultTable,
    protocol: Protocol,
    recovery: Recovery,
    events: Sequence[Event],
    strong: bool,
    decode_steps: int,
    plans: Sequence[tuple[bool, Sequence[bool], Sequence[bool]]],
    tries: int,
    budget: Budget,
) -> Witness | None: ...
