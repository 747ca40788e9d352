from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from .model import FaultTable
from .recovery import Recovery
from .search import Event, StepBudget

class Circuit:
    def __init__(
        self,
        table: FaultTable,
        flipped_by: ArrayLike,
        shared_kinds: Sequence[int],
        own_rates: Sequence[Sequence[float]],
        rounds: int,
        measurements: int,
    ) -> None: ...

class Protocol: ...

def protocol(
    answers: Callable[[bool], Any],
    circuit: Callable[[int], Circuit],
    input: Circuit,
    max_bytes: int,
) -> Protocol: ...

class Keep:
    COUNTS: ClassVar[Keep]
    EVERY_SHOTS_COUNTS: ClassVar[Keep]
    FAILURES: ClassVar[Keep]
    RECORDS: ClassVar[Keep]

class ProtocolSampler:
    def __init__(
        self,
        protocol: Protocol,
        recovery: Recovery,
        probabilities: Sequence[Sequence[float]],
        cycles: int,
        max_attempts: int,
        discard_exhausted: bool,
        first_cycle_differs: bool,
    ) -> None: ...
    def sample(
        self, seed: int, stream: int, shots: int, keep: Keep, check: Callable[[], None]
    ) -> dict[str, Any]: ...

class ProtocolCase:
    input: list[int]
    events: list[tuple[int, Event]]

class ProtocolSearch:
    def __init__(
        self,
        protocol: Protocol,
        recovery: Recovery,
        t: int,
        max_attempts: int,
        decode_steps: int,
        budget: StepBudget,
    ) -> None: ...
    def light_inputs(self, total: int) -> ProtocolCase | None: ...
    def any_input(self, basis: Sequence[int], faults: int) -> ProtocolCase | None: ...
    def paths(self, faults: int) -> list[list[list[int]]]: ...
