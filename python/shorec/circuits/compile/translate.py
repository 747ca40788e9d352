"""Call a gadget on one generator, and prove what it returns. Importing this imports Cirq."""

import reprlib
from collections.abc import Hashable

import cirq

from shorec.circuits.compile.gadget_proof import prove_gadget
from shorec.circuits.compile.shapes import shape_of
from shorec.circuits.gadgets import Gadget
from shorec.circuits.reading.listing import GADGET_LIMITS
from shorec.circuits.reading.sources import Source, as_source, is_circuit
from shorec.circuits.schedule import Bit, Block, Schedule

_PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
_IDENTITY = Schedule(0, 0, (), (Block(0, 0, 0),), (Bit("syndrome", "", (), (0,)),))
_MAX_REMEMBERED = 1024
# Generators of one shape share a schedule, which is proved once. It is found again by the shape of
# its Cirq circuit or, failing that, by its listing.
_proved: dict[Hashable, Schedule] = {}


def translate(gadget: Gadget, index: int, generator: str) -> tuple[Schedule, tuple[int, ...]]:
    """The gadget of an unsigned generator, and the code's qubit for each of its data qubits."""
    support = {q: letter for q, letter in enumerate(generator) if letter != "I"}
    if not support:
        return _IDENTITY, ()
    letters = "*".join(f"{letter}{q}" for q, letter in support.items())
    name = f"generator {index} ({generator if len(generator) <= 40 else letters})"
    try:
        circuit = gadget(
            cirq.PauliString({cirq.LineQubit(q): _PAULIS[p] for q, p in support.items()})
        )
    except Exception as error:
        error.add_note(f"raised by the gadget for {name}")
        raise
    if not is_circuit(circuit):
        raise TypeError(
            f"the gadget for {name} must return a cirq.Circuit or a stim.Circuit, got "
            f"{reprlib.repr(circuit)}"
        )
    source = as_source(circuit)
    with source.refusing(f"gadget for {name}"):
        return _schedule(source, generator, set(support))


def _schedule(
    source: Source, generator: str, support: set[int]
) -> tuple[Schedule, tuple[int, ...]]:
    data = tuple(sorted(support | {q for q in source.numbered_qubits() if 0 <= q < len(generator)}))
    letters = "".join(generator[q] for q in data)
    shape = None
    if not isinstance(source.body, tuple):
        shape = shape_of(source.body, [cirq.LineQubit(q) for q in data])
    if (known := _proved.get((letters, shape))) is not None:
        return known, data

    listing = source.listing(data, GADGET_LIMITS)
    content = listing.content()
    known = _proved.get((letters, content)) or prove_gadget(listing, letters, data)
    if len(_proved) >= _MAX_REMEMBERED:
        _proved.clear()
    _proved[letters, content] = known
    if shape is not None:
        _proved[letters, shape] = known
    return known, data
