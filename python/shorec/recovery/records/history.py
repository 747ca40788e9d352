"""The recoveries "history" and "memory": see cpp/shorec/recovery/history/history_recovery.h."""

import dataclasses
from collections.abc import Hashable, Sequence

import numpy as np

from shorec import _core
from shorec.noise import NoiseModel
from shorec.recovery.records.base import Rates, RecordRecovery, Table

# Weights are those of the noise model scaled until its noisiest location fails this often.
_SCALE = 1e-3
# Raise it when a change to the search changes its answers, so that sweeps do not mix the two.
_VERSION = 1


@dataclasses.dataclass(frozen=True)
class HistoryRecovery(RecordRecovery):
    """A search for the likeliest faults. A record that `t` faults explain gets an exact answer."""

    t: int

    @property
    def window(self) -> int:
        """The rounds that are searched at once: about twice the distance, for each stage."""
        return 4 * (max(self.t, self.plain.radius or 1) + 1) * max(len(self.stages), 1)

    def cost(self, rounds: float, faults: float) -> float:
        crowding = min(faults / rounds * self.window, faults, 50)
        return 100 + 10 * rounds + faults * (500 + 200 * crowding)

    def _build(self) -> _core.RecordRecovery:
        scope = _core.RecordScope.CYCLE if self.corrects_cycles else _core.RecordScope.SHOT
        parts = self.table.core, self.stages, self.rates, self.plain.core
        radius = self.plain.radius or self.t
        return _core.HistoryRecovery(*parts, scope, self.t, radius, self.max_attempts, self.window)

    def _settings(self) -> Hashable:
        return _VERSION, self.window, self.t


def noise_shape(table: Table, probabilities: Sequence[Sequence[float]]) -> Rates:
    """The probabilities at a fixed scale, and rounded, so that all multiples of them agree."""
    totals = [sum(kind) for kind in probabilities]
    in_round = np.unique(table.location_kind[: table.block_start[table.input_block]]).tolist()
    largest = max((totals[kind] for kind in in_round), default=0) or max(totals)
    if not largest:
        return noise_shape(table, table.probabilities(NoiseModel(input=_SCALE)))
    # Input errors can be far likelier than any fault of the round. Rounding twice keeps a ratio
    # such as 1/64 from going up at one p and down at another.
    return tuple(
        tuple(float(f"{float(f'{min(p / largest * _SCALE, 0.1):.11g}'):.4g}") for p in kind)
        for kind in probabilities
    )
