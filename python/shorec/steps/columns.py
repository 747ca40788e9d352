"""Where each bit of a round lies in a frame.

A frame is an error written as what it anticommutes with. Its columns are the m generators, the k
logical Zs, the k logical Xs, and then one for each bit that is not a generator's own: first those
that read a product or read a generator again, then the flags. In a protocol, the stabilizers of
the ancillas that are carried on come last.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec.circuits.compile.rounds import Round
from shorec.codes import gf2


class Columns(NamedTuple):
    """Arrays have an entry for each of the round's `recorded_bits`."""

    width: int
    bit_column: NDArray[np.uint32]
    bit_block: NDArray[np.uint32]
    bit_reads: NDArray[np.uint64]  # As a mask of the generators' columns.
    bit_is_flag: NDArray[np.uint8]
    # The columns that a flip of the bit changes: its own, and those of generators derived from it.
    bit_writes: NDArray[np.uint64]
    operators: gf2.BitArray  # What each column anticommutes with, as rows X|Z.

    @property
    def words(self) -> int:
        return -(-self.width // 64)


def columns_of(round_: Round) -> Columns:
    code, bits = round_.code, round_.recorded_bits
    own = {
        terms[0]: g
        for g, terms in enumerate(round_.syndrome_sums)
        if len(terms) == 1 and bits[terms[0]].reads == (g,)
    }
    extra = [index for index in range(len(bits)) if index not in own]
    column = own | {index: at for at, index in enumerate(extra, start=len(code.frame_matrix))}
    own_operators, carried = code.frame_matrix, code.frame_matrix[:0]
    if round_.kept:
        rows = [np.concatenate(pauli.to_numpy()) for pauli in round_.kept.operators(code)]
        own_operators, carried = np.split(np.array(rows, np.uint8), [len(code.frame_matrix)])
    count = len(code.frame_matrix) + len(extra) + len(carried)

    dependencies = code.dependencies
    reads = [
        [own[index]] if index in own else [f for g in bit.reads for f in dependencies.get(g, (g,))]
        for index, bit in enumerate(bits)
    ]
    writes = [{column[index]} for index in range(len(bits))]
    for generator, terms in enumerate(round_.syndrome_sums):
        for term in terms:
            writes[term].add(generator)
    products = [np.bitwise_xor.reduce(own_operators[reads[index]], axis=0) for index in extra]
    return Columns(
        count,
        np.array([column[index] for index in range(len(bits))], dtype=np.uint32),
        np.array([bit.block for bit in bits], dtype=np.uint32),
        masks(reads, count),
        np.array([bit.role == "flag" for bit in bits], dtype=np.uint8),
        masks(writes, count),
        np.vstack([own_operators, *products, carried]),
    )


def masks(rows: Iterable[Iterable[int]], count: int) -> gf2.Words:
    """For each list of columns, the frame of `count` columns in which those are flipped."""
    return gf2.pack_bits(gf2.from_ints([gf2.add(1 << at for at in row) for row in rows], count))
