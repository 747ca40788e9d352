"""Call a gadget on one generator, and turn its Cirq circuit into a validated schedule."""

import reprlib
from collections.abc import Hashable

import cirq

from shorec.circuits.fingerprint import fingerprint
from shorec.circuits.flows import validate
from shorec.circuits.gadgets import Gadget
from shorec.circuits.scheduling import schedule
from shorec.circuits.steps import Schedule
from shorec.circuits.unroll import Unroller

_PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
_MAX_REMEMBERED = 1024
# Generators of one shape share a schedule, which is proved once. It is found again by its circuit's
# fingerprint or, failing that, by itself.
_proved: dict[Hashable, Schedule] = {}


def translate(gadget: Gadget, index: int, generator: str) -> tuple[Schedule, tuple[int, ...]]:
    """The gadget of an unsigned generator, and the code's qubit for each of its data qubits."""
    support = {q: letter for q, letter in enumerate(generator) if letter != "I"}
    if not support:
        return Schedule("", 0, (), 0), ()
    letters = "*".join(f"{letter}{q}" for q, letter in support.items())
    name = f"generator {index} ({generator if len(generator) <= 40 else letters})"
    try:
        circuit = gadget(
            cirq.PauliString({cirq.LineQubit(q): _PAULIS[p] for q, p in support.items()})
        )
    except Exception as error:
        error.add_note(f"raised by the gadget for {name}")
        raise
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(
            f"the gadget for {name} must return a cirq.Circuit, got {reprlib.repr(circuit)}"
        )
    try:
        return _normal_form(circuit, generator, set(support))
    except ValueError as error:
        raise ValueError(f"the gadget for {name} is refused: {error}") from None


def _normal_form(
    circuit: cirq.AbstractCircuit, generator: str, support: set[int]
) -> tuple[Schedule, tuple[int, ...]]:
    on_line = (q for q in circuit.all_qubits() if isinstance(q, cirq.LineQubit | cirq.LineQid))
    data = tuple(sorted(support | {q.x for q in on_line if 0 <= q.x < len(generator)}))
    qubits = [cirq.LineQubit(q) for q in data]
    letters = "".join(generator[q] for q in data)
    seen = fingerprint(circuit, qubits)
    if (known := _proved.get((letters, seen))) is not None:
        return known, data

    unroller = Unroller(qubits)
    moments = unroller.circuit(circuit)
    normal = schedule(letters, len(unroller.index), moments)
    if (known := _proved.get(normal)) is None:
        pieces = (piece for moment in moments for piece in moment)
        validate(normal, data, [str(op) for op, steps in pieces if steps[0].check is not None])
        known = normal
    if len(_proved) >= _MAX_REMEMBERED:
        _proved.clear()
    _proved[known] = known
    if seen is not None:
        _proved[letters, seen] = known
    return known, data
