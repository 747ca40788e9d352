"""The ideal cat-state gate. Importing this module imports Cirq."""

import dataclasses
import itertools
from collections.abc import Sequence

import cirq


@dataclasses.dataclass(frozen=True)
class CatStateGate(cirq.Gate):
    """Takes |0...0> to (|0...0> + |1...1>) / sqrt(2)."""

    size: int

    def _num_qubits_(self) -> int:
        return self.size

    def _has_unitary_(self) -> bool:
        return True

    def _has_stabilizer_effect_(self) -> bool:
        return True

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        return [cirq.H(qubits[0]), *itertools.starmap(cirq.CNOT, itertools.pairwise(qubits))]

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        return ["cat"] * self.size

    @classmethod
    def _json_namespace_(cls) -> str:
        return "shorec"

    def _json_dict_(self) -> dict[str, int]:
        return {"size": self.size}


def resolve_json(cirq_type: str) -> type[CatStateGate] | None:
    """Lets `cirq.read_json` make the gate again."""
    return CatStateGate if cirq_type == "shorec.CatStateGate" else None


cirq.DEFAULT_RESOLVERS.append(resolve_json)  # As Cirq's own vendor packages do.
