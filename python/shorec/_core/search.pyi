from collections.abc import Sequence

from .model import FaultTable
from .sampler import Experiment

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
    event: Event

class Witness:
    placed: list[PlacedEvent]
    input_faults: list[int]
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
        experiment: Experiment,
        t: int,
        decode_steps: int = 1,
        path_steps: int = 1,
        events: Sequence[Event] | None = None,
    ) -> None: ...
    def light_inputs(self, total: int, budget: StepBudget) -> Witness | None: ...
    def any_input(self, faults: int, budget: StepBudget) -> Witness | None: ...
    def follow(
        self,
        patterns: Sequence[tuple[bool, Sequence[bool], Sequence[bool]]],
        strong: bool,
        tries: int,
        budget: StepBudget,
    ) -> Witness | None: ...
    def paths(self, faults: int, budget: StepBudget) -> list[list[list[int]]]: ...
