"""The fault table: what each single fault of a round does, and where in the circuit it lies.

It also leads from faults and frames back to Pauli errors on the data.
"""

import contextlib
import dataclasses
import functools
import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._arguments import whole_number
from shorec._once import built_once, field_values
from shorec.circuits.compile.rounds import Round
from shorec.circuits.overlay import lay_over
from shorec.circuits.schedule import joined, noiseless_layers
from shorec.codes import StabilizerCode, gf2
from shorec.codes.gf2 import swap_halves
from shorec.noise import Kind, NoiseLike, Place, as_noise
from shorec.steps.effects import Columns, PartFaults, masks

# In the order that the core's constructor takes them.
_FAULT_ARRAYS = (
    "kind_outcomes",
    "location_kind",
    "location_on_data",
    "block_start",
    "preparation_end",
    "effects",
    "checks",
    "dependent",
    "dependencies",
)
_NARROW_WORDS = 2  # As in the core, which wants such frames fault by fault.
_BIT_ARRAYS = ("bit_column", "bit_block", "bit_reads", "bit_is_flag")
_TIDYING_STEPS = 300_000  # To spend on printing an error at its least weight.
_TIDYING_WEIGHT = 64


class Fault(NamedTuple):
    """One fault, in terms of the circuit."""

    generator: int | None  # Whose gadget it strikes. None for an input error, and in a whole round.
    gate: str  # What it follows: a Stim gate, "cat", "channel", "idle" or "input".
    qubits: tuple[int, ...]  # Numbered as in the round: data, then ancillas from n.
    pauli: str  # One letter for each qubit, or "flip" for a wrong record.
    position: int  # It strikes after this many instructions of its block's circuit.
    record: int | None = None  # For a flip, which of the block's measurements is wrong.
    block: int | None = None  # None for an input error.

    def __str__(self) -> str:
        where = " ".join(map(str, self.qubits))
        if self.record is not None:
            return f"wrong result of {self.gate} {where}"
        pairs = zip(self.pauli, self.qubits, strict=True)
        error = "*".join(f"{pauli}{qubit}" for pauli, qubit in pairs if pauli != "I")
        when = {"input": "on input", "idle": "while idle"}
        return f"{error} {when.get(self.gate, f'after {self.gate} {where}')}"


class BlockCircuit(NamedTuple):
    """One block without noise, on the qubits of the round. It resets the ancillas it starts."""

    circuit: stim.Circuit
    preparation: int  # A failed check reruns this many instructions, and the faults up to there.
    syndrome: tuple[int, ...]  # For a gadget, the measurements of its bit, counted in the block.
    checks: tuple[tuple[int, ...], ...]  # Likewise, those of each check.
    layer_ends: tuple[int, ...]  # The position of the faults that follow each layer.
    first_measurement: int  # How many the round has taken before, with no retry.


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FaultTable:
    """The arrays of cpp/shorec/model/fault_table.h, and what relates them to the circuit."""

    round: Round
    columns: Columns
    kinds: tuple[Kind, ...]
    kind_outcomes: NDArray[np.uint32]
    location_kind: NDArray[np.uint32]
    location_on_data: NDArray[np.uint8]
    block_start: NDArray[np.uint32]
    preparation_end: NDArray[np.uint32]
    shared_effects: NDArray[np.uint64]  # Faults of one part that act alike share a row.
    effect_row: NDArray[np.uint32]  # By fault.
    checks: NDArray[np.uint64]
    dependent: NDArray[np.uint32]
    dependencies: NDArray[np.uint64]
    first_fault: NDArray[np.uint32]

    part_faults: tuple[PartFaults, ...]
    location_layer: NDArray[np.int32]  # The layer of its part that each location follows.
    # An index into the part's own locations, or ~q on a data qubit q outside the part.
    location_site: NDArray[np.int32]
    places: frozenset[Place] = frozenset()  # Those that have kinds of their own.

    def __post_init__(self) -> None:
        for value in (*vars(self).values(), *self.columns):
            if isinstance(value, np.ndarray):
                value.setflags(write=False)  # Tables are cached and shared.

    __getstate__ = field_values

    def __repr__(self) -> str:
        return f"<FaultTable: {len(self.checks)} faults at {len(self.location_kind)} locations>"

    @property
    def code(self) -> StabilizerCode:
        return self.round.code

    @functools.cached_property
    def effects(self) -> NDArray[np.uint64]:
        """[fault, transient or frame, word]. It is several times as large as `shared_effects`."""
        effects: NDArray[np.uint64] = self.shared_effects[self.effect_row]
        effects.setflags(write=False)
        return effects

    @property
    def input_block(self) -> int:
        """The block of the input errors, which follows those of the round."""
        return len(self.preparation_end) - 1

    @property
    def nbytes(self) -> int:
        """The size of its arrays, were `effects` asked for. `core` holds a copy of some."""
        values = field_values(self).values()
        own = sum(value.nbytes for value in values if isinstance(value, np.ndarray))
        return own + 16 * self.columns.words * len(self.checks)

    @built_once
    def core(self) -> _core.FaultTable:
        return self._core_without(flags=0)

    @built_once
    def core_without_flags(self) -> _core.FaultTable:
        """For work that reads no flag. Narrower frames are quicker."""
        flags = int(self.columns.bit_is_flag.sum())
        return self._core_without(flags) if flags else self.core

    def _core_without(self, flags: int) -> _core.FaultTable:
        """Without this many flags, which are the last bits and the last columns."""
        count, bits = self.columns.width - flags, len(self.columns.bit_column) - flags
        [kept] = masks([range(count)], count)
        arrays = {name: getattr(self.columns, name)[:bits] for name in _BIT_ARRAYS}
        arrays["effects"] = self.effects if len(kept) <= _NARROW_WORDS else self.shared_effects
        arrays["effect_row"] = self.effect_row[: 0 if len(kept) <= _NARROW_WORDS else None]
        for name in ("effects", "bit_reads") if flags else ():
            arrays[name] = arrays[name][..., : len(kept)] & kept
        return self.core_with(count, **arrays)

    def core_with(self, width: int, **changes: Any) -> _core.FaultTable:
        """With so many columns, and any arrays that are given in place of its own."""
        code = self.code
        arrays = {name: getattr(self, name) for name in _FAULT_ARRAYS if name not in changes}
        arrays = {name: getattr(self.columns, name) for name in _BIT_ARRAYS} | arrays | changes
        factors = map(code.dependencies.__getitem__, self.dependent.tolist())
        arrays["dependencies"] = masks(factors, width)
        extra_bits = width - len(code.frame_matrix)
        return _core.FaultTable(len(code.matrix), code.k, extra_bits=extra_bits, **arrays)

    @functools.cached_property
    def has_checks(self) -> bool:
        return self.round.has_checks

    @functools.cached_property
    def digest(self) -> str:
        """A hash of all that shapes the distribution of faults, but for the model's rates."""
        arrays = [getattr(self, name) for name in _FAULT_ARRAYS]
        # Where block g writes just bit g the bits go unsaid, as in the ids of format 1 sweeps.
        if self.round.whole or self.round.flags:
            arrays += [getattr(self.columns, name) for name in _BIT_ARRAYS]
        kinds = (tuple(kind) if kind.place else kind[:3] for kind in self.kinds)
        digest = hashlib.sha256(repr([self.code.k, *kinds]).encode())
        for array in arrays:
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    @functools.cached_property
    def block_circuits(self) -> tuple[BlockCircuit, ...]:
        checks: list[list[tuple[int, ...]]] = [[] for _ in range(self.input_block)]
        for bit in self.round.bits:
            checks[bit.block] += [bit.measurements] * (bit.role == "check")
        circuits: list[BlockCircuit] = []
        first = 0
        for schedule, names in self.round.parts:
            for start, prepared, end, _ in schedule.blocks:
                layers = noiseless_layers(schedule.layers[start:end], names)
                ends = tuple(np.cumsum([len(layer) for layer in layers], dtype=int).tolist())
                own = tuple(tuple(m - first for m in check) for check in checks[len(circuits)])
                rerun = ends[prepared - start - 1] if prepared > start else 0
                syndrome = () if self.round.whole else schedule.bits[0].measurements
                circuits.append(BlockCircuit(joined(layers), rerun, syndrome, own, ends, first))
                first += circuits[-1].circuit.num_measurements
        return tuple(circuits)

    @property
    def gadget_circuits(self) -> tuple[BlockCircuit, ...]:
        """`block_circuits`, under its name in release 0.1."""
        return self.block_circuits

    def probabilities(self, noise: NoiseLike) -> list[list[float]]:
        """For each kind, the probability of each of its exclusive outcomes."""
        model = as_noise(noise)
        if model.has_idle and not self.idle:
            raise ValueError("this fault table has no idle locations; build it with idle=True")
        laid, model = lay_over(self.round.bare or self.round, model)
        if not self.places.issuperset(model.places) or (model.cirq_model and laid != self.round):
            raise ValueError("this fault table was built for other noise; use table_under")
        return [kind.probabilities(model) for kind in self.kinds]

    @property
    def idle(self) -> bool:
        return any(kind.source == "idle" for kind in self.kinds)

    def describe(self, fault: int) -> Fault:
        """Where a fault lies in `block_circuits`."""
        block, location, outcome = self._locate(fault)
        pauli = self.kinds[self.location_kind[location]].paulis[outcome]
        site = int(self.location_site[location])
        if block == self.input_block:
            return Fault(None, "input", (~site,), pauli, 0)
        whole, circuit = self.round.whole, self.block_circuits[block]
        generator, part = (None, 0) if whole else (block, block)
        schedule, names = self.round.parts[part]
        layer = self.location_layer[location] - schedule.blocks[block if whole else 0].start
        position = circuit.layer_ends[layer]
        if site < 0:
            return Fault(
                generator, "idle", (self.round.name_of(~site),), pauli, position, None, block
            )
        _, _, qubits, gate, record = self.part_faults[part].locations[site]
        if whole and record is not None:
            record -= circuit.first_measurement
        return Fault(
            generator, gate, tuple(names[q] for q in qubits), pauli, position, record, block
        )

    def data_error(self, fault: int) -> tuple[int, int]:
        """The X and Z masks of the error that a fault leaves, up to what its circuit measures."""
        block, location, outcome = self._locate(fault)
        site = int(self.location_site[location])
        if site < 0:
            pauli = self.kinds[self.location_kind[location]].paulis[outcome]
            return (pauli in "XY") << ~site, (pauli in "YZ") << ~site
        part = 0 if self.round.whole else block
        faults, data = self.part_faults[part], self.round.parts[part].data
        effect = faults.effect[faults.first_fault[site] + outcome]
        x, z = (
            sum(bit << q for q, bit in zip(data, rows[:, effect].tolist(), strict=True))
            for rows in (faults.xs, faults.zs)
        )
        return x, z

    def _locate(self, fault: int) -> tuple[int, int, int]:
        """The block, location and outcome of a fault."""
        fault = whole_number("fault", fault, high=len(self.checks) - 1)
        location = int(self.first_fault.searchsorted(np.uint32(fault), side="right")) - 1
        block = int(self.block_start.searchsorted(np.uint32(location), side="right")) - 1
        return block, location, fault - int(self.first_fault[location])


def data_error(table: FaultTable, faults: Iterable[int]) -> gf2.BitArray:
    """The error that some faults leave together, as a row X|Z."""
    n = table.code.n
    rows = (x | z << n for x, z in map(table.data_error, faults))
    row: gf2.BitArray = gf2.from_ints([gf2.add(rows)], 2 * n)[0]
    return row


def error_with(table: FaultTable, frame: int, bits: int) -> gf2.BitArray:
    """An error whose frame starts with these bits: a lightest, if one is found quickly."""
    code = table.code
    with contextlib.suppress(_core.OutOfBudget):
        factors = lightest_faults(table, frame, bits, _TIDYING_WEIGHT, _TIDYING_STEPS)
        if factors is not None:
            return data_error(table, factors)
    singles = gf2.Span(gf2.to_ints(swap_halves(code.frame_matrix[:bits]).T))
    error = singles.express(frame & (1 << bits) - 1)
    assert error is not None
    return gf2.from_ints([error], 2 * code.n).ravel()


def lightest_faults(
    table: FaultTable, frame: int, bits: int, max_weight: int, steps: int
) -> list[int] | None:
    """The fewest input errors whose frame starts with these bits, if `max_weight` are enough."""
    words = np.frombuffer(frame.to_bytes(8 * table.columns.words, "little"), "<u8").tolist()
    return _core.lightest_error(table.core, words, bits, max_weight, _core.StepBudget(steps))


def as_int(words: gf2.Words) -> int:
    return int.from_bytes(words.astype("<u8").tobytes(), "little")
