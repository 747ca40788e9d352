"""Write what Stim says of each fault as the two frames of the fault table."""

import numpy as np
from numpy.typing import NDArray

from shorec.circuits.compile.rounds import Round
from shorec.codes.gf2 import Words, pack_bits
from shorec.steps.columns import Columns
from shorec.steps.propagation import PartFaults


def effects_of(
    round_: Round,
    columns: Columns,
    faults: tuple[PartFaults, ...],
    site: NDArray[np.int32],
    first_fault: NDArray[np.uint32],
    part_start: NDArray[np.int64],
) -> tuple[Words, NDArray[np.uint32], Words]:
    """Rows of a transient and a frame, the row of each fault, and the checks that each flips."""
    rows, checks = np.zeros(first_fault[-1], np.uint32), np.zeros(first_fault[-1], np.uint64)
    z, x = np.split(pack_bits(np.ascontiguousarray(columns.operators.T)), 2)
    singles = np.stack([x, x ^ z, z], axis=1)  # The frames of X, Y and Z on each data qubit.
    # For each part and then the input: its locations on data qubits outside it, and those qubits.
    spans = [np.arange(*part_start[index : index + 2]) for index in range(len(faults) + 1)]
    outside = [span[site[span] < 0] for span in spans]
    bystanders = [np.unique_inverse(~site[locations]) for locations in outside]
    sizes = [own.xs.shape[1] for own in faults] + [0]
    starts = np.cumsum([0, *(a + 3 * len(b) for a, (b, _) in zip(sizes, bystanders, strict=True))])
    effects = np.zeros((starts[-1], 2, columns.words), dtype=np.uint64)
    for start, locations, (qubits, which) in zip(
        starts[:-1] + sizes, outside, bystanders, strict=True
    ):
        effects[start : start + 3 * len(qubits), 1] = singles[qubits].reshape(-1, columns.words)
        letters = np.arange(3)
        rows[first_fault[locations, None] + letters] = start + 3 * which[:, None] + letters

    written = np.zeros(columns.words, dtype=np.uint64)
    for index, (part, own) in enumerate(zip(round_.parts, faults, strict=True)):
        first = first_fault[spans[index][site[spans[index]] >= 0]].astype(np.int64)
        shift = np.repeat(first - own.first_fault[:-1], np.diff(own.first_fault))
        numbers = shift + np.arange(len(shift))
        rows[numbers], checks[numbers] = starts[index] + own.effect, own.checks
        ours = effects[starts[index] : starts[index + 1]]
        kept = range(part.schedule.qubits) if part.schedule.keeps_ancillas else part.data
        for qubit, xs, zs in zip(kept, own.xs, own.zs, strict=True):
            ours[xs.nonzero()[0], 1] ^= x[qubit]
            ours[zs.nonzero()[0], 1] ^= z[qubit]
        # The bits of later parts see the error. Those up to this part's do not, but for the flips
        # that Stim found. A transient is how the bits differ from what the error alone would give.
        writes = columns.bit_writes[round_.whole | (columns.bit_block == index)]
        written |= np.bitwise_or.reduce(writes, axis=0)
        ours[:, 0] = ours[:, 1] & written
        for flips, mask in zip(own.flips, writes, strict=True):
            ours[flips.nonzero()[0], 0] ^= mask
    return effects, rows, checks
