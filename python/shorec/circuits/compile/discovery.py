"""`read_round`: the code that a round measures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import stim

from shorec.circuits.compile.flows import Flows, pauli_string, pauli_text
from shorec.circuits.compile.parities import find_bits
from shorec.circuits.compile.preparations import Preparations
from shorec.circuits.compile.round_proof import prove_round
from shorec.circuits.reading import memory_experiments
from shorec.circuits.reading.listing import ROUND_LIMITS, Listing
from shorec.circuits.reading.sources import CircuitLike, as_source
from shorec.circuits.reading.stim_reader import circuit_of_lines, lines_of_circuit, read_stim
from shorec.codes import StabilizerCode

if TYPE_CHECKING:
    import cirq

_NO_DATA = "every qubit is measured or reset, so no data is left; pass one round alone"


def read_round(circuit: CircuitLike) -> tuple[StabilizerCode, cirq.Circuit | stim.Circuit]:
    """The code that a round measures, and that round renumbered with its data first.

    The data are the qubits that the round never measures or resets, in their own order. The code's
    generators are what its bits read. From a whole Stim memory experiment, the round that it
    repeats is taken. A Stim circuit or file gives a Stim circuit, and any other a Cirq circuit.
    Noise in the circuit is kept.

    Args:
        circuit: A Cirq or Stim circuit, or a file of one.

    Returns:
        The code, and the round to pass as `gadget=`.

    Examples:
        >>> memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=9)
        >>> code, one_round = read_round(memory)
        >>> code.name, one_round.num_measurements
        ('[[9,1,3]]', 8)
    """
    source = as_source(circuit)
    noun = "round"
    with source.refusing(noun):
        if isinstance(source.body, tuple):
            given = circuit_of_lines(source.body)
            taken = memory_experiments.round_of(given)
            data = memory_experiments.data_qubits(taken)
            n, result = len(data), memory_experiments.renumbered(taken, data)
            lines = source.body if taken is given else lines_of_circuit(taken)
            listing = read_stim(lines, data, ROUND_LIMITS)
            if taken is not given:
                noun = "round cut from the experiment, whose lines count from its own start,"
        else:
            n, result = _with_data_first(source.body)
            listing = as_source(result).listing(range(n), ROUND_LIMITS)
    with source.refusing(noun):
        code = _code_of(listing)
        prove_round(listing, code)
    return code, result


def _with_data_first(circuit: cirq.FrozenCircuit) -> tuple[int, cirq.Circuit]:
    import cirq

    from shorec.circuits.reading.cirq_reader import read_cirq

    listing = read_cirq(circuit, [], ROUND_LIMITS)
    steps = [step for _, step in listing.pieces() if not step.passive]
    alone = (s for s in steps if s.action in ("measure", "reset") and len(s.qubits) == 1)
    data = {q for step in steps for q in step.qubits} - {step.qubits[0] for step in alone}
    order = sorted(circuit.all_qubits(), key=lambda q: (listing.index.get(q) not in data, q))
    names: dict[cirq.Qid, cirq.Qid] = {q: cirq.LineQubit(index) for index, q in enumerate(order)}
    return len(data), circuit.unfreeze().transform_qubits(names)


def _code_of(listing: Listing) -> StabilizerCode:
    """Each generator gets the sign with which its bit reads 0."""
    if not listing.data:
        raise ValueError(_NO_DATA)
    flows = Flows(listing)
    generators: dict[int, stim.PauliString] = {}
    for bit in find_bits(listing, flows, Preparations(listing, several=True).early):
        pauli = flows.reads(bit.records)
        if pauli and pauli not in generators:
            if flows.disturbance(pauli) == "lost":
                text = pauli_text(pauli, [getattr(qubit, "x", qubit) for qubit in listing.index])
                raise ValueError(
                    f"it disturbs its own code: bit {bit.name} ({bit.origin}) reads {text}, which "
                    f"does not survive{flows.culprit(pauli)}"
                )
            string = pauli_string(pauli, flows.data)
            generators[pauli] = -string if flows.is_odd(bit.records, string) else string
    if not generators:
        raise ValueError("none of its bits reads the data, so it measures no code")
    return StabilizerCode(list(generators.values()))
