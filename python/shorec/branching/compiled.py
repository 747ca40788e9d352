"""A protocol's circuits, in the form of cpp/shorec/branching/circuit.h."""

import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from shorec import _core
from shorec._once import built_once
from shorec.branching.contents import Contents
from shorec.branching.overlay import Overlay
from shorec.circuits.compile.rounds import Part, Round, compile_circuit
from shorec.circuits.reading.sources import as_source
from shorec.circuits.schedule import Block, Schedule
from shorec.codes import StabilizerCode, gf2
from shorec.control.protocols.vocabulary import Bits
from shorec.noise import Kind, NoiseModel, Place
from shorec.steps.fault_table import FaultTable

_ROWS_KEPT = 4096


class Output(NamedTuple):
    """One bit of a circuit's row."""

    column: int | None  # In the circuit's fault table. A check has none,
    check: tuple[int, int] = (0, 0)  # but a block, and a number within it.


@dataclass(frozen=True, eq=False)
class CompiledCircuit:
    """Its row has the `outputs`, after as many zeros as a frame has columns.

    The protocol sees the first `shown` of them. Only a recovery reads the others.
    """

    label: str
    table: FaultTable
    outputs: tuple[Output, ...]
    shown: int
    places: dict[str, int] = field(default_factory=dict)  # Of the bits, by key.
    is_round: bool = True  # False for the perfect round.
    _bits: dict[int, Bits] = field(default_factory=dict, repr=False)

    @functools.cached_property
    def offset(self) -> int:
        return len(self.table.code.frame_matrix)

    @property
    def words(self) -> int:
        return -(-(self.offset + len(self.outputs)) // 64)

    def bits(self, row: int) -> Bits:
        """What the protocol is sent."""
        if (bits := self._bits.get(row)) is None:
            bits = Bits((row >> self.offset + at & 1 for at in range(self.shown)), self.places)
            if len(self._bits) < _ROWS_KEPT:
                self._bits[row] = bits
        return bits

    @functools.cached_property
    def reads(self) -> gf2.BitArray:
        """[output, generator]: the independent generators whose product it measures."""
        code, columns = self.table.code, self.table.columns
        m = len(code.matrix)
        by_column = np.zeros((columns.width, m), np.uint8)
        by_column[columns.bit_column] = gf2.unpack_bits(columns.bit_reads, m)
        by_column[:m] = 0
        for generator in range(m):
            by_column[generator, list(code.dependencies.get(generator, [generator]))] = 1
        reads = np.zeros((len(self.outputs), m), np.uint8)
        for at, output in enumerate(self.outputs):
            reads[at] = 0 if output.column is None else by_column[output.column]
        return reads

    @functools.cached_property
    def effects(self) -> tuple[gf2.BitArray, gf2.BitArray]:
        """[fault, output]: the bits that each fault flips. [fault, column]: its frame."""
        table = self.table
        transient, frame = (
            gf2.unpack_bits(table.effects[:, i], table.columns.width) for i in (0, 1)
        )
        flips = np.zeros((len(frame), len(self.outputs)), np.uint8)
        in_round = table.first_fault[table.block_start]
        # A fault on the data outlives its attempt, and must not bring that attempt's checks along.
        kept = np.repeat(table.location_on_data, np.diff(table.first_fault)) != 0
        for at, (column, (block, number)) in enumerate(self.outputs):
            if column is None:
                own = np.s_[in_round[block] : in_round[block + 1]]
                flips[own, at] = table.checks[own] >> np.uint64(number) & ~kept[own] & np.uint64(1)
            else:
                flips[:, at] = transient[:, column] ^ frame[:, column]
        return flips, frame[:, : self.offset]

    @functools.cached_property
    def flipped_by(self) -> list[int]:
        """For each generator, the row that an error reads if it flips that one alone."""
        return [row << self.offset for row in gf2.to_ints(self.reads.T)]

    def read(self, frame: int) -> int:
        """Its row on data with this error, if it has no fault."""
        return gf2.add(row for g, row in enumerate(self.flipped_by) if frame >> g & 1)

    def effect(self, fault: int) -> tuple[int, int]:
        """What a fault adds to the row, and to the frame."""
        flips, frame = (gf2.to_ints(part[fault : fault + 1])[0] for part in self.effects)
        return flips << self.offset, frame

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.table.digest, self.outputs)).encode()).hexdigest()

    @built_once
    def core_table(self) -> _core.FaultTable:
        table, count, width = self.table, len(self.outputs), self.offset + len(self.outputs)
        flips, frame = self.effects
        effects = np.zeros((len(frame), 2, width), np.uint8)
        effects[:, 0, self.offset :], effects[:, 1, : self.offset] = flips, frame
        return table.core_with(
            effects=gf2.pack_bits(effects.reshape(-1, width)),
            extra_bits=count,
            bit_column=np.arange(self.offset, width),
            bit_block=np.zeros(count),
            bit_reads=np.zeros((count, self.words)),
            bit_is_flag=np.ones(count),
        )

    def core(self, shared: Sequence[Kind]) -> _core.Circuit:
        """For a sampler that has the rates of these kinds."""
        kinds, silence = self.table.kinds, NoiseModel()
        return _core.Circuit(
            self.core_table,
            gf2.pack_bits(gf2.from_ints(self.flipped_by, 64 * self.words)),
            [shared.index(kind) if kind in shared else -1 for kind in kinds],
            [kind.probabilities(silence) for kind in kinds],
            int(self.is_round),
            int(np.count_nonzero(self.table.columns.bit_is_flag == 0)),
        )


@functools.lru_cache(maxsize=256)
def compile_own(code: StabilizerCode, contents: Contents, overlay: Overlay) -> CompiledCircuit:
    """One that the protocol has yielded. Its bits are in the order in which they are complete."""
    round_ = compile_circuit(code, as_source(contents.circuit))
    table = overlay.table(round_)
    columns, checks = iter(table.columns.bit_column.tolist()), [0] * round_.blocks
    listed = [(bit, Output(next(columns))) for bit in round_.recorded_bits]
    for bit in (bit for bit in round_.bits if bit.role == "check"):
        listed.append((bit, Output(None, (bit.block, checks[bit.block]))))
        checks[bit.block] += 1
    listed.sort(key=lambda pair: pair[0].written)
    places = {bit.name: at for at, (bit, _) in enumerate(listed)}
    label = f"{_summary(round_)} {contents.tag}"
    return CompiledCircuit(label, table, tuple(output for _, output in listed), len(listed), places)


@functools.lru_cache(maxsize=8)
def compile_round_word(round_: Round, overlay: Overlay) -> CompiledCircuit:
    """`ROUND`: its syndrome, its flags, and then for the recovery any other bits."""
    table = overlay.table(round_)
    columns, m = table.columns, len(round_.code.matrix)
    flags = columns.bit_column[columns.bit_is_flag == 1].tolist()
    others = sorted(set(columns.bit_column.tolist()) - {*range(m), *flags})
    outputs = tuple(map(Output, (*range(m), *flags, *others)))
    return CompiledCircuit("ROUND", table, outputs, m + len(flags))


@functools.lru_cache(maxsize=16)
def compile_nothing(
    code: StabilizerCode, perfect: bool, places: frozenset[Place] = frozenset()
) -> CompiledCircuit:
    """A circuit with no gates: a `perfect` round, or else one that holds just the input errors."""
    schedule = Schedule(code.n, code.n, (), (Block(0, 0, 0),), ())
    round_ = Round(code, (Part(schedule, tuple(range(code.n))),), whole=True)
    table = Overlay(places=places).table(round_)
    outputs = tuple(map(Output, range(len(code.matrix) * perfect)))
    return CompiledCircuit("perfect round", table, outputs, len(outputs), is_round=False)


def _summary(round_: Round) -> str:
    """Such as "g0 +1 flag"."""
    reads = ["*".join(f"g{g}" for g in bit.reads) for bit in round_.bits if bit.reads]
    text = " ".join(reads)
    parts = [text if len(text) <= 24 else f"{len(reads)} syndrome bits"]
    for role in ("flag", "check"):
        if count := sum(bit.role == role for bit in round_.bits):
            parts.append(f"+{count} {role}{'s' * (count > 1)}")
    return " ".join(parts).strip() or "no bits"
