"""A circuit in normal form: layers of simple instructions on its own qubits, free of Cirq.

Instructions and channels can be written as lines of Stim text. Unlike `str(stim.Circuit)`, those
keep every digit.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import stim

from shorec.noise import FLIP, KINDS, Kind, NoiseModel
from shorec.noise.rates import pauli_labels

MAX_CHECKS = 64  # Of one preparation: the core holds them in one word.

# Stim gates, on indices into an instruction's qubits.
Gates = tuple[tuple[str, tuple[int, ...]], ...]
HADAMARD: Gates = (("H", (0,)),)
Role = Literal["syndrome", "check", "flag"]


class Instruction(NamedTuple):
    """One gate on one or two qubits, cat state, reset, measurement, Pauli channel or pause."""

    action: Literal["gate", "cat", "reset", "measure", "channel", "wait"]
    qubits: tuple[int, ...]
    gates: Gates = ()  # Of a gate or a cat.
    basis: str = ""  # The Pauli product that is measured.
    inverted: bool = False
    record: int = -1  # Which of the circuit's measurements this is.
    own_noise: Kind | None = None  # What the circuit's author wrote here.
    source: str | None = None  # The key in KINDS of the noise that the model lays over it.
    last: bool = False  # Whether no later instruction acts on its qubits.

    @property
    def name(self) -> str:
        if self.action == "gate":
            return " ".join(gate for gate, _ in self.gates)
        if self.action == "measure":
            return "M" if self.basis == "Z" else f"M{self.basis}"
        return "R" if self.action == "reset" else self.action

    @property
    def passive(self) -> bool:
        """Whether it does nothing in a run without noise."""
        return self.action in ("channel", "wait")

    def noise(self) -> Iterator[tuple[Kind, tuple[int, ...]]]:
        """The channels that follow this instruction, each with its qubits."""
        if self.action == "cat":
            yield from ((KINDS["cat"], (qubit,)) for qubit in self.qubits)
        elif self.source:
            yield KINDS[self.source], self.qubits
        if self.own_noise:
            yield self.own_noise, self.qubits


class Layer(NamedTuple):
    """Instructions on disjoint qubits."""

    instructions: tuple[Instruction, ...]
    timed: bool = False  # Whether it ends a moment: a unit of time, in which other qubits idle.
    idle: tuple[int, ...] = ()  # Those of the circuit's own qubits that do.

    def doing(self, *actions: str) -> list[Instruction]:
        """Its instructions that have one of these actions."""
        return [inst for inst in self.instructions if inst.action in actions]

    @property
    def active(self) -> list[Instruction]:
        return [inst for inst in self.instructions if not inst.passive]


class Location(NamedTuple):
    """A place where noise strikes, just after a layer."""

    layer: int
    kind: Kind
    qubits: tuple[int, ...]
    gate: str
    record: int | None = None  # The measurement whose result it flips, if it is of that kind.


class Bit(NamedTuple):
    """A parity of measurements that is 0 in a noiseless run on a codeword.

    Attributes:
        role: "syndrome" if it reads a stabilizer. Else it is fixed whatever the data: a "check"
            restarts its preparation, and a "flag" is only recorded.
        name: What the circuit calls it.
        measurements: Their indices in the measurement record.
        reads: The generators whose product it measures.
        block: The block that completes it.
        written: Sorts the bits as their author wrote them, before anything was moved.
    """

    role: Role
    name: str
    measurements: tuple[int, ...]
    reads: tuple[int, ...] = ()
    block: int = 0
    written: int = 0


class Block(NamedTuple):
    """Layers `start` to `end`, of which those before `prepared` rerun until its checks pass."""

    start: int
    prepared: int
    end: int
    # Ancillas in use from an earlier block. Like data, they wait.
    held: frozenset[int] = frozenset()


class Schedule(NamedTuple):
    """A gadget or a whole round. Its first `data` qubits are data and the rest ancillas."""

    data: int
    qubits: int
    layers: tuple[Layer, ...]
    blocks: tuple[Block, ...]
    bits: tuple[Bit, ...]
    clocked: bool = True  # False for a Stim circuit with no TICK, which has no moments.
    keeps_ancillas: bool = False  # Whether a later circuit may use what is left on them.

    def measurements(self) -> list[Instruction]:
        return [inst for layer in self.layers for inst in layer.doing("measure")]

    def locations(self, idle: bool) -> Iterator[Location]:
        """The locations on the circuit's own qubits, in time order."""
        for index, layer in enumerate(self.layers):
            for inst in layer.instructions:
                for kind, qubits in inst.noise():
                    record = inst.record if kind.paulis == (FLIP,) else None
                    yield Location(index, kind, qubits, inst.name, record)
            if idle:
                yield from (Location(index, KINDS["idle"], (q,), "idle") for q in layer.idle)


def in_layers(instructions: Iterable[Instruction]) -> list[Layer]:
    """Instructions that may share qubits, each in the earliest layer that keeps their order."""
    layers: dict[int, list[Instruction]] = defaultdict(list)
    free: dict[int, int] = {}
    for inst in instructions:
        index = max((free.get(qubit, 0) for qubit in inst.qubits), default=0)
        layers[index].append(inst)
        free.update(dict.fromkeys(inst.qubits, index + 1))
    return [Layer(tuple(layers[index])) for index in sorted(layers)]


def mapped(
    layers: Iterable[Layer], change: Callable[[Instruction], Instruction]
) -> tuple[Layer, ...]:
    return tuple(one._replace(instructions=tuple(map(change, one.instructions))) for one in layers)


def line(gate: str, targets: Iterable[object], arguments: Sequence[float] = ()) -> str:
    head = f"{gate}({', '.join(map(repr, arguments))})" if arguments else gate
    return " ".join([head, *map(str, targets)])


def gate_lines(instructions: Iterable[Instruction], names: Sequence[int]) -> list[str]:
    """The gates and cats among instructions on disjoint qubits, with equal ones merged."""
    groups: dict[Gates, list[Instruction]] = defaultdict(list)
    for inst in instructions:
        groups[inst.gates].append(inst)
    return [
        line(gate, (names[inst.qubits[target]] for inst in group for target in targets))
        for gates, group in groups.items()
        for gate, targets in gates
    ]


def measurement_line(
    inst: Instruction, names: Sequence[int], flip: float = 0, reset: bool = False
) -> str:
    sign = "!" * inst.inverted
    arguments = [flip] if flip else []
    if len(inst.qubits) > 1:
        product = "*".join(f"{p}{names[q]}" for p, q in zip(inst.basis, inst.qubits, strict=True))
        return line("MPP", [sign + product], arguments)
    gate = ("MR" if reset else "M") + inst.basis.strip("Z")
    return line(gate, [f"{sign}{names[inst.qubits[0]]}"], arguments)


def channel_lines(kind: Kind, noise: NoiseModel, targets: Sequence[int]) -> list[str]:
    """One channel, on each qubit or group of qubits in `targets`."""
    rate, size = kind.rate(noise), len(kind.paulis[0])
    if not rate or not targets:
        return []
    if not isinstance(rate, Mapping):
        return [line("X_ERROR" if kind.paulis == ("X",) else f"DEPOLARIZE{size}", targets, [rate])]
    if size == 1 and len(rate) == 1:
        return [line(f"{pauli}_ERROR", targets, [p]) for pauli, p in rate.items()]
    if size <= 2:
        rates = [rate.get(label, 0) for label in pauli_labels(size)]
        if len(set(rates)) == 1 and (total := rates[0] * len(rates)) <= 1:
            return [line(f"DEPOLARIZE{size}", targets, [total])]
        return [line(f"PAULI_CHANNEL_{size}", targets, rates)]
    groups = (targets[start : start + size] for start in range(0, len(targets), size))
    return [text for qubits in groups for text in _exclusive_errors(rate, qubits)]


def _exclusive_errors(rates: Mapping[str, float], qubits: Sequence[int]) -> list[str]:
    """Stim takes each probability of such a chain given that no earlier error struck."""
    lines: list[str] = []
    left = 1.0
    for label, p in rates.items():
        paulis = (f"{pauli}{q}" for pauli, q in zip(label, qubits, strict=True) if pauli != "I")
        gate = "ELSE_CORRELATED_ERROR" if lines else "E"
        lines.append(line(gate, paulis, [p / left if p < left else 1.0]))
        left -= p
    return lines


def noiseless_layers(layers: Iterable[Layer], names: Sequence[int]) -> list[stim.Circuit]:
    """One circuit for each layer. Each ends in a TICK, so that joining them merges nothing."""
    circuits = []
    for layer in layers:
        lines = gate_lines(layer.instructions, names)
        lines += [line("R", [names[inst.qubits[0]]]) for inst in layer.doing("reset")]
        lines += [measurement_line(inst, names) for inst in layer.doing("measure")]
        circuits.append(stim.Circuit("\n".join([*lines, "TICK"])))
    return circuits


def joined(circuits: Iterable[stim.Circuit]) -> stim.Circuit:
    whole = stim.Circuit()
    for circuit in circuits:
        whole += circuit
    return whole
