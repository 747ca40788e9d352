"""A circuit in normal form: layers of simple steps on its own qubits, free of Cirq."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from shorec.noise import FLIP, KINDS, Kind

MAX_CHECKS = 64  # Of one preparation: the core holds them in one word.

Gates = tuple[tuple[str, tuple[int, ...]], ...]  # Stim gates, on indices into a step's qubits.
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
    last: bool = False  # Whether no later step acts on its qubits.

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
        """The channels that follow this step, each with its qubits."""
        if self.action == "cat":
            yield from ((KINDS["cat"], (qubit,)) for qubit in self.qubits)
        elif self.source:
            yield KINDS[self.source], self.qubits
        if self.own_noise:
            yield self.own_noise, self.qubits


class Layer(NamedTuple):
    """Steps on disjoint qubits."""

    steps: tuple[Instruction, ...]
    timed: bool = False  # Whether it ends a moment: a unit of time, in which other qubits idle.
    idle: tuple[int, ...] = ()  # Those of the circuit's own qubits that do.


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
        return [step for layer in self.layers for step in layer.steps if step.action == "measure"]

    def locations(self, idle: bool) -> Iterator[Location]:
        """The locations on the circuit's own qubits, in time order."""
        for index, layer in enumerate(self.layers):
            for step in layer.steps:
                for kind, qubits in step.noise():
                    record = step.record if kind.paulis == (FLIP,) else None
                    yield Location(index, kind, qubits, step.name, record)
            if idle:
                yield from (Location(index, KINDS["idle"], (q,), "idle") for q in layer.idle)


def in_layers(steps: Iterable[Instruction]) -> list[Layer]:
    """Steps that may share qubits, each in the earliest layer that keeps their order."""
    layers: dict[int, list[Instruction]] = defaultdict(list)
    free: dict[int, int] = {}
    for step in steps:
        index = max((free.get(qubit, 0) for qubit in step.qubits), default=0)
        layers[index].append(step)
        free.update(dict.fromkeys(step.qubits, index + 1))
    return [Layer(tuple(layers[index])) for index in sorted(layers)]
