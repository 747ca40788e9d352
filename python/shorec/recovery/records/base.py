"""What all recoveries from whole records share."""

import abc
import dataclasses
import functools
import hashlib
from collections.abc import Hashable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec._once import built_once
from shorec.codes import StabilizerCode
from shorec.noise import NoiseModel
from shorec.recovery.compiled import CompiledRecovery

Rates: TypeAlias = tuple[tuple[float, ...], ...]  # By kind of channel, and then by outcome.
Stages: TypeAlias = tuple[tuple[int, ...], ...]  # The blocks that each kind of round runs.


class Table(Protocol):
    """What is needed of a fault table. That of a protocol's joined circuits has no more."""

    @property
    def code(self) -> StabilizerCode: ...
    @property
    def core(self) -> _core.FaultTable: ...
    @property
    def digest(self) -> str: ...
    @property
    def has_checks(self) -> bool: ...
    @property
    def input_block(self) -> int: ...
    @property
    def block_start(self) -> NDArray[np.uint32]: ...
    @property
    def location_kind(self) -> NDArray[np.uint32]: ...
    def probabilities(self, noise: NoiseModel) -> list[list[float]]: ...


@dataclasses.dataclass(frozen=True)
class RecordRecovery(abc.ABC):
    """A recovery for one circuit and one set of weights. It pickles.

    Attributes:
        plain: What corrects a lone syndrome. It bears the name of the whole recovery.
        rates: The probabilities that its weights come from.
    """

    table: Table
    plain: CompiledRecovery
    stages: Stages
    rates: Rates
    max_attempts: int

    @property
    def corrects_cycles(self) -> bool:
        """Whether a record is one cycle, and not a whole shot."""
        return self.plain.spec == "history"

    @built_once
    def core(self) -> _core.RecordRecovery:
        return self._build()

    @functools.cached_property
    def digest(self) -> str:
        """A hash of all that its answers depend on."""
        attempts = self.max_attempts if self.table.has_checks else None
        content = self.table.digest, self.plain.digest, self.stages, self.rates, attempts
        return hashlib.sha256(repr((self._settings(), *content)).encode()).hexdigest()

    @abc.abstractmethod
    def cost(self, rounds: float, faults: float) -> float:
        """Rough nanoseconds for a shot. It sizes chunks and budgets, so it is never measured."""

    @abc.abstractmethod
    def _build(self) -> _core.RecordRecovery: ...

    def _settings(self) -> Hashable:
        return None

    def __reduce__(self) -> tuple[object, ...]:
        values = tuple(getattr(self, field.name) for field in dataclasses.fields(self))
        return shared, (type(self), *values)


@functools.lru_cache(maxsize=4)
def shared(kind: type[RecordRecovery], *fields: Hashable) -> RecordRecovery:
    """One object serves every p of a curve, and keeps the error models that it has built."""
    return kind(*fields)  # type: ignore[arg-type]
