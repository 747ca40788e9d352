"""One run of a protocol that breaks a condition of fault tolerance."""

from dataclasses import asdict, dataclass
from typing import Any

from shorec.circuits.table import Fault


@dataclass(frozen=True)
class PlacedFault:
    """A fault in one `attempt` at one `generator`'s gadget in one `round`, all counted from 0.

    `pauli` has a letter for each of `qubits`, where ancillas follow the data, or is "flip" for a
    wrong result of the gadget's measurement number `record`. It strikes after `gate`, which is
    `position` instructions into the gadget's noiseless Stim circuit.
    """

    round: int
    attempt: int
    generator: int
    gate: str
    qubits: tuple[int, ...]
    pauli: str
    position: int
    record: int | None

    def __str__(self) -> str:
        what = Fault(self.generator, self.gate, self.qubits, self.pauli, self.position, self.record)
        attempt = f", attempt {self.attempt}" if self.attempt else ""
        return f"round {self.round}, generator {self.generator}{attempt}: {what}"


@dataclass(frozen=True)
class Counterexample:
    """An input error and faults that break `condition`, "ECCP" or "ECRP".

    Attributes:
        input_error, correction, residual: Pauli strings on the data. The residual is what is left
            after the correction, up to stabilizers.
        syndromes: For each round, a character for each generator: 0, 1, or - if not measured.
        used_rounds: For each stage, the round whose syndrome was corrected, or None.
    """

    condition: str
    input_error: str
    faults: tuple[PlacedFault, ...]
    syndromes: tuple[str, ...]
    used_rounds: tuple[int | None, ...]
    correction: str
    residual: str

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return asdict(self)

    def __str__(self) -> str:
        count = len(self.faults)
        rows = [
            ("input error", _sparse(self.input_error)),
            *(("fault", str(fault)) for fault in self.faults),
            *(
                (f"round {index}", syndrome + "  (used)" * (index in self.used_rounds))
                for index, syndrome in enumerate(self.syndromes)
            ),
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


def _sparse(pauli: str) -> str:
    return "*".join(f"{p}{qubit}" for qubit, p in enumerate(pauli) if p != "I") or "none"
