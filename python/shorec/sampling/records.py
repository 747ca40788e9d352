"""What each shot saw and did, in batches of bounded size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import NDArray

from shorec._arguments import whole_number
from shorec._display import brief_repr
from shorec.codes import CodeLike
from shorec.codes.gf2 import unpack_bits
from shorec.control.protocols.vocabulary import Bits
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.noise import NoiseModel, as_noise
from shorec.options import Options, shows_options
from shorec.sampling.counts import DISCARD_MARK, X_FAILURE, Z_FAILURE
from shorec.sampling.detections import Detections, ShotRecords
from shorec.sampling.parallel import check_cancelled, resolve_seed
from shorec.sampling.run import MAX_SHOTS
from shorec.sampling.sampler import Sampler, make_sampler
from shorec.steps.step import Step

Path: TypeAlias = tuple[tuple[str, Bits], ...]

_BATCH_BYTES, _MAX_BATCH_BYTES = 2**24, 2**30
_UNSET: NDArray[np.uint8] = np.zeros(0, np.uint8)


@dataclass(frozen=True, eq=False)
class Records:
    """A batch of shots. The first axis of every array is the shot.

    Attributes:
        syndromes: uint8 [shot, round, generator]. Zero where nothing was measured.
        measured: [shot, round]: how many of its `syndrome_bits` the round measured.
        stage_rounds: [shot, stage]: the rounds of each stage, cycle after cycle. A cycle has one
            stage, or two with `split_css`. Each circuit of a protocol is a round.
        stage_chosen: [shot, stage]: the index into `syndromes[shot]` that the stage chose, or -1
            for none.
        x_error: Whether the shot flipped some logical Z.
        z_error: Whether it flipped some logical X.
        seed: The seed of the whole run.
        flags: uint8 [shot, round, flag], in the order of the circuit.
        syndrome_bits: uint8 [shot, round, bit]: the measured bits that the syndrome is made of, in
            the order of the circuit. They differ from `syndromes` only in a whole round whose bits
            are not the generators, one each and in order.
        perfect_round: uint8 [shot, generator]: the syndrome at the end, without the corrections of
            the last cycle or, under a recovery that corrects once, without any.
        discarded: Whether it was dropped, by a protocol or by `discard_exhausted`. It then has no
            error.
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


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ProtocolRecords(Records):
    """The `Records` of a protocol, which also name the circuits that each shot ran.

    Few paths are taken, so each is listed once. The arrays are as wide as the widest circuit needs.

    Attributes:
        paths: The distinct paths. Each is a tuple of (a circuit's label, its `Bits`).
        path_index: [shot]: which of them it took.
    """

    paths: tuple[Path, ...] = field(default=(), repr=False)
    path_index: NDArray[np.intp] = field(default_factory=lambda: _UNSET.view(np.intp))

    def __init__(
        self,
        paths: tuple[Path, ...],
        path_index: NDArray[np.intp],
        x_error: NDArray[np.bool_],
        z_error: NDArray[np.bool_],
        discarded: NDArray[np.bool_],
        seed: int,
        **arrays: Any,
    ) -> None:
        # Without the arrays, as from release 0.2, a path is one stage that measures nothing.
        rounds = np.array([len(path) for path in paths], np.int32)[path_index, None]
        nothing = np.zeros((len(rounds), 0, 0), np.uint8)
        bare = {"syndromes": nothing, "measured": nothing.sum(2, np.int32), "stage_rounds": rounds}
        arrays = bare | {"stage_chosen": np.full_like(rounds, -1)} | arrays
        super().__init__(x_error=x_error, z_error=z_error, discarded=discarded, seed=seed, **arrays)
        vars(self).update(paths=paths, path_index=path_index)

    def __setstate__(self, state: dict[str, Any]) -> None:
        ProtocolRecords.__init__(self, **state)

    def path(self, shot: int) -> Path:
        """The circuits that one shot ran, each with what it read."""
        return self.paths[self.path_index[shot]]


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
    """Simulate `n` shots, and yield their `Records` batch by batch.

    A protocol's are `ProtocolRecords`. They are not the shots that `run_shots` counts with the same
    seed.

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
    # For a protocol this is a guess. The core refuses a batch that turns out far larger.
    control = experiment.setup(noise).control
    rounds = experiment.cycles * (
        control.rule.most_rows if control.rule else 2 * control.most_rounds
    )
    extra_bits = len(experiment.round.recorded_bits) * (1 + experiment.round.whole)
    shot_bytes = rounds * (len(experiment.code.frame_matrix) + extra_bits + 32)
    if batch_size is None:
        size = max(1, _BATCH_BYTES // shot_bytes)
    else:
        size = whole_number("batch_size", batch_size, 1)
    _require_room(min(size, shots), shot_bytes)
    sampler = make_sampler(experiment, noise)
    starts = enumerate(range(0, shots, size))
    return (_batch(sampler, run_seed, stream, min(size, shots - done)) for stream, done in starts)


def _batch(sampler: Sampler, seed: int, stream: int, shots: int) -> Records:
    raw = sampler.walk.records(seed, stream, shots, check_cancelled)
    control, rule, m = sampler.control, sampler.control.rule, len(sampler.code.matrix)
    lengths, numbers = raw["rounds"].astype(np.intp), raw["steps"]
    known = control.steps[: int(numbers.max(initial=0)) + 1]
    steps = {at: known[at] for at in np.flatnonzero(np.bincount(numbers)).tolist()}
    longest = sampler.cycles * rule.most_rows if rule else int(lengths.max())
    width = max((step.first_check + len(step.checks) for step in steps.values()), default=m)
    _require_room(shots, longest * (width + 4))
    ran = np.arange(longest) < lengths[:, None]
    sizes = np.array([step.row_words for step in known])[numbers]
    words = np.zeros((*ran.shape, -(-width // 64)), np.uint64)
    in_row = np.arange(words.shape[2]) < _padded(sizes, ran)[..., None]
    words[in_row] = raw["rows"]
    rows, which = unpack_bits(words, width), _padded(numbers, ran)

    def bits(columns_of: Callable[[Step], Sequence[int]]) -> NDArray[np.uint8]:
        """[shot, round, bit], from the columns that each step has for them."""
        columns = {number: tuple(columns_of(step)) for number, step in steps.items()}
        if len(distinct := set(columns.values())) == 1:
            return syndromes if (own := distinct.pop()) == tuple(range(m)) else rows[..., list(own)]
        found = np.zeros((*ran.shape, max(map(len, distinct), default=0)), np.uint8)
        for number, own in columns.items():
            found[which == number, : len(own)] = rows[which == number][:, list(own)]
        return found

    syndromes = np.ascontiguousarray(rows[..., :m])
    measured = np.array([step.measurements for step in known], np.int32)[numbers]
    stopped = np.arange(sampler.cycles * (len(rule.stages) if rule else 1)) < raw["stops"][:, None]
    ends, chosen = _padded(raw["stop_rounds"], stopped), _padded(raw["stop_used"] + 1, stopped) - 1
    x, z, dropped = ((raw["failure"] & mark) != 0 for mark in (X_FAILURE, Z_FAILURE, DISCARD_MARK))
    whole = ~dropped | (rule is not None)
    listed = np.repeat(whole, lengths)
    source = ShotRecords(
        {0: control.steps[0]} | steps,
        rule.stages if rule else (),
        sampler.probabilities,
        sampler.max_attempts,
        np.flatnonzero(whole),
        lengths[whole],
        numbers[listed],
        raw["blocks_skipped"][listed],
        raw["uncorrected_rows"][np.repeat(listed, sizes)],
        raw["uncorrected_frames"].reshape(shots, -1)[whole],
    )
    arrays: dict[str, Any] = {
        "syndromes": syndromes,
        "measured": _padded(measured - raw["blocks_skipped"].view(np.int32), ran),
        "stage_rounds": np.diff(ends, prepend=np.int32(0)) * stopped,
        "stage_chosen": chosen,
        "flags": bits(lambda step: step.table.columns.of_bits(flags=True)),
        "syndrome_bits": bits(lambda step: step.table.columns.of_bits(flags=False)),
        "perfect_round": unpack_bits(raw["frames"].reshape(shots, -1), m),
        "_source": source,
    }
    if not control.counts_circuits:
        return Records(x_error=x, z_error=z, discarded=dropped, seed=seed, **arrays)
    shown = bits(lambda step: step.outputs[: step.shown])
    return ProtocolRecords(*_paths(steps, lengths, numbers, shown), x, z, dropped, seed, **arrays)


def _padded(values: NDArray[Any], present: NDArray[np.bool_]) -> NDArray[Any]:
    """Lists that lie end to end, as the rows of an array, with zeros where they are not present."""
    found = np.zeros(present.shape, values.dtype)
    found[present] = values
    return found


def _require_room(shots: int, shot_bytes: int) -> None:
    if shots * shot_bytes > _MAX_BATCH_BYTES:
        raise ValueError(
            f"a batch of {shots:,} shots of {shot_bytes:,} bytes each is past the limit of 1 GB; "
            "lower batch_size or cycles"
        )


def _paths(
    steps: dict[int, Step],
    lengths: NDArray[np.intp],
    numbers: NDArray[np.uint32],
    shown: NDArray[np.uint8],
) -> tuple[tuple[Path, ...], NDArray[np.intp]]:
    """The distinct ones, and that of each shot."""
    places: dict[tuple[bytes, bytes], int] = {}
    paths: dict[Path, int] = {}
    index = np.zeros(len(lengths), np.intp)
    for shot, (first, end) in enumerate(pairwise([0, *np.cumsum(lengths).tolist()])):
        key = numbers[first:end].tobytes(), shown[shot, : end - first].tobytes()
        if key not in places:
            own = zip(
                map(steps.__getitem__, numbers[first:end].tolist()),
                shown[shot].tolist(),
                strict=False,
            )
            path = tuple((step.label, Bits(bits[: step.shown], step.places)) for step, bits in own)
            places[key] = paths.setdefault(path, len(paths))
        index[shot] = places[key]
    return tuple(paths), index
