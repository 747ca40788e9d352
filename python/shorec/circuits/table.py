"""The fault table: what each single fault of a round does, and where in the circuit it lies."""

import dataclasses
import functools
import hashlib
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._arguments import whole_number
from shorec.circuits.noise import Kind, NoiseModel, as_noise
from shorec.circuits.propagation import GadgetFaults
from shorec.circuits.rounds import Round
from shorec.circuits.stim_text import joined, noiseless_layers
from shorec.codes import StabilizerCode

# In the order that the core's constructor takes them.
_CORE_ARRAYS = (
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


class Fault(NamedTuple):
    """One fault, in terms of the circuit."""

    generator: int | None  # Whose gadget it strikes. None for an input error.
    gate: str  # What it follows: a Stim gate, "cat", "channel", "idle" or "input".
    qubits: tuple[int, ...]  # Numbered as in the round: data, then ancillas from n.
    pauli: str  # One letter for each qubit, or "flip" for a wrong record.
    position: int  # It strikes after this many instructions of the gadget's circuit.
    record: int | None = None  # For a flip, which of the gadget's measurements is wrong.

    def __str__(self) -> str:
        where = " ".join(map(str, self.qubits))
        if self.record is not None:
            return f"wrong result of {self.gate} {where}"
        pairs = zip(self.pauli, self.qubits, strict=True)
        error = "*".join(f"{pauli}{qubit}" for pauli, qubit in pairs if pauli != "I")
        when = {"input": "on input", "idle": "while idle"}
        return f"{error} {when.get(self.gate, f'after {self.gate} {where}')}"


class GadgetCircuit(NamedTuple):
    """One gadget without noise, on the qubits of the round. It resets its own ancillas."""

    circuit: stim.Circuit
    preparation: int  # A failed check reruns this many instructions, and the faults up to there.
    syndrome: tuple[int, ...]  # The measurements, counted within the gadget, that make its bit.
    checks: tuple[tuple[int, ...], ...]
    layer_ends: tuple[int, ...]  # The position of the faults that follow each layer.


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FaultTable:
    """The arrays of cpp/shorec/model/fault_table.h, and what relates them to the circuit."""

    code: StabilizerCode
    kinds: tuple[Kind, ...]
    kind_outcomes: NDArray[np.uint32]
    location_kind: NDArray[np.uint32]
    location_on_data: NDArray[np.uint8]
    block_start: NDArray[np.uint32]
    preparation_end: NDArray[np.uint32]
    effects: NDArray[np.uint64]
    checks: NDArray[np.uint64]
    dependent: NDArray[np.uint32]
    dependencies: NDArray[np.uint64]
    first_fault: NDArray[np.uint32]

    gadgets: Round
    gadget_faults: tuple[GadgetFaults, ...]
    location_layer: NDArray[np.int32]
    # An index into the gadget's own locations, or ~q on a data qubit q outside the gadget.
    location_site: NDArray[np.int32]

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)  # Tables are cached and shared.

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        return f"<FaultTable: {len(self.checks)} faults at {len(self.location_kind)} locations>"

    @property
    def nbytes(self) -> int:
        """The size of its arrays. `core` holds a copy of most of them."""
        values = (getattr(self, field.name) for field in dataclasses.fields(self))
        return sum(value.nbytes for value in values if isinstance(value, np.ndarray))

    @functools.cached_property
    def core(self) -> _core.FaultTable:
        arrays = (getattr(self, name) for name in _CORE_ARRAYS)
        return _core.FaultTable(len(self.gadgets), self.code.k, *arrays)

    @functools.cached_property
    def has_checks(self) -> bool:
        return any(schedule.preparation for schedule, _ in self.gadgets)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of all that shapes the distribution of faults, but for the model's rates."""
        digest = hashlib.sha256(repr([self.code.k, *map(tuple, self.kinds)]).encode())
        for name in _CORE_ARRAYS:
            array = getattr(self, name)
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    @functools.cached_property
    def gadget_circuits(self) -> tuple[GadgetCircuit, ...]:
        circuits = []
        for schedule, names in self.gadgets:
            layers = noiseless_layers(schedule, names)
            ends = tuple(np.cumsum([len(layer) for layer in layers], dtype=int).tolist())
            prepared = ends[schedule.preparation - 1] if schedule.preparation else 0
            records = schedule.syndrome_records(), schedule.check_records()
            circuits.append(GadgetCircuit(joined(layers), prepared, *records, ends))
        return tuple(circuits)

    def probabilities(self, noise: float | NoiseModel) -> list[list[float]]:
        """For each kind, the probability of each of its exclusive outcomes."""
        model = as_noise(noise)
        if model.idle and not self.idle:
            raise ValueError("this fault table has no idle locations; build it with idle=True")
        return [kind.probabilities(model) for kind in self.kinds]

    @property
    def idle(self) -> bool:
        return any(kind.source == "idle" for kind in self.kinds)

    def describe(self, fault: int) -> Fault:
        """Where a fault lies in `gadget_circuits`."""
        block, location, outcome = self._locate(fault)
        pauli = self.kinds[self.location_kind[location]].paulis[outcome]
        site = int(self.location_site[location])
        if block == len(self.gadgets):
            return Fault(None, "input", (~site,), pauli, 0)
        position = self.gadget_circuits[block].layer_ends[self.location_layer[location]]
        if site < 0:
            return Fault(block, "idle", (~site,), pauli, position)
        own = self.gadget_faults[block].locations[site]
        qubits = tuple(self.gadgets[block].names[qubit] for qubit in own.qubits)
        return Fault(block, own.gate, qubits, pauli, position, own.record)

    def data_error(self, fault: int) -> tuple[int, int]:
        """The X and Z masks of the error that a fault leaves, up to its gadget's generator."""
        block, location, outcome = self._locate(fault)
        site = int(self.location_site[location])
        if site < 0:
            pauli = self.kinds[self.location_kind[location]].paulis[outcome]
            return (pauli in "XY") << ~site, (pauli in "YZ") << ~site
        faults = self.gadget_faults[block]
        byte, bit = divmod(int(faults.first_fault[site]) + outcome, 8)
        data = self.gadgets[block].data
        x, z = (
            sum((row >> bit & 1) << q for q, row in zip(data, rows[:, byte].tolist(), strict=True))
            for rows in (faults.xs, faults.zs)
        )
        return x, z

    def _locate(self, fault: int) -> tuple[int, int, int]:
        """The block, location and outcome of a fault."""
        fault = whole_number("fault", fault, high=len(self.checks) - 1)
        location = int(self.first_fault.searchsorted(np.uint32(fault), side="right")) - 1
        block = int(self.block_start.searchsorted(np.uint32(location), side="right")) - 1
        return block, location, fault - int(self.first_fault[location])
