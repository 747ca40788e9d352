"""What each shot saw and did, in batches of bounded size."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from shorec._arguments import whole_number
from shorec._display import brief_repr
from shorec.codes import CodeLike
from shorec.codes.gf2 import unpack_bits
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.noise import NoiseModel, as_noise
from shorec.options import Options, shows_options
from shorec.sampling.counts import DISCARD_MARK, X_FAILURE, Z_FAILURE
from shorec.sampling.detections import Detections, ShotRecords
from shorec.sampling.parallel import check_cancelled, resolve_seed
from shorec.sampling.protocol_records import protocol_batch
from shorec.sampling.run import MAX_SHOTS
from shorec.sampling.sampler import Sampler, make_sampler

_BATCH_BYTES, _MAX_BATCH_BYTES = 2**24, 2**30
_UNSET: NDArray[np.uint8] = np.zeros(0, np.uint8)


@dataclass(frozen=True, eq=False)
class Records:
    """A batch of shots. The first axis of every array is the shot.

    Attributes:
        syndromes: uint8 [shot, round, generator]. Zero where nothing was measured.
        measured: [shot, round]: how many of its `syndrome_bits` the round measured.
        stage_rounds: [shot, stage]: the rounds of each stage, cycle after cycle. A cycle has one
            stage, or two with `split_css`.
        stage_chosen: [shot, stage]: the index into `syndromes[shot]` that the stage chose, or -1
            for no correction.
        x_error: Whether the shot flipped some logical Z.
        z_error: Whether it flipped some logical X.
        seed: The seed of the whole run.
        flags: uint8 [shot, round, flag], in the order of the circuit.
        syndrome_bits: uint8 [shot, round, bit]: the measured bits that the syndrome is made of, in
            the order of the circuit. They differ from `syndromes` only in a whole round whose bits
            are not the generators, one each and in order.
        perfect_round: uint8 [shot, generator]: the syndrome just before the last correction.
        discarded: Whether it was dropped, by `discard_exhausted`. It then has no error.
    """

    syndromes: NDArray[np.uint8]
    measured: NDArray[np.int32]
    stage_rounds: NDArray[np.int32]
    stage_chosen: NDArray[np.int32]
    x_error: NDArray[np.bool_]
    z_error: NDArray[np.bool_]
    seed: int
    flags: NDArray[np.uint8] = field(default_factory=lambda: _UNSET)
    syndrome_bits: NDArray[np.uint8] = field(default_factory=lambda: _UNSET)
    perfect_round: NDArray[np.uint8] | None = None
    discarded: NDArray[np.bool_] = field(default_factory=lambda: _UNSET.view(bool))
    _source: ShotRecords | None = field(default=None, repr=False)

    __repr__ = brief_repr

    def __post_init__(self) -> None:
        if len(self.discarded) == 0:
            object.__setattr__(self, "discarded", np.zeros(len(self), bool))
        if self.flags is _UNSET:
            object.__setattr__(self, "flags", self.syndromes[..., :0])
        if self.syndrome_bits is _UNSET:
            object.__setattr__(self, "syndrome_bits", self.syndromes)

    def __setstate__(self, state: dict[str, object]) -> None:
        # Pickles of release 0.1 have none of these.
        vars(self).update(dict.fromkeys(("flags", "syndrome_bits", "discarded"), _UNSET) | state)
        self.__post_init__()

    @property
    def rounds(self) -> NDArray[np.int64]:
        """The rounds of each shot: its history is `syndromes[shot, :rounds[shot]]`."""
        total: NDArray[np.int64] = self.stage_rounds.sum(axis=1, dtype=np.int64)
        return total

    @property
    def chosen(self) -> NDArray[np.int32]:
        """The round whose syndrome the last stage used, or -1 for no correction."""
        return self.stage_chosen[:, -1]

    @property
    def error(self) -> NDArray[np.bool_]:
        """Whether the shot ended with any logical error."""
        return self.x_error | self.z_error

    def detections(self) -> Iterator[Detections]:
        """The detection events of the shots, in groups that ran the same rounds.

        Examples:
            >>> batch = next(sample_records("steane", "fixed:2", 0.01, 100, seed=1))
            >>> [group] = batch.detections()
            >>> group.events.shape, group.error_model.num_detectors
            ((100, 18), 18)
        """
        if self._source is None:
            raise ValueError("these records do not know their circuit; sample them again")
        return self._source.detections()

    def __len__(self) -> int:
        return len(self.x_error)


@shows_options(Options)
def sample_records(
    code: CodeLike,
    decoder: DecoderLike,
    p: float | NoiseModel,
    n: float,
    *,
    seed: int | None = None,
    batch_size: int | None = None,
    **options: Unpack[Options],
) -> Iterator[Any]:
    """Simulate `n` shots, and yield their `Records` batch by batch, or `ProtocolRecords`.

    They are not the shots that `run_shots` counts with the same seed.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        decoder: As for `run_shots`.
        p: As for `run_shots`.
        n: As for `run_shots`.
        seed: With the batch size, it fixes the shots.
        batch_size: The shots in a batch. By default, those that take about 16 MB. 1 GB is the
            limit.
        **options: The `Options` of the experiment.

    Returns:
        An iterator over the batches.

    Examples:
        >>> batch = next(sample_records("steane", "strong", 0.01, 1000, seed=1))
        >>> batch.syndromes.shape
        (1000, 3, 6)
    """
    noise, shots, run_seed = as_noise(p), whole_number("n", n, 0, MAX_SHOTS), resolve_seed(seed)
    experiment = Experiment(code, decoder, **options)
    if experiment.function is None:
        rounds = experiment.cycles * experiment.control.most_rows
    else:  # A guess. The core refuses a batch that turns out far larger.
        program = experiment.program(noise)
        rounds = experiment.cycles // program.cycles * (2 * len(program.clean_path) + 1)
    extra_bits = len(experiment.round.recorded_bits) * (1 + experiment.round.whole)
    shot_bytes = rounds * (len(experiment.code.frame_matrix) + extra_bits + 32)
    if batch_size is None:
        size = max(1, _BATCH_BYTES // shot_bytes)
    else:
        size = whole_number("batch_size", batch_size, 1)
    if min(size, shots) * shot_bytes > _MAX_BATCH_BYTES:
        raise ValueError(
            f"a batch of {min(size, shots):,} shots of {shot_bytes:,} bytes each is past the limit "
            "of 1 GB; lower batch_size or cycles"
        )
    sampler = make_sampler(experiment, noise)
    batches = (
        (stream, min(size, shots - done)) for stream, done in enumerate(range(0, shots, size))
    )
    if isinstance(sampler, Sampler):
        return (_batch(sampler, run_seed, *batch) for batch in batches)
    return (protocol_batch(sampler, run_seed, *batch) for batch in batches)


def _batch(sampler: Sampler, seed: int, stream: int, shots: int) -> Records:
    words, measured, rounds, chosen, failure, corrections, left = sampler.recording_core.records(
        seed, stream, shots, check_cancelled
    )
    columns, generators = sampler.table.columns, len(sampler.table.code.matrix)
    rows = unpack_bits(words.reshape(len(measured), -1), columns.width)
    rows = rows.reshape(shots, -1, columns.width)
    flags, bits = (columns.bit_column[columns.bit_is_flag == is_flag] for is_flag in (1, 0))
    source = ShotRecords(
        sampler,
        words.reshape(shots, -1, columns.words),
        measured.reshape(shots, -1),
        rounds.reshape(shots, -1),
        corrections.reshape(shots, -1, columns.words),
        left.reshape(shots, -1),
    )
    syndromes = np.ascontiguousarray(rows[..., :generators])
    return Records(
        syndromes,
        source.measured,
        source.stage_rounds,
        chosen.reshape(shots, -1),
        (failure & X_FAILURE) != 0,
        (failure & Z_FAILURE) != 0,
        seed,
        rows[..., flags],
        syndromes if np.array_equal(bits, range(generators)) else rows[..., bits],
        unpack_bits(source.last_frames, generators),
        (failure & DISCARD_MARK) != 0,
        source,
    )
