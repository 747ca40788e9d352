"""What each shot of a protocol ran and read."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec.control.protocols.vocabulary import Bits
from shorec.sampling.counts import DISCARD_MARK, X_FAILURE, Z_FAILURE
from shorec.sampling.parallel import check_cancelled
from shorec.sampling.protocol_sampler import ProtocolSampler


@dataclass(frozen=True, eq=False)
class ProtocolRecords:
    """A batch of a protocol's shots. Few paths are taken, so each is listed once.

    Attributes:
        paths: The distinct paths. Each is a tuple of (a circuit's label, its `Bits`).
        path_index: [shot]: which of them it took.
        x_error: [shot]: whether it flipped some logical Z.
        z_error: [shot]: whether it flipped some logical X.
        discarded: [shot]: whether it was dropped. It then has no error.
        seed: The seed of the whole run.
    """

    paths: tuple[tuple[tuple[str, Bits], ...], ...] = field(repr=False)
    path_index: NDArray[np.intp]
    x_error: NDArray[np.bool_]
    z_error: NDArray[np.bool_]
    discarded: NDArray[np.bool_]
    seed: int

    @property
    def rounds(self) -> NDArray[np.int64]:
        """How many circuits each shot ran."""
        return np.array([len(path) for path in self.paths], np.int64)[self.path_index]

    @property
    def error(self) -> NDArray[np.bool_]:
        """Whether the shot ended with any logical error."""
        return self.x_error | self.z_error

    def path(self, shot: int) -> tuple[tuple[str, Bits], ...]:
        """The circuits that one shot ran, each with what it read."""
        return self.paths[self.path_index[shot]]

    def __len__(self) -> int:
        return len(self.path_index)


def protocol_batch(sampler: ProtocolSampler, seed: int, stream: int, shots: int) -> ProtocolRecords:
    raw = sampler.core.sample(seed, stream, shots, _core.Keep.RECORDS, check_cancelled)
    known, actions, outcomes = list(sampler.program.circuits), raw["circuits"], raw["outcomes"]
    ends = np.cumsum([0, *raw["lengths"].tolist()]).tolist()
    sizes = np.array([8 * circuit.words for circuit in known], np.int64)[actions]
    starts, rows = np.insert(np.cumsum(sizes), 0, 0), raw["rows"].astype("<u8").tobytes()
    numbers: dict[tuple[bytes, bytes], int] = {}
    paths: dict[tuple[tuple[str, Bits], ...], int] = {}
    index = np.zeros(shots, np.intp)
    for shot, (first, end) in enumerate(pairwise(ends)):
        key = actions[first:end].tobytes(), rows[starts[first] : starts[end]]
        if key not in numbers:
            steps = (
                (known[actions[at]], rows[starts[at] : starts[at + 1]]) for at in range(first, end)
            )
            path = tuple(
                (c.label, c.bits(int.from_bytes(row, "little"))) for c, row in steps if c.is_round
            )
            numbers[key] = paths.setdefault(path, len(paths))
        index[shot] = numbers[key]
    x, z, dropped = ((outcomes & mark) != 0 for mark in (X_FAILURE, Z_FAILURE, DISCARD_MARK))
    return ProtocolRecords(tuple(paths), index, x, z, dropped, seed)
