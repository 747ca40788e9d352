"""What a noise model adds to the fault tables of a protocol's circuits."""

from dataclasses import replace
from typing import NamedTuple

from shorec.circuits.compile.rounds import Round
from shorec.circuits.overlay import lay_over
from shorec.noise import KINDS, Kind, NoiseModel, Place
from shorec.noise.cirq_noise import CirqNoise
from shorec.steps.building import table_of
from shorec.steps.fault_table import FaultTable
from shorec.steps.local_kinds import with_local_kinds


class Overlay(NamedTuple):
    """Models that have the same overlay share their tables, and differ only in rates."""

    idle: bool = False
    places: frozenset[Place] = frozenset()
    cirq_model: CirqNoise | None = None

    def kinds(self) -> list[Kind]:
        """Every kind whose rate the model's fields give, in any circuit."""
        local = (
            kind.on(qubits, self.places)
            for place in sorted(self.places)
            for kind in KINDS.values()
            if kind.field == place.field
            for qubits in (place.qubits, place.qubits[::-1])
        )
        return list(dict.fromkeys([*KINDS.values(), *local]))

    def table(self, round_: Round) -> FaultTable:
        laid, model = lay_over(round_, NoiseModel(cirq_model=self.cirq_model))
        table = table_of(laid, self.idle)
        if self.places:
            table = with_local_kinds(table, self.places)
        if self.cirq_model:
            # Each circuit numbers a Cirq model's channels afresh, so they become its own.
            kinds = (
                Kind("gadget", kind.paulis, tuple(kind.probabilities(model)))
                if kind.source == "cirq"
                else kind
                for kind in table.kinds
            )
            table = replace(table, kinds=tuple(kinds))
        return table


def overlay_of(noise: NoiseModel, idle: bool = False) -> Overlay:
    if noise.cirq_model and noise.cirq_model.relative:
        raise ValueError(
            f"the Cirq model {noise.cirq_model.name} cannot be scaled to p for a protocol, whose "
            "circuits are not known beforehand; give a function from p to a model"
        )
    return Overlay(idle or noise.has_idle, frozenset(noise.places), noise.cirq_model)
