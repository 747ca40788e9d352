"""Records as detection events and error models, for decoders outside shorec."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._display import brief_repr
from shorec.codes.gf2 import Words, pack_bits, unpack_bits
from shorec.sampling.sampler import Sampler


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
    """What the core keeps of a batch; see cpp/shorec/batch/traces/records.h."""

    sampler: Sampler
    rows: Words
    measured: NDArray[np.int32]
    stage_rounds: NDArray[np.int32]
    corrections: Words
    left: Words

    @property
    def last_frames(self) -> Words:
        """The error on the data just before the last correction."""
        return self.left ^ self.corrections[:, -1]

    def detections(self) -> Iterator[Detections]:
        sampler = self.sampler
        table, stages = sampler.table, sampler.control.stages
        m, bits = len(table.code.matrix), len(table.code.frame_matrix)
        flips = unpack_bits(self.left ^ np.bitwise_xor.reduce(self.corrections, axis=1), bits)[
            :, m:
        ]
        model = _core.DetectorModel(table.core, stages, sampler.probabilities, sampler.max_attempts)
        for rounds, events, shots in model.groups(self._packed()):
            error_model = stim.DetectorErrorModel(model.text(rounds))
            fired = np.unpackbits(events, 1, error_model.num_detectors, "little").view(bool)
            yield Detections(shots.astype(np.intp), error_model, fired, flips[shots].view(bool))

    def _packed(self) -> _core.PackedRecords:
        table, stages = self.sampler.table, self.sampler.control.stages
        lengths = self.stage_rounds.sum(axis=1)
        ran = np.arange(self.rows.shape[1]) < lengths[:, None]
        turns = self.stage_rounds.ravel()
        which = np.repeat(np.arange(len(turns)) % len(stages), turns)
        skipped = np.zeros_like(which)
        if self.sampler.control.early_exit:  # Then each block measures one bit.
            skipped = np.array([len(stage) for stage in stages])[which] - self.measured[ran]
        made = np.zeros((len(which), table.columns.words), np.uint64)
        cycle_ends = (np.cumsum(turns) - 1).reshape(len(lengths), -1, len(stages))[:, :-1, -1]
        made[cycle_ends] = self.corrections[:, :-1]
        columns = np.arange(table.columns.width)
        shown = (columns < len(table.code.matrix)) | (columns >= len(table.code.frame_matrix))
        perfect = self.last_frames & pack_bits(shown)
        return _core.PackedRecords(lengths, which, skipped, self.rows[ran], perfect, made)
