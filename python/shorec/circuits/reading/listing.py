"""A circuit as its author wrote it, in simple instructions, before anything is proved or moved."""

import functools
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from shorec.circuits.schedule import Instruction
from shorec.noise import FLIP, own_channel


class Limits(NamedTuple):
    """The most that one circuit may hold, with its loops unrolled."""

    noun: str
    size: int  # In instructions.
    qubits: int
    collapses: int = 20_000  # Measurements and resets. Each takes a lane in the proof.


GADGET_LIMITS = Limits("gadget", size=20_000, qubits=2048)
ROUND_LIMITS = Limits("round", size=200_000, qubits=4096)
MAX_NESTING = 50


class Origin(NamedTuple):
    """An operation as its author would know it. It is printed only for a message."""

    place: str  # Such as "line 12" or "moment 3".
    operation: object

    @property
    def text(self) -> str:
        text = " ".join(str(self.operation).split())
        return text if len(text) <= 200 else text[:197] + "..."

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


class OperationError(ValueError):
    """An operation that a circuit may not hold."""

    def __init__(self, origin: Origin, reason: str) -> None:
        super().__init__(f"{origin} {reason}")
        self.origin, self.reason = origin, reason


class Piece(NamedTuple):
    """One instruction, and the operation that it came from."""

    origin: Origin
    instruction: Instruction


Moments = list[list[Piece]]


class Parity(NamedTuple):
    """Measurements that the author groups: a Cirq key, a Stim measurement or a detector."""

    name: str
    records: frozenset[int]
    origin: Origin
    passes_on: int = 0  # For a check: the parity that accepts the preparation.


@dataclass
class Listing:
    """Moments of instructions. Those of a moment run in order, and in Stim they may share a qubit.

    Attributes:
        data: Qubits below this are data. Ancillas are numbered as they are met.
        keys: What each measuring operation records.
        checks: The parities that the author has declared to be checks.
        clocked: False for a Stim circuit with no TICK. Each instruction is then listed as a moment.
        live: The ancillas that hold a state from an earlier circuit. Others start with a reset.
        keeps_ancillas: Whether a later circuit may use what is left on them.
        looks_back: A detector that names a measurement from before the start.
    """

    data: int
    limits: Limits
    index: dict[Hashable, int]  # Of each of the author's qubits.
    moments: Moments = field(default_factory=list)
    keys: list[Parity] = field(default_factory=list)
    detectors: list[Parity] = field(default_factory=list)
    checks: list[Parity] = field(default_factory=list)
    clocked: bool = True
    measurements: int = 0
    size: int = 0  # In instructions.
    collapses: int = 0
    live: frozenset[int] = frozenset()
    keeps_ancillas: bool = False
    looks_back: Origin | None = None

    @classmethod
    def on(cls, data: Iterable[Hashable], limits: Limits) -> "Listing":
        """An empty listing whose data are these qubits, in order."""
        index = {qubit: position for position, qubit in enumerate(data)}
        return cls(len(index), limits, index)

    def pieces(self) -> Iterator[Piece]:
        return (piece for moment in self.moments for piece in moment)

    def place_of(self, parity: Parity) -> int:
        """Orders the bits: detectors as they are listed, and others by their last measurement."""
        return self._detector_places.get(parity.name, len(self.detectors) + max(parity.records))

    @functools.cached_property
    def _detector_places(self) -> dict[str, int]:
        return {detector.name: at for at, detector in enumerate(self.detectors)}

    def content(self) -> Hashable:
        """A value that two listings share just if they give the same schedule."""
        parities = (self.keys, self.detectors, self.checks)
        return (
            (self.data, self.clocked),
            tuple(tuple(piece.instruction for piece in moment) for moment in self.moments),
            tuple(tuple((p.name, p.records, p.passes_on) for p in some) for some in parities),
        )

    def number(self, origin: Origin, qubits: Iterable[Hashable]) -> tuple[int, ...]:
        """The listing's numbers for some of the author's qubits."""
        numbers = tuple(self.index.setdefault(qubit, len(self.index)) for qubit in qubits)
        self._require(origin, len(self.index), self.limits.qubits, "qubits")
        return numbers

    def piece(self, origin: Origin, inst: Instruction) -> Piece:
        """Count an instruction against the limits. The caller puts it in its moment."""
        self.spend(origin, 1)
        self.collapses += inst.action in ("measure", "reset")
        self._require(origin, self.collapses, self.limits.collapses, "measurements and resets")
        return Piece(origin, inst)

    def measurement(
        self, origin: Origin, qubits: tuple[int, ...], basis: str, inverted: object, flip: float
    ) -> Piece:
        """The next measurement, whose result is wrong with probability `flip`."""
        if not 0 <= flip <= 1:
            raise OperationError(origin, f"flips its result with probability {flip}")
        inst = Instruction("measure", qubits, (), basis, bool(inverted), self.measurements)
        self.measurements += 1
        return self.piece(origin, inst._replace(own_noise=own_channel({FLIP: flip})))

    def reset(self, origin: Origin, qubits: tuple[int, ...], basis: str) -> list[Piece]:
        """A reset to |0>, and the gate that turns it into the basis."""
        instructions = [Instruction("reset", qubits)]
        if basis != "Z":
            gate = "H" if basis == "X" else "H_YZ"
            instructions.append(Instruction("gate", qubits, ((gate, (0,)),)))
        return [self.piece(origin, inst) for inst in instructions]

    def add_detector(self, origin: Origin, records: set[int]) -> None:
        if records:
            self.detectors.append(Parity(f"D{len(self.detectors)}", frozenset(records), origin))

    def spend(self, origin: Origin, count: int) -> None:
        self.foresee(origin, count)
        self.size += count

    def foresee(self, origin: Origin, count: int) -> None:
        """Refuse now what would pass the limit after this many more instructions."""
        self._require(origin, self.size + count, self.limits.size, "operations")

    def _require(self, origin: Origin, count: int, limit: int, what: str) -> None:
        if count > limit:
            shown = f"{limit:,}" if limit > 9999 else str(limit)
            raise OperationError(
                origin, f"is past the limit of {shown} {what} a {self.limits.noun}"
            )
