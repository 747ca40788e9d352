"""A step is one circuit that control can run: see cpp/shorec/model/step.h.

Rows and frames are integers here. A frame has the code's columns and then, from the next whole
word, those of the ancillas that are carried.
"""

import functools
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from shorec import _core
from shorec._once import built_once, field_values
from shorec.circuits.compile.interfaces import Handover, Interface
from shorec.circuits.schedule import Bit
from shorec.codes import gf2
from shorec.noise import Kind, NoiseModel
from shorec.steps.fault_table import FaultTable, as_int


@dataclass(frozen=True, eq=False)
class Step:
    """Its row has the columns of its table's bits, and then any `checks`.

    Attributes:
        blocks: Those of the table that it runs.
        outputs: For a protocol, the columns of its bits. The function is sent the first `shown`.
        checks: The block of each check that has a column, and its number within that block.
        places: Of the bits that are shown, by key.
        handover: What it does with the ancillas of earlier steps, if it keeps any.
    """

    table: FaultTable
    blocks: tuple[int, ...]
    label: str = "ROUND"
    outputs: tuple[int, ...] = ()
    shown: int = 0
    checks: tuple[tuple[int, int], ...] = ()
    places: Mapping[str, int] = field(default_factory=dict)
    handover: Handover | None = None

    __getstate__ = field_values

    @functools.cached_property
    def after(self) -> Interface:
        return self.handover.after if self.handover else Interface()

    @functools.cached_property
    def first_check(self) -> int:
        return self.table.columns.width - len(self.after.carried)

    @property
    def row_words(self) -> int:
        return -(-(self.first_check + len(self.checks)) // 64)

    @functools.cached_property
    def written(self) -> int:
        """The columns of its row. Generators that have no bit go with the last block of a round."""
        columns, m = self.table.columns, len(self.table.code.matrix)
        own = columns.bit_column[np.isin(columns.bit_block, self.blocks)].tolist()
        if self.label == "ROUND" and self.table.input_block - 1 in self.blocks:
            own += sorted(set(range(m)).difference(columns.bit_column.tolist()))
        checks = range(self.first_check, self.first_check + len(self.checks))
        return gf2.add(1 << column for column in (*own, *checks))

    @functools.cached_property
    def measurements(self) -> int:
        """The bits that it writes, flags and checks apart."""
        columns = self.table.columns
        return int(
            np.count_nonzero(np.isin(columns.bit_block, self.blocks) & (columns.bit_is_flag == 0))
        )

    @functools.cached_property
    def digest(self) -> str:
        content = self.table.digest, self.blocks, self.outputs, sorted(self._map.items())
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def run(self, frame: int) -> tuple[int, int]:
        """The row and the new frame, if it has no fault."""
        row = after = frame & self._code_columns
        for column in gf2.set_bits(frame) if self._map else ():
            read, changed = self._map.get(column, (0, 0))
            row, after = row ^ read, after ^ changed
        return row & self.written, after

    def effect(self, fault: int) -> tuple[int, int]:
        """What a fault adds to the row and to the new frame, if no check rejects it."""
        table = self.table
        transient, lasting = map(as_int, table.shared_effects[table.effect_row[fault]])
        row = (transient ^ lasting) % (1 << self.first_check)
        if self.checks:
            row |= gf2.to_ints(self._tripped[fault : fault + 1])[0] << self.first_check
        carried = lasting >> self.first_check << self._first_carried
        return row & self.written, lasting & self._code_columns | carried

    def core(self, number: int, shared: Sequence[Kind]) -> _core.Step:
        """As step `number` of an experiment that has the rates of these kinds."""
        kinds, silence = self.table.kinds, NoiseModel()
        row_bits = 64 * self.row_words
        entries = (self._map.get(at, (0, 0)) for at in range(max(self._map, default=-1) + 1))
        width = row_bits + self._first_carried + -(-len(self.after.carried) // 64) * 64
        places = {kind: at for at, kind in reversed(list(enumerate(shared)))}
        return _core.Step(
            self._core_table,
            self.blocks,
            gf2.pack_bits(gf2.from_ints([self.written], row_bits)),
            gf2.pack_bits(gf2.from_ints([row | new << row_bits for row, new in entries], width)),
            range(len(kinds)) if kinds is shared else [places.get(kind, -1) for kind in kinds],
            [kind.probabilities(silence) for kind in kinds],
            number,
            self.digest if number and kinds is not shared else "",
        )

    @functools.cached_property
    def _code_columns(self) -> int:
        return (1 << len(self.table.code.frame_matrix)) - 1

    @functools.cached_property
    def _first_carried(self) -> int:
        return -(-len(self.table.code.frame_matrix) // 64) * 64

    @functools.cached_property
    def _map(self) -> dict[int, tuple[int, int]]:
        """By column of the frame that it is given, where it does more than stay and show."""
        code, columns = self.table.code, self.table.columns
        m, own = len(code.matrix), len(code.frame_matrix)
        rows: dict[int, int] = {}
        frames: dict[int, int] = {}

        def add(entries: dict[int, int], sources: int, target: int) -> None:
            for source in gf2.set_bits(sources):
                at = source if source < own else source - own + self._first_carried
                entries[at] = entries.get(at, 0) ^ 1 << target

        for bit, column in enumerate(columns.bit_column.tolist()):
            carried = self.handover.bit_ancillas[bit] if self.handover else 0
            generators = as_int(columns.bit_reads[bit]) if column >= m else 0
            add(rows, (generators | carried) * (self.written >> column & 1), column)
        for column, sources in enumerate(self.handover.sources if self.handover else ()):
            if column < own:
                stays = gf2.add(1 << factor for factor in code.dependencies.get(column, (column,)))
                add(frames, sources ^ stays, column)
            else:
                add(frames, sources, column - own + self._first_carried)
        return {at: (rows.get(at, 0), frames.get(at, 0)) for at in rows | frames}

    @functools.cached_property
    def _tripped(self) -> gf2.BitArray:
        """[fault, check]. A fault on a waiting qubit outlives its attempt, and shows in none."""
        table = self.table
        tripped = np.zeros((len(table.checks), len(self.checks)), np.uint8)
        starts = table.first_fault[table.block_start]
        for at, (block, number) in enumerate(self.checks):
            own = np.s_[starts[block] : starts[block + 1]]
            tripped[own, at] = table.checks[own] >> np.uint64(number) & np.uint64(1)
        tripped[np.repeat(table.location_on_data, np.diff(table.first_fault)) != 0] = 0
        return tripped

    @built_once
    def _core_table(self) -> _core.FaultTable:
        """The table with its checks in columns, and its carried columns in words of their own."""
        table, first, carried = self.table, self.first_check, len(self.after.carried)
        if not self.checks and not carried:
            return table.core
        given = gf2.unpack_bits(table.effects, table.columns.width)
        width = 64 * self.row_words + carried
        effects = np.zeros((len(given), 2, width), np.uint8)
        effects[..., :first] = given[..., :first]
        effects[..., width - carried :] = given[..., first:]
        effects[:, 0, first : first + len(self.checks)] = self._tripped
        reads = np.pad(
            gf2.unpack_bits(table.columns.bit_reads, first), ((0, 0), (0, width - first))
        )
        return table.core_with(
            width, effects=gf2.pack_bits(effects), bit_reads=gf2.pack_bits(reads)
        )


def input_step(table: FaultTable) -> Step:
    return Step(table, (table.input_block,), "input")


def round_step(table: FaultTable) -> Step:
    """`ROUND` shows its syndrome and then its flags. Only a recovery reads its other bits."""
    columns, m, kept = table.columns, len(table.code.matrix), table.round.kept
    flags = columns.of_bits(flags=True)
    others = sorted(set(columns.bit_column.tolist()) - {*range(m), *flags})
    handover = None
    if kept:  # The ancillas of other steps wait.
        dependencies, count = table.code.dependencies, len(kept.operators(table.code))
        same = (gf2.add(1 << f for f in dependencies.get(at, (at,))) for at in range(count))
        handover = Handover(kept, (0,) * len(columns.bit_column), tuple(same))
    blocks = tuple(range(table.input_block))
    return Step(
        table, blocks, "ROUND", (*range(m), *flags, *others), m + len(flags), (), {}, handover
    )


def circuit_step(table: FaultTable, tag: str, handover: Handover | None) -> Step:
    """A protocol's own circuit shows every bit, in the order in which they are complete."""
    round_ = table.round
    checks = [bit for bit in round_.bits if bit.role == "check"]
    first = table.columns.width - (len(handover.after.carried) if handover else 0)
    columns = [*table.columns.bit_column.tolist(), *range(first, first + len(checks))]
    listed = sorted(
        zip([*round_.recorded_bits, *checks], columns, strict=True),
        key=lambda pair: pair[0].written,
    )
    blocks = [check.block for check in checks]
    return Step(
        table,
        tuple(range(table.input_block)),
        f"{_summary(round_.bits)} {tag}",
        tuple(column for _, column in listed),
        len(listed),
        tuple((block, blocks[:at].count(block)) for at, block in enumerate(blocks)),
        {bit.name: at for at, (bit, _) in enumerate(listed)},
        handover,
    )


def _summary(bits: Sequence[Bit]) -> str:
    """Such as "g0 +1 flag"."""
    reads = ["*".join(f"g{g}" for g in bit.reads) for bit in bits if bit.reads]
    text = " ".join(reads)
    parts = [text if len(text) <= 24 else f"{len(reads)} syndrome bits"]
    for role in ("flag", "check"):
        if count := sum(bit.role == role for bit in bits):
            parts.append(f"+{count} {role}{'s' * (count > 1)}")
    return " ".join(parts).strip() or "no bits"
