"""A gadget in normal form: layers of simple steps on its own qubits, free of Cirq."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from shorec.circuits.noise import FLIP, KINDS, Kind

MAX_CHECKS = 64
MAX_STEPS = 20_000  # Of one gadget, unrolled.
MAX_GADGET_QUBITS = 2048

Program = tuple[tuple[str, tuple[int, ...]], ...]  # Stim gates, on indices into a step's qubits.
HADAMARD: Program = (("H", (0,)),)


class Step(NamedTuple):
    """One gate on one or two qubits, cat state, reset, recorded bit, Pauli channel or pause."""

    action: Literal["gate", "cat", "reset", "measure", "channel", "wait"]
    qubits: tuple[int, ...]
    program: Program = ()  # Of a gate or a cat.
    basis: str = ""  # The Pauli product that is measured.
    inverted: bool = False
    check: int | None = None  # The check that a bit belongs to. Other bits make the syndrome.
    own_noise: Kind | None = None  # What the gadget's author wrote here.
    source: str | None = None  # The key in KINDS of the noise that the model lays over it.
    last: bool = False  # Whether no later step acts on its qubits.

    @property
    def name(self) -> str:
        if self.action == "gate":
            return " ".join(gate for gate, _ in self.program)
        if self.action == "measure":
            return "M" if self.basis == "Z" else f"M{self.basis}"
        return "R" if self.action == "reset" else self.action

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

    steps: tuple[Step, ...]
    timed: bool = False  # Whether it is a moment, in which other qubits idle.
    idle: tuple[int, ...] = ()  # Those of the gadget's own qubits that do.


class Location(NamedTuple):
    """A place where noise strikes, just after a layer."""

    layer: int
    kind: Kind
    qubits: tuple[int, ...]
    gate: str
    record: int | None = None  # The bit that it flips, if it belongs to a measurement.


class Schedule(NamedTuple):
    """A whole gadget. Its first `len(generator)` qubits are data and the rest ancillas."""

    generator: str  # Unsigned, with I where the gadget touches data outside the support.
    qubits: int
    layers: tuple[Layer, ...]
    preparation: int  # How many layers a failed check reruns.

    def measurements(self) -> list[Step]:
        return [step for layer in self.layers for step in layer.steps if step.action == "measure"]

    def syndrome_records(self) -> tuple[int, ...]:
        return tuple(i for i, step in enumerate(self.measurements()) if step.check is None)

    def check_records(self) -> tuple[tuple[int, ...], ...]:
        checks: dict[int, list[int]] = {}
        for record, step in enumerate(self.measurements()):
            if step.check is not None:
                checks.setdefault(step.check, []).append(record)
        return tuple(map(tuple, checks.values()))

    def locations(self, idle: bool) -> Iterator[Location]:
        """The locations on the gadget's own qubits, in time order."""
        records = 0
        for index, layer in enumerate(self.layers):
            for step in layer.steps:
                for kind, qubits in step.noise():
                    record = records if kind.paulis == (FLIP,) else None
                    yield Location(index, kind, qubits, step.name, record)
                records += step.action == "measure"
            if idle:
                yield from (Location(index, KINDS["idle"], (q,), "idle") for q in layer.idle)

    def negated(self) -> "Schedule":
        """The gadget for minus the generator: one bit of the syndrome is inverted."""
        index, position, step = next(
            (index, position, step)
            for index, layer in enumerate(self.layers)
            for position, step in enumerate(layer.steps)
            if step.action == "measure" and step.check is None
        )
        layers, steps = list(self.layers), list(self.layers[index].steps)
        steps[position] = step._replace(inverted=not step.inverted)
        layers[index] = layers[index]._replace(steps=tuple(steps))
        return self._replace(layers=tuple(layers))
