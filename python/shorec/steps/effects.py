"""Let Stim carry each single fault to the end of its circuit, and write the result as frames.

A frame is an error written as what it anticommutes with. Its columns are the m generators, the k
logical Zs, the k logical Xs, and then one for each bit that is not a generator's own: first those
that read a product or read a generator again, then the flags. In a protocol, the stabilizers of
the ancillas that are carried on come last.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from shorec.circuits.compile.rounds import Round
from shorec.circuits.schedule import Location, Schedule, noiseless_layers
from shorec.codes import gf2
from shorec.codes.gf2 import Words, pack_bits

_LOCATIONS_AT_ONCE = 1024  # Bounds the simulator's memory.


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

    def of_bits(self, flags: bool) -> list[int]:
        """The columns of the flags, or those of the other bits."""
        columns: list[int] = self.bit_column[self.bit_is_flag == flags].tolist()
        return columns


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


class PartFaults(NamedTuple):
    """What the faults on a circuit's own qubits do. Faults are listed by location, then outcome."""

    locations: tuple[Location, ...]
    first_fault: NDArray[np.int64]  # Of each location, then their count.
    effect: NDArray[np.intp]  # For each fault, a number that it shares with those that act alike.
    xs: NDArray[np.bool_]  # [kept qubit, effect]: it leaves X or Y there.
    zs: NDArray[np.bool_]
    flips: NDArray[np.bool_]  # [syndrome bit or flag, effect]: it flips the bit.
    checks: NDArray[np.uint64]  # For each fault, the checks of its block that it flips.


@functools.lru_cache(maxsize=64)
def propagate(schedule: Schedule, idle: bool) -> PartFaults:
    """Each fault runs in a lane of its own."""
    layers = noiseless_layers(schedule.layers, range(schedule.qubits))
    locations = tuple(schedule.locations(idle))
    packed, checks = [], []
    for start in range(0, max(len(locations), 1), _LOCATIONS_AT_ONCE):
        *bits, tripped = _run(schedule, layers, locations[start : start + _LOCATIONS_AT_ONCE])
        packed.append(np.packbits(np.concatenate(bits), axis=0).T)
        checks.append(tripped)
    numbers: dict[bytes, int] = {}
    effect = [numbers.setdefault(row.tobytes(), len(numbers)) for some in packed for row in some]
    distinct = np.frombuffer(b"".join(numbers), np.uint8).reshape(len(numbers), packed[0].shape[1])
    rows = np.unpackbits(np.ascontiguousarray(distinct.T), axis=0, count=sum(map(len, bits)))
    xs, zs, flips = np.split(rows.view(np.bool_), [_kept(schedule), 2 * _kept(schedule)])
    first_fault = np.cumsum([0, *(len(location.kind.paulis) for location in locations)])
    return PartFaults(
        locations, first_fault, np.array(effect, np.intp), xs, zs, flips, np.concatenate(checks)
    )


def _kept(schedule: Schedule) -> int:
    """How many of its qubits matter afterwards."""
    return schedule.qubits if schedule.keeps_ancillas else schedule.data


def _run(
    schedule: Schedule, layers: Sequence[stim.Circuit], locations: Sequence[Location]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_], NDArray[np.uint64]]:
    faults = [(location, label) for location in locations for label in location.kind.paulis]
    data, lanes = _kept(schedule), len(faults)
    checks = np.zeros(lanes, dtype=np.uint64)
    recorded = [bit for bit in schedule.bits if bit.role != "check"]
    if not lanes:
        nothing = np.zeros((data, 0), dtype=np.bool_)
        return nothing, nothing, np.zeros((len(recorded), 0), dtype=np.bool_), checks

    # A Z that Stim leaves on a qubit it has reset is a stabilizer. At most it multiplies the data
    # error by a stabilizer, and flips bits in ways that change no parity that is read.
    simulator = stim.FlipSimulator(
        batch_size=lanes, num_qubits=schedule.qubits, disable_stabilizer_randomization=True
    )
    done = 0
    for lane, (location, label) in enumerate(faults):
        for layer in layers[done : location.layer + 1]:
            simulator.do(layer)
        done = location.layer + 1
        if location.record is None:
            for qubit, pauli in zip(location.qubits, label, strict=True):
                simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=lane)
    for layer in layers[done:]:
        simulator.do(layer)

    xs, zs, records, _, _ = simulator.to_numpy(
        bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
    )
    for lane, (location, _) in enumerate(faults):
        if location.record is not None:
            records[location.record, lane // 8] ^= 1 << lane % 8

    def unpack(bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.unpackbits(bits, axis=-1, count=lanes, bitorder="little").view(np.bool_)

    def parity(bits: Sequence[int]) -> NDArray[np.bool_]:
        return unpack(np.bitwise_xor.reduce(records[list(bits)], axis=0))

    numbered: Counter[int] = Counter()
    for check in (bit for bit in schedule.bits if bit.role == "check"):
        checks[parity(check.measurements)] |= np.uint64(1 << numbered[check.block])
        numbered[check.block] += 1
    flips = np.array([parity(bit.measurements) for bit in recorded], np.bool_).reshape(-1, lanes)
    return unpack(xs[:data]), unpack(zs[:data]), flips, checks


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
