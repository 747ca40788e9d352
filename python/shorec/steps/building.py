"""Build the fault table of a round, with what a noise model adds to it, and keep the latest."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shorec._arguments import flag
from shorec._status import waiting
from shorec.circuits.compile.rounds import Part, Round, compile_round
from shorec.circuits.gadgets import Gadget, GadgetLike, as_gadget, is_built_in
from shorec.circuits.overlay import lay_over
from shorec.circuits.reading.sources import Source
from shorec.codes import CodeLike, StabilizerCode, as_code
from shorec.noise import KINDS, Kind, NoiseModel, Place
from shorec.noise.places import CirqNoise
from shorec.steps.effects import PartFaults, columns_of, effects_of, masks, propagate
from shorec.steps.fault_table import FaultTable

MAX_TABLE_BYTES = 2**29


class TableCache:
    """Drops the least recently used first. The latest table stays, whatever its size."""

    def __init__(self, max_tables: int, max_bytes: int) -> None:
        self._max_tables, self._max_bytes = max_tables, max_bytes
        self._tables: dict[Hashable, FaultTable] = {}  # In order of use.
        self._lock = threading.Lock()

    def get(self, key: Hashable, build: Callable[[], FaultTable]) -> FaultTable:
        """The table of `key`, from `build` if it is not held."""
        with self._lock:
            if (table := self._tables.pop(key, None)) is not None:
                self._tables[key] = table
                return table
        table = build()
        with self._lock:
            table = self._tables.setdefault(key, table)
            while len(self._tables) > 1 and self._is_overfull():
                del self._tables[next(iter(self._tables))]
        return table

    def _is_overfull(self) -> bool:
        size = sum(table.nbytes for table in self._tables.values())
        return len(self._tables) > self._max_tables or size > self._max_bytes


_cache = TableCache(max_tables=32, max_bytes=2**28)


def fault_table(code: CodeLike, gadget: GadgetLike = None, idle: bool = False) -> FaultTable:
    """The table of one round. A circuit seen lately is not compiled again."""
    idle = flag("idle", idle)
    return table_of(round_of(as_code(code), as_gadget(gadget)), idle)


def round_of(code: StabilizerCode, gadget: Gadget | Source) -> Round:
    """The compiled round, unless it is plain from the code that its table would be too large."""
    if is_built_in(gadget):
        # Each letter of a generator costs a two-qubit gate.
        letters = int(np.count_nonzero(np.bitwise_or(*np.hsplit(code.matrix, 2))))
        _require_room(code, letters * len(KINDS["gate2"].paulis), len(code.frame_matrix))
    return compile_round(code, gadget)


def table_of(
    round_: Round, idle: bool = False, places: frozenset[Place] = frozenset()
) -> FaultTable:
    """The table of a round that is already compiled, with kinds of their own for the `places`."""
    if not places:
        return _cache.get((round_, idle), lambda: _table(round_, idle))
    key = round_, idle, places
    return _cache.get(key, lambda: _with_local_kinds(table_of(round_, idle), places))


def table_under(round_: Round, noise: NoiseModel, idle: bool = False) -> FaultTable:
    """The table that has all the locations and kinds of this noise. Its rates play no part."""
    return table_of(lay_over(round_, noise)[0], idle or noise.has_idle, frozenset(noise.places))


class _Locations(NamedTuple):
    """Those of one part, or of the input, in time order. See `FaultTable` for the fields."""

    kind: NDArray[np.uint32]
    on_data: NDArray[np.uint8]
    layer: NDArray[np.int32]
    site: NDArray[np.int32]


@waiting("propagating faults")
def _table(round_: Round, idle: bool) -> FaultTable:
    code, parts, columns = round_.code, round_.parts, columns_of(round_)
    if idle:
        round_.require_moments()
    counts = _count_locations(round_, idle)
    _require_room(code, sum(n * len(kind.paulis) for kind, n in counts.items()), columns.width)
    own_kinds = (kind for kind in counts if kind.source not in KINDS)
    kinds = (*(kind for kind in KINDS.values() if kind in counts), *own_kinds)
    number = {kind: index for index, kind in enumerate(kinds)}
    faults = tuple(propagate(part.schedule, idle) for part in parts)

    by_part = [_part_locations(*pair, round_, number) for pair in zip(parts, faults, strict=True)]
    by_part.append(_on_data(number[KINDS["input"]], [0], list(range(code.n))))
    kind, on_data, layer, site = _joined(by_part)
    part_start = np.cumsum([0, *(len(locations.kind) for locations in by_part)])
    bounds = [
        start + locations.layer.searchsorted([block.start, block.prepared])
        for start, locations, part in zip(part_start, by_part, parts, strict=False)
        for block in part.schedule.blocks
    ]
    starts, prepared = np.array([*bounds, [part_start[-2]] * 2], dtype=np.uint32).T
    kind_outcomes = np.array([len(kind.paulis) for kind in kinds], dtype=np.uint32)
    first_fault = np.insert(np.cumsum(kind_outcomes[kind], dtype=np.uint32), 0, 0)
    effects, rows, checks = effects_of(round_, columns, faults, site, first_fault, part_start)

    dependent = sorted(code.dependencies)
    return FaultTable(
        round=round_,
        columns=columns,
        kinds=kinds,
        kind_outcomes=kind_outcomes,
        location_kind=kind,
        location_on_data=on_data,
        block_start=np.append(starts, np.uint32(len(kind))),
        preparation_end=prepared.copy(),
        shared_effects=effects,
        effect_row=rows,
        checks=checks,
        dependent=np.array(dependent, dtype=np.uint32),
        dependencies=masks(map(code.dependencies.__getitem__, dependent), columns.width),
        first_fault=first_fault,
        part_faults=faults,
        location_layer=layer,
        location_site=site,
    )


def _count_locations(round_: Round, idle: bool) -> Counter[Kind]:
    """How many locations of each kind the round has, without listing the idle ones."""
    n = round_.code.n
    counts = Counter({KINDS["input"]: n})
    for schedule, copies in Counter(part.schedule for part in round_.parts).items():
        for location in schedule.locations(idle=False):
            counts[location.kind] += copies
        if idle:
            outside = n - schedule.data + len(round_.waiting)
            waits = sum(outside + len(layer.idle) for layer in schedule.layers if layer.timed)
            counts[KINDS["idle"]] += copies * waits
    return counts


def _require_room(code: StabilizerCode, faults: int, columns: int) -> None:
    size = faults * 8 * (2 * -(-columns // 64) + 1)
    if size > MAX_TABLE_BYTES:
        raise ValueError(
            f"a round of this [[{code.n},{code.k}]] code has {faults:,} possible faults or more, "
            f"whose table would take {size >> 20:,} MiB; the limit is {MAX_TABLE_BYTES >> 20} MiB"
        )


def _part_locations(
    part: Part, faults: PartFaults, round_: Round, number: dict[Kind, int]
) -> _Locations:
    schedule, locations = part.schedule, faults.locations
    held = [block.held for block in schedule.blocks for _ in range(block.start, block.end)]
    waits = [min(at.qubits) < schedule.data or at.qubits[0] in held[at.layer] for at in locations]
    own = _Locations(
        np.array([number[location.kind] for location in locations], dtype=np.uint32),
        np.array(waits, dtype=np.uint8),
        np.array([location.layer for location in locations], dtype=np.int32),
        np.arange(len(locations), dtype=np.int32),
    )
    if KINDS["idle"] not in number:
        return own
    moments = [index for index, layer in enumerate(schedule.layers) if layer.timed]
    waiting = _on_data(
        number[KINDS["idle"]], moments, [*part.bystanders(round_.code.n), *round_.waiting]
    )
    order = np.concatenate([own.layer, waiting.layer]).argsort(kind="stable")
    return _joined([own, waiting], order)


def _joined(some: list[_Locations], order: NDArray[np.intp] | slice = np.s_[:]) -> _Locations:
    return _Locations(*(np.concatenate(field)[order] for field in zip(*some, strict=True)))


def _on_data(kind: int, layers: list[int], qubits: list[int]) -> _Locations:
    """A location on each of some data qubits after each of some layers."""
    size = len(layers) * len(qubits)
    return _Locations(
        np.full(size, kind, dtype=np.uint32),
        np.ones(size, dtype=np.uint8),
        np.repeat(np.array(layers, dtype=np.int32), len(qubits)),
        ~np.tile(np.array(qubits, dtype=np.int32), len(layers)),
    )


def _with_local_kinds(table: FaultTable, places: frozenset[Place]) -> FaultTable:
    """The same faults, with a kind for each of these places that the round has."""
    number: dict[Kind, int] = {}
    kind_of = np.zeros_like(table.location_kind)
    inside = table.location_site >= 0
    kind_of[inside] = [
        number.setdefault(at.kind.on(tuple(names[q] for q in at.qubits), places), len(number))
        for (_, names), faults in zip(table.round.parts, table.part_faults, strict=True)
        for at in faults.locations
    ]
    # Idle and input locations outside the parts are many, and differ only in kind and qubit.
    n, name = table.round.waiting.stop, table.round.name_of
    keys = table.location_kind[~inside].astype(np.int64) * n + ~table.location_site[~inside]
    distinct, inverse = np.unique(keys, return_inverse=True)
    kinds = (table.kinds[key // n].on((name(key % n),), places) for key in distinct.tolist())
    kind_of[~inside] = np.array([number.setdefault(kind, len(number)) for kind in kinds])[inverse]
    return replace(
        table,
        kinds=tuple(number),
        kind_outcomes=np.array([len(kind.paulis) for kind in number], dtype=np.uint32),
        location_kind=kind_of,
        places=places,
    )


class Overlay(NamedTuple):
    """Models that have the same overlay share their tables, and differ only in rates."""

    idle: bool = False
    places: frozenset[Place] = frozenset()
    cirq_model: CirqNoise | None = None

    def kinds(self) -> list[Kind]:
        """Every kind whose rate the model's fields give, in any circuit."""
        local = (
            kind.on(qubits, self.places)
            for place in sorted(self.places)
            for kind in KINDS.values()
            if kind.field == place.field
            for qubits in (place.qubits, place.qubits[::-1])
        )
        return list(dict.fromkeys([*KINDS.values(), *local]))

    def table(self, round_: Round) -> FaultTable:
        laid, model = lay_over(round_, NoiseModel(cirq_model=self.cirq_model))
        table = table_of(laid, self.idle, self.places)
        if self.cirq_model:
            # Each circuit numbers a Cirq model's channels afresh, so they become its own.
            kinds = (
                Kind("gadget", kind.paulis, tuple(kind.probabilities(model)))
                if kind.source == "cirq"
                else kind
                for kind in table.kinds
            )
            table = replace(table, kinds=tuple(kinds))
        return table


def overlay_of(noise: NoiseModel, idle: bool = False) -> Overlay:
    if noise.cirq_model and noise.cirq_model.relative:
        raise ValueError(
            f"the Cirq model {noise.cirq_model.name} cannot be scaled to p for a protocol, whose "
            "circuits are not known beforehand; give a function from p to a model"
        )
    return Overlay(idle or noise.has_idle, frozenset(noise.places), noise.cirq_model)
