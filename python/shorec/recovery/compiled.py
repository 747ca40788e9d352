"""A code's recovery, ready for the sampler."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from shorec import _core
from shorec._arguments import choice
from shorec.codes import StabilizerCode
from shorec.recovery.batches import Frames, RecoveryFunction, batch_core
from shorec.recovery.min_weight import min_weight_core

RECOVERIES = ("min-weight", "table", "matching", "bposd")
RecoveryLike = str | RecoveryFunction


@dataclass(frozen=True, eq=False)
class CompiledRecovery:
    code: StabilizerCode
    spec: RecoveryLike = field(repr=False)
    name: str
    core: _core.Recovery = field(repr=False)
    radius: int | None
    cost: float

    def decode(self, syndromes: Frames) -> Frames:
        return self.core.decode(syndromes)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.name.encode() + self.code.frame_matrix.tobytes()).hexdigest()

    def __reduce__(self) -> tuple[object, ...]:
        return compile_recovery, (self.code, self.spec)


def compile_recovery(code: StabilizerCode, recovery: RecoveryLike) -> CompiledRecovery:
    if callable(recovery):
        name = getattr(recovery, "__name__", type(recovery).__name__)
        return CompiledRecovery(code, recovery, name, batch_core(code, recovery, name), None, 1e4)
    return _compile_named(code, choice("recovery", recovery, RECOVERIES))


@lru_cache(maxsize=16)
def _compile_named(code: StabilizerCode, name: str) -> CompiledRecovery:
    core = min_weight_core(code, code.t if name == "table" else None)
    return CompiledRecovery(code, name, name, core, code.t, core.cost)
