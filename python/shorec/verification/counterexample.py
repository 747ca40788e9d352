"""One run of a protocol that breaks a condition of fault tolerance."""

from dataclasses import asdict, dataclass
from typing import Any

from shorec._display import brief_repr
from shorec.steps.fault_table import Fault


@dataclass(frozen=True)
class PlacedFault:
    """A fault in one `attempt` at one `block` of one `round`, all counted from 0.

    A block is the gadget of one `generator`, or a stretch of a whole round, where `generator` is
    None. `pauli` has a letter for each of `qubits`, where ancillas follow the data, or is "flip"
    for a wrong result of the block's measurement number `record`. It strikes after `gate`, which
    is `position` instructions into the block's noiseless Stim circuit.
    """

    round: int
    attempt: int
    generator: int | None
    gate: str
    qubits: tuple[int, ...]
    pauli: str
    position: int
    record: int | None
    block: int | None = None

    def __post_init__(self) -> None:
        if self.block is None:
            object.__setattr__(self, "block", self.generator)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()  # Pickles of release 0.1 have no block.

    def __str__(self) -> str:
        what = Fault(self.generator, self.gate, self.qubits, self.pauli, self.position, self.record)
        attempt = f", attempt {self.attempt}" if self.attempt else ""
        whole = f", block {self.block}" if self.block else ""
        where = whole if self.generator is None else f", generator {self.generator}"
        return f"round {self.round}{where}{attempt}: {what}"


@dataclass(frozen=True)
class Counterexample:
    """An input error and faults that break `condition`, "ECCP" or "ECRP".

    Attributes:
        input_error: A Pauli string on the data.
        correction: The Pauli string that the recovery applied.
        residual: What is left after it, up to stabilizers.
        syndromes: For each round, a character for each generator: 0, 1, or - if not measured.
        used_rounds: For each stage, the round whose syndrome was corrected, or None.
        flags: Like `syndromes`, with a character for each flag. Empty if there are no flags.
        syndrome_bits: Likewise, the measured bits that the syndrome is made of. Empty if they are
            just the generators.
        path: For a protocol, the label of each circuit that ran. Each is a round, and `syndromes`
            has its bits.
    """

    condition: str
    input_error: str
    faults: tuple[PlacedFault, ...]
    syndromes: tuple[str, ...]
    used_rounds: tuple[int | None, ...]
    correction: str
    residual: str
    flags: tuple[str, ...] = ()
    syndrome_bits: tuple[str, ...] = ()
    path: tuple[str, ...] = ()

    __repr__ = brief_repr

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return asdict(self)

    def __str__(self) -> str:
        count = len(self.faults)
        rows = [
            ("input error", _sparse(self.input_error)),
            *(("fault", str(fault)) for fault in self.faults),
            *((f"round {index}", self._round(index)) for index in range(len(self.syndromes))),
            ("correction", _sparse(self.correction)),
            ("left", _sparse(self.residual)),
        ]
        broken = (
            "a perfect round and recovery turn what is left into a logical error"
            if self.condition == "ECCP"
            else f"what is left is further than weight {count} from every codeword"
        )
        headline = f"{self.condition} fails with {count} fault{'s' * (count != 1)}: {broken}."
        return "\n".join([headline, *(f"  {label:<12} {text}" for label, text in rows)])

    def _round(self, index: int) -> str:
        if self.path:
            return f"{self.path[index]}: {self.syndromes[index]}"
        more = {"bits": self.syndrome_bits, "flags": self.flags}
        parts = [f"{name} {texts[index]}" for name, texts in more.items() if texts]
        return "  ".join([self.syndromes[index], *parts, *["(used)"] * (index in self.used_rounds)])


def _sparse(pauli: str) -> str:
    return "*".join(f"{p}{qubit}" for qubit, p in enumerate(pauli) if p != "I") or "none"
