"""Records as detection events and error models, for decoders outside shorec."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._display import brief_repr
from shorec.codes.gf2 import Words, unpack_bits
from shorec.recovery.history import Stages
from shorec.steps.step import Step


@dataclass(frozen=True, eq=False)
class Detections:
    """Shots that ran the same rounds, as Stim's detector sampler would give them.

    The corrections that were made along the way are taken back out.

    Attributes:
        shots: Their places in the batch of `Records`.
        error_model: The faults of those rounds, at the rates that were sampled. A detector's
            coordinates are its bit, 0 and its round; the last round is the perfect one.
        events: bool [shot, detector]. A detector is a flag, or a syndrome bit's change since it
            was last measured.
        observables: bool [shot, 2k]: whether the faults flipped each logical Z, then each logical
            X. A decoder succeeds if it predicts these.
    """

    shots: NDArray[np.intp]
    error_model: stim.DetectorErrorModel
    events: NDArray[np.bool_]
    observables: NDArray[np.bool_]

    __repr__ = brief_repr


@dataclass(frozen=True, eq=False)
class ShotRecords:
    """The paths of a batch as they would have been with no corrections, end to end.

    Attributes:
        steps: By number: the input errors, and those that ran.
        stages: Those of a stop rule.
        shots: The places in the batch of those that are listed. A protocol's cycle that is
            discarded halfway has no perfect round, and is not.
        lengths: By shot: its rounds.
        numbers: By round: its step.
        frames: By shot: the error on the data at its end.
    """

    steps: Mapping[int, Step]
    stages: Stages
    probabilities: Sequence[Sequence[float]]
    max_attempts: int
    shots: NDArray[np.intp]
    lengths: NDArray[np.integer[Any]]
    numbers: NDArray[np.integer[Any]]
    blocks_skipped: NDArray[np.integer[Any]]
    rows: Words
    frames: Words

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(_from_padded(**state)) if "sampler" in state else state)

    def detections(self) -> Iterator[Detections]:
        table = self.steps[0].table
        m, bits = len(table.code.matrix), len(table.code.frame_matrix)
        steps = [
            self.steps[at].core(at, table.kinds) if at in self.steps else None
            for at in range(max(self.steps) + 1)
        ]
        first = self.steps[0].core(0, table.kinds)
        models = _core.external_recovery(
            first, self.stages, self.probabilities, self.max_attempts, None
        )
        paths = _core.Paths(
            steps, self.lengths, self.numbers, self.blocks_skipped, self.rows, self.frames
        )
        flips = unpack_bits(self.frames, bits)[:, m:].view(bool)
        for model, rounds, events, shots in models.detections(paths):
            error_model = stim.DetectorErrorModel(model.text(rounds))
            fired = np.unpackbits(events, 1, error_model.num_detectors, "little").view(bool)
            yield Detections(self.shots[shots], error_model, fired, flips[shots])


def _from_padded(
    sampler: Any, rows: Words, measured: Any, stage_rounds: Any, corrections: Words, left: Words
) -> ShotRecords:
    """From what release 0.2 pickled: a stop rule's rows as they were read, by shot and round."""
    rule, lengths, turns = sampler.control.rule, stage_rounds.sum(axis=1), stage_rounds.ravel()
    ran, stages = np.arange(rows.shape[1]) < lengths[:, None], len(rule.stages)
    stage = np.repeat(np.arange(len(turns)) % stages, turns)
    skipped = (np.array(list(map(len, rule.stages)))[stage] - measured[ran]) * rule.early_exit
    made = np.bitwise_xor.accumulate(corrections, axis=1)
    before = np.repeat(
        (made ^ corrections).reshape(-1, made.shape[2]), turns.reshape(-1, stages).sum(1), 0
    )
    parts = dict(enumerate(sampler.control.steps)), rule.stages, sampler.probabilities
    shots, frames = np.arange(len(lengths)), left ^ made[:, -1]
    return ShotRecords(
        *parts, sampler.max_attempts, shots, lengths, stage + 1, skipped, rows[ran] ^ before, frames
    )
