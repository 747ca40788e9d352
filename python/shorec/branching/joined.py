"""Let a recovery that reads every round read a protocol's record.

The circuits that a record ran are joined into one fault table, in which each is a stage. So the
answer depends on that record alone, and not on which other circuits have been met.
"""

import functools
import hashlib
from collections.abc import Sequence

import numpy as np

from shorec import _core
from shorec._once import built_once
from shorec.branching.compiled import CompiledCircuit, compile_nothing
from shorec.codes import StabilizerCode, gf2
from shorec.noise import Kind, NoiseModel, Place
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.records.base import RecordRecovery
from shorec.recovery.records.history import HistoryRecovery, noise_shape
from shorec.recovery.records.plugins import PluginRecovery
from shorec.steps.data_errors import frame_of_syndrome

_MOST_ROWS = 1500  # In the different paths that the recoveries remember: some hundred megabytes.


class JoinedTable:
    """Each measured bit has a column: its generator's if that is free, and else an extra one.

    After the circuits' blocks comes one that never runs, which has the generators that are left.
    """

    def __init__(
        self, code: StabilizerCode, circuits: Sequence[CompiledCircuit], places: frozenset[Place]
    ) -> None:
        self.code, self.circuits = code, circuits
        self._parts = [*circuits, compile_nothing(code, False, places)]
        m, self.width = len(code.matrix), len(code.frame_matrix)
        free, first = set(range(m)), 0
        self.stages: tuple[tuple[int, ...], ...] = ()
        self.columns: list[dict[int, int]] = []  # For each circuit, from an output to its column.
        bits = []
        for circuit in circuits:
            own, column = circuit.table.columns, {}
            outputs = [output.column for output in circuit.outputs]
            for old, block, is_flag in zip(
                own.bit_column, own.bit_block, own.bit_is_flag, strict=True
            ):
                at = outputs.index(old)
                column[at] = int(old) if old in free else self.width
                self.width += old not in free
                free.discard(old)
                bits.append((column[at], first + block, circuit.reads[at], is_flag))
            self.columns.append(column)
            self.stages += (tuple(range(first, first + circuit.table.input_block)),)
            first += circuit.table.input_block
        bits += [(g, first, np.zeros(m, np.uint8), 0) for g in sorted(free)]
        self._column, self._block, self._reads, self._is_flag = map(
            np.array, zip(*bits, strict=True)
        )

        tables = [part.table for part in self._parts]
        self.kinds: list[Kind] = list(dict.fromkeys(kind for t in tables for kind in t.kinds))
        self._sizes = [*(int(t.block_start[-2]) for t in tables[:-1]), code.n]
        self.location_kind = np.concatenate(
            [
                np.array([self.kinds.index(kind) for kind in t.kinds], np.uint32)[
                    t.location_kind[:size]
                ]
                for t, size in zip(tables, self._sizes, strict=True)
            ]
        )
        self.input_block = first + 1
        self.block_start = np.append(
            self._joined_positions("block_start"), np.uint32(sum(self._sizes))
        )
        self.has_checks = any(table.has_checks for table in tables)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr([part.digest for part in self._parts]).encode()).hexdigest()

    def probabilities(self, noise: NoiseModel) -> list[list[float]]:
        return [kind.probabilities(noise) for kind in self.kinds]

    def widened(self, frames: gf2.BitArray) -> gf2.BitArray:
        """These frames, with what they make the extra columns read."""
        wide = np.zeros((len(frames), self.width), np.uint8)
        wide[:, : frames.shape[1]] = frames
        extra, m = self._column >= frames.shape[1], len(self.code.matrix)
        wide[:, self._column[extra]] = (frames[:, :m] @ self._reads[extra].T) & 1
        return wide

    @built_once
    def core(self) -> _core.FaultTable:
        effects, checks, on_data = [], [], []
        for part, size, places in zip(self._parts, self._sizes, [*self.columns, {}], strict=True):
            flips, frames = (half[: part.table.first_fault[size]] for half in part.effects)
            lasting, own = self.widened(frames), list(places.values())
            transient = np.zeros_like(lasting)
            transient[:, own] = flips[:, list(places)] ^ lasting[:, own]
            effects.append(np.stack([transient, lasting], axis=1).reshape(-1, self.width))
            checks.append(part.table.checks[: len(frames)])
            on_data.append(part.table.location_on_data[:size])
        padding = (0, 0), (0, self.width - self._reads.shape[1])
        return self._parts[-1].table.core_with(
            kind_outcomes=[len(kind.paulis) for kind in self.kinds],
            location_kind=self.location_kind,
            location_on_data=np.concatenate(on_data),
            block_start=self.block_start,
            preparation_end=self._joined_positions("preparation_end"),
            effects=gf2.pack_bits(np.concatenate(effects)),
            checks=np.concatenate(checks),
            extra_bits=self.width - len(self.code.frame_matrix),
            bit_column=self._column,
            bit_block=self._block,
            bit_reads=gf2.pack_bits(np.pad(self._reads, padding)),
            bit_is_flag=self._is_flag,
        )

    def _joined_positions(self, name: str) -> np.typing.NDArray[np.uint32]:
        """An array of the tables that has a location for each block."""
        starts = np.cumsum([0, *self._sizes])
        own = (
            getattr(circuit.table, name)[: circuit.table.input_block] + start
            for circuit, start in zip(self.circuits, starts, strict=False)
        )
        return np.concatenate([*own, [starts[-2]] * 2]).astype(np.uint32)


class RecordDecoder:
    """A recovery with its weights, for the records of any protocol."""

    def __init__(self, plain: CompiledRecovery, noise: NoiseModel, max_attempts: int) -> None:
        self._plain, self._noise, self._max_attempts = plain, noise, max_attempts
        self._recovery = functools.lru_cache(maxsize=64)(self._build)
        self._paths: set[tuple[CompiledCircuit, ...]] = set()
        self._rows = 0

    def decode(
        self, rows: Sequence[tuple[CompiledCircuit, int]], syndrome: int | None, follows: bool
    ) -> tuple[int, bool]:
        """The frame of the correction, and whether the search was cut short.

        The rows and the syndrome are those that the data would have shown with no corrections.
        """
        code = self._plain.code
        self._make_room(tuple(circuit for circuit, _ in rows))
        # A generator's column goes to the last circuit that reads it, whose word is the latest.
        circuits = tuple(dict.fromkeys(circuit for circuit, _ in reversed(rows)))
        table, recovery = self._recovery(circuits)
        stages = [circuits.index(circuit) for circuit, _ in rows]
        spread = [
            sum((row >> circuit.offset + at & 1) << to for at, to in table.columns[stage].items())
            for stage, (circuit, row) in zip(stages, rows, strict=True)
        ]
        last = None
        if syndrome is not None:
            [bits] = gf2.from_ints([syndrome], len(code.matrix))
            frame = frame_of_syndrome(compile_nothing(code, perfect=False).table, bits)
            last = gf2.pack_bits(table.widened(frame[None]))
        packed = gf2.pack_bits(gf2.from_ints(spread, table.width))
        record = _core.PackedRecords(
            [len(rows)], stages, [0] * len(rows), packed, last, None, follows
        )
        frames, fell_back = recovery.core.decode(record)
        return gf2.to_ints(gf2.unpack_bits(frames, len(code.frame_matrix)))[0], bool(fell_back[0])

    def _make_room(self, path: tuple[CompiledCircuit, ...]) -> None:
        """A recovery keeps an error model for each path, and over many cycles most are new."""
        if path in self._paths:
            return
        if self._rows > _MOST_ROWS:
            self._recovery.cache_clear()
            self._paths, self._rows = set(), 0
        self._paths.add(path)
        self._rows += len(path)

    def _build(self, circuits: tuple[CompiledCircuit, ...]) -> tuple[JoinedTable, RecordRecovery]:
        table = JoinedTable(self._plain.code, circuits, frozenset(self._noise.places))
        parts, rates = (table, self._plain, table.stages), table.probabilities(self._noise)
        if self._plain.is_plugin:
            return table, PluginRecovery(*parts, tuple(map(tuple, rates)), self._max_attempts)
        shape, t = noise_shape(table, rates), self._plain.radius or 0
        return table, HistoryRecovery(*parts, shape, self._max_attempts, t)


def steady_syndrome(
    code: StabilizerCode, rows: Sequence[tuple[CompiledCircuit, int]]
) -> int | None:
    """The one syndrome that all these rows read, or None if they disagree or leave it open.

    An input error alone explains such a record, and the recovery conditions ask that it be cleared
    although only the last circuit may have seen it.
    """
    known = gf2.Span()  # Products of generators, each named by the bit that it read.
    for circuit, row in rows:
        for at, product in enumerate(gf2.to_ints(circuit.reads)):
            if known.add(product, row >> circuit.offset + at & 1):
                return None
    syndrome = 0
    for generator in range(len(code.matrix)):
        factors = code.dependencies.get(generator, [generator])
        if (bit := known.express(sum(1 << factor for factor in factors))) is None:
            return None
        syndrome |= bit << generator
    return syndrome
