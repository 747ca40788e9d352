"""Build the fault table of a round from what Stim says about each of its gadgets."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec._arguments import flag
from shorec.circuits.gadgets import Gadget, GadgetLike, as_gadget, is_built_in
from shorec.circuits.noise import KINDS, Kind
from shorec.circuits.propagation import GadgetFaults, propagate
from shorec.circuits.rounds import PlacedGadget, Round, compile_round
from shorec.circuits.table import FaultTable
from shorec.circuits.table_cache import TableCache
from shorec.codes import CodeLike, StabilizerCode, as_code
from shorec.codes.gf2 import pack_bits

__all__ = ["FaultTable", "fault_table"]

MAX_TABLE_BYTES = 2**29

_cache = TableCache(max_tables=32, max_bytes=2**28)


def fault_table(code: CodeLike, gadget: GadgetLike = None, idle: bool = False) -> FaultTable:
    """The table of one round. A circuit seen lately is not compiled again."""
    code, function, idle = as_code(code), as_gadget(gadget), flag("idle", idle)
    if is_built_in(function):
        return _cache.get((code, function, idle), lambda: _built_in_table(code, function, idle))
    gadgets = compile_round(code, function)
    return _cache.get((code, gadgets, idle), lambda: _table(code, gadgets, idle))


def _built_in_table(code: StabilizerCode, gadget: Gadget, idle: bool) -> FaultTable:
    # Each letter of a generator costs a two-qubit gate, so a dense code can be refused at once.
    letters = sum(map("".join(code.generators).count, "XYZ"))
    _require_room(code, letters * len(KINDS["gate2"].paulis))
    return _table(code, compile_round(code, gadget), idle)


class _Block(NamedTuple):
    """The locations of one gadget, or of the input, in time order."""

    kind: NDArray[np.uint32]
    on_data: NDArray[np.uint8]
    layer: NDArray[np.int32]
    site: NDArray[np.int32]


def _table(code: StabilizerCode, gadgets: Round, idle: bool) -> FaultTable:
    m, words = len(gadgets), _frame_words(code)
    counts = _count_locations(code.n, gadgets, idle)
    _require_room(code, sum(count * len(kind.paulis) for kind, count in counts.items()))
    own_kinds = (kind for kind in counts if kind.source == "gadget")
    kinds = (*(kind for kind in KINDS.values() if kind in counts), *own_kinds)
    number = {kind: index for index, kind in enumerate(kinds)}
    faults = tuple(propagate(placed.schedule, idle) for placed in gadgets)

    blocks = [_gadget_block(*pair, code.n, number) for pair in zip(gadgets, faults, strict=True)]
    blocks.append(_data_block(number[KINDS["input"]], [0], list(range(code.n))))
    kind, on_data, layer, site = _joined(blocks)
    block_start = np.cumsum([0, *(len(block.kind) for block in blocks)], dtype=np.uint32)
    prepared = [
        np.count_nonzero(block.layer < placed.schedule.preparation)
        for block, placed in zip(blocks, gadgets, strict=False)
    ]
    kind_outcomes = np.array([len(kind.paulis) for kind in kinds], dtype=np.uint32)
    first_fault = np.insert(np.cumsum(kind_outcomes[kind], dtype=np.uint32), 0, 0)

    effects = np.zeros((first_fault[-1], 2, words), dtype=np.uint64)
    checks = np.zeros(first_fault[-1], dtype=np.uint64)
    singles = _single_qubit_frames(code)
    for g, block in enumerate(blocks):
        first = first_fault[block_start[g] : block_start[g + 1]].astype(np.int64)
        outside = block.site < 0
        effects[first[outside, None] + np.arange(3), 1] = singles[~block.site[outside]]
        if g == m:
            break
        own = faults[g]
        shift = np.repeat(first[~outside] - own.first_fault[:-1], np.diff(own.first_fault))
        rows = shift + np.arange(len(shift))
        effects[rows, 1] = _frames(own, singles[list(gadgets[g].data)])
        checks[rows] = own.checks
        # Generators up to g were measured without the error, but for the flip that Stim saw.
        span = effects[first_fault[block_start[g]] : first_fault[block_start[g + 1]]]
        span[:, 0] = span[:, 1] & _bit_mask(range(g + 1), words)
        effects[rows[own.flips], 0] ^= _bit_mask([g], words)

    dependent = sorted(code.dependencies)
    dependencies = [_bit_mask(code.dependencies[g], words) for g in dependent]
    return FaultTable(
        code=code,
        kinds=kinds,
        kind_outcomes=kind_outcomes,
        location_kind=kind,
        location_on_data=on_data,
        block_start=block_start,
        preparation_end=block_start[:-1] + np.array([*prepared, 0], dtype=np.uint32),
        effects=effects,
        checks=checks,
        dependent=np.array(dependent, dtype=np.uint32),
        dependencies=np.array(dependencies, dtype=np.uint64).reshape(len(dependent), words),
        first_fault=first_fault,
        gadgets=gadgets,
        gadget_faults=faults,
        location_layer=layer,
        location_site=site,
    )


def _frame_words(code: StabilizerCode) -> int:
    return -(-len(code.frame_matrix) // 64)


def _count_locations(n: int, gadgets: Round, idle: bool) -> Counter[Kind]:
    """How many locations of each kind the round has, without listing the idle ones."""
    counts = Counter({KINDS["input"]: n})
    for schedule, copies in Counter(placed.schedule for placed in gadgets).items():
        for location in schedule.locations(idle=False):
            counts[location.kind] += copies
        if idle:
            outside = n - len(schedule.generator)
            waits = sum(outside + len(layer.idle) for layer in schedule.layers if layer.timed)
            counts[KINDS["idle"]] += copies * waits
    return counts


def _require_room(code: StabilizerCode, faults: int) -> None:
    size = faults * 8 * (2 * _frame_words(code) + 1)
    if size > MAX_TABLE_BYTES:
        raise ValueError(
            f"a round of this [[{code.n},{code.k}]] code has {faults:,} possible faults or more, "
            f"whose table would take {size >> 20:,} MiB; the limit is {MAX_TABLE_BYTES >> 20} MiB"
        )


def _gadget_block(
    placed: PlacedGadget, faults: GadgetFaults, n: int, number: dict[Kind, int]
) -> _Block:
    data = len(placed.data)
    locations = faults.locations
    own = _Block(
        np.array([number[location.kind] for location in locations], dtype=np.uint32),
        np.array([min(location.qubits) < data for location in locations], dtype=np.uint8),
        np.array([location.layer for location in locations], dtype=np.int32),
        np.arange(len(locations), dtype=np.int32),
    )
    if KINDS["idle"] not in number:
        return own
    moments = [index for index, layer in enumerate(placed.schedule.layers) if layer.timed]
    waiting = _data_block(number[KINDS["idle"]], moments, placed.bystanders(n))
    order = np.concatenate([own.layer, waiting.layer]).argsort(kind="stable")
    return _joined([own, waiting], order)


def _joined(blocks: list[_Block], order: NDArray[np.intp] | slice = np.s_[:]) -> _Block:
    return _Block(*(np.concatenate(column)[order] for column in zip(*blocks, strict=True)))


def _data_block(kind: int, layers: list[int], qubits: list[int]) -> _Block:
    """A location on each of some data qubits after each of some layers."""
    size = len(layers) * len(qubits)
    return _Block(
        np.full(size, kind, dtype=np.uint32),
        np.ones(size, dtype=np.uint8),
        np.repeat(np.array(layers, dtype=np.int32), len(qubits)),
        ~np.tile(np.array(qubits, dtype=np.int32), len(layers)),
    )


def _single_qubit_frames(code: StabilizerCode) -> NDArray[np.uint64]:
    """For each qubit, the frames of X, Y and Z on it."""
    z, x = np.split(pack_bits(np.ascontiguousarray(code.frame_matrix.T)), 2)
    return np.stack([x, x ^ z, z], axis=1)


def _frames(faults: GadgetFaults, singles: NDArray[np.uint64]) -> NDArray[np.uint64]:
    frames = np.zeros((len(faults.flips), singles.shape[2]), dtype=np.uint64)
    for xs, zs, (x, _, z) in zip(faults.xs, faults.zs, singles, strict=True):
        frames[faults.leaves(xs)] ^= x
        frames[faults.leaves(zs)] ^= z
    return frames


def _bit_mask(bits: Iterable[int], words: int) -> NDArray[np.uint64]:
    row = np.zeros((1, 64 * words), dtype=np.uint8)
    row[0, list(bits)] = 1
    mask: NDArray[np.uint64] = pack_bits(row)[0]
    return mask
