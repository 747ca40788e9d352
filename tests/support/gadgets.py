"""Gadgets as users might write them."""

import cirq
import numpy as np

from shorec import cat_state, shor_gadget


def controlled(generator, qubit, control):
    return generator[qubit].on(qubit).controlled_by(control)


def ladder_gadget(generator):
    """A checked cat with no barrier, so Cirq slides gates on the data ahead of the last check."""
    data = sorted(generator.qubits)
    cat = [cirq.GridQubit(0, i) for i in range(len(data))]
    verifier = cirq.NamedQubit("v")
    circuit = cirq.Circuit(cirq.H(cat[0]), map(cirq.CNOT, cat, cat[1:]))
    for index, qubit in enumerate(cat[-2:] if len(cat) > 2 else []):
        circuit.append([cirq.CNOT(cat[0], verifier), cirq.CNOT(qubit, verifier)])
        circuit.append([cirq.measure(verifier, key=f"check{index}"), cirq.reset(verifier)])
    circuit.append(controlled(generator, q, a) for q, a in zip(data, cat, strict=True))
    circuit.append([cirq.H.on_each(cat), cirq.measure_each(*cat)])
    return circuit


def basis_change_gadget(generator):
    """Rotates the data, collects its parity on one ancilla, and rotates it back."""
    ancilla = cirq.LineQubit(-1)
    rotation = list(generator.to_z_basis_ops())
    parity = [cirq.CNOT(qubit, ancilla) for qubit in sorted(generator.qubits)]
    return cirq.Circuit(rotation, parity, cirq.inverse(rotation), cirq.measure(ancilla, key="m"))


def direct_gadget(generator):
    """No ancilla at all."""
    return cirq.Circuit(cirq.measure_single_paulistring(generator, key="m"))


def reusing_gadget(generator):
    """Measures three times on one ancilla. The last does not reset it, and so reads zero."""
    ancilla = cirq.NamedQubit("a")
    once = [cirq.H(ancilla), generator.controlled_by(ancilla), cirq.H(ancilla)]
    return cirq.Circuit(
        [once, cirq.measure(ancilla, key="discarded"), cirq.measure(ancilla, key="cancels it")],
        [cirq.reset(ancilla), once, cirq.measure(ancilla, key="first")],
        [once, cirq.measure(ancilla, key="zero")],
    )


def noisy_gadget(generator):
    """Holds channels of its own: on the cat, the data, both at once, and a record."""
    data = sorted(generator.qubits)
    cat = cirq.NamedQubit.range(len(data), prefix="a")
    verifier = cirq.NamedQubit("v")
    three = cirq.asymmetric_depolarize(error_probabilities={"XYZ": 0.02, "IXX": 0.03})
    confusion = {(0,): np.array([[0.96, 0.04], [0.04, 0.96]])}
    return cirq.Circuit.from_moments(
        cat_state(*cat),
        [cirq.bit_flip(0.05).on(cat[0]), cirq.asymmetric_depolarize(0.01, 0, 0.02).on(data[0])],
        [cirq.CNOT(cat[0], verifier)],
        [cirq.CNOT(cat[-1], verifier)],
        cirq.measure(verifier, key="check"),
        [controlled(generator, q, a) for q, a in zip(data, cat, strict=True)],
        three.on(cat[0], data[-1], verifier),
        cirq.depolarize(0.03, 2).on(data[0], cat[-1]),
        cirq.H.on_each(cat),
        cirq.measure(*cat, key="m", confusion_map=confusion),
    )


def agreeing_gadget(generator):
    """Its checks share measurements: three copies of a random bit must agree."""
    copies = cirq.NamedQubit.range(3, prefix="c")
    agree = [cirq.H(copies[0]), map(cirq.CNOT, copies, copies[1:]), cirq.measure_each(*copies)]
    return cirq.Circuit.from_moments(*cirq.Circuit(agree), *shor_gadget(generator))


def two_flags_gadget(generator):
    """Both flags cover every gate on the data, and one of them reads 1 without noise."""
    ancilla, *flags = cirq.NamedQubit.range(3, prefix="a")
    marks = [cirq.CNOT(ancilla, flag) for flag in flags]
    gates = [controlled(generator, qubit, ancilla) for qubit in sorted(generator.qubits)]
    return cirq.Circuit(
        [cirq.H(ancilla), cirq.X(flags[1]), marks, gates, marks, cirq.H(ancilla)],
        cirq.measure_each(*flags, ancilla),
    )


CUSTOM_GADGETS = [
    *(ladder_gadget, basis_change_gadget, direct_gadget, reusing_gadget, noisy_gadget),
    *(agreeing_gadget, two_flags_gadget),
]
