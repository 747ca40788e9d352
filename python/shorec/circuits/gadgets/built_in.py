"""The built-in gadgets: Cirq circuits that measure one generator."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from shorec.circuits.schedule import MAX_CHECKS

if TYPE_CHECKING:
    import cirq
    import stim

Gadget: TypeAlias = Callable[
    ["cirq.PauliString[cirq.LineQubit]"], "cirq.AbstractCircuit | stim.Circuit"
]

Pair = tuple[int, int]

# By weight, the pairs of a cat to compare. They were found by a local search. For each weight,
# the tests prove by brute force that s faults in an accepted cat leave at most s errors, for every
# s. The order of the pairs, and within them, matters.
# fmt: off
_SHORT_CHECKS: dict[int, list[Pair]] = {
    4: [(3, 0)],
    5: [(1, 4)],
    6: [(1, 0), (5, 4)],
    7: [(4, 5), (6, 0), (2, 1)],
    8: [(6, 1), (4, 3), (4, 1), (6, 3)],
    9: [(2, 0), (1, 2), (7, 8), (3, 1), (4, 3)],
    10: [(6, 9), (1, 0), (8, 7), (8, 2), (9, 8), (4, 1), (6, 3), (6, 4)],
    11: [(9, 4), (3, 1), (10, 7), (6, 8), (0, 10), (8, 7), (1, 2), (6, 1), (3, 10)],
    12: [(0, 5), (1, 11), (9, 10), (0, 3), (4, 2), (9, 11), (7, 10), (0, 4), (2, 1), (9, 8),
         (11, 9), (6, 8), (10, 11)],
}
# fmt: on


def cat_state(*qubits: cirq.Qid) -> cirq.Operation:
    """An ideal preparation of (|0...0> + |1...1>) / sqrt(2) on fresh ancillas.

    Its only noise is `NoiseModel.cat`, on each qubit independently.

    Args:
        *qubits: Ancillas that are fresh or just reset.

    Returns:
        One operation on them all.

    Examples:
        >>> import cirq
        >>> circuit = cirq.Circuit(cat_state(*cirq.LineQubit.range(3)))
        >>> cirq.dirac_notation(circuit.final_state_vector())
        '0.71|000⟩ + 0.71|111⟩'
    """
    import cirq

    from shorec.circuits.gadgets.cat_gate import CatStateGate

    if not qubits or not all(isinstance(qubit, cirq.Qid) for qubit in qubits):
        raise TypeError(f"call cat_state(*qubits) with one or more, got {reprlib.repr(qubits)}")
    return CatStateGate(len(qubits)).on(*qubits)


def shor_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """The default gadget: an ideal cat state, transversal controlled Paulis, X-basis readout.

    Args:
        generator: A Pauli string with coefficient +1, on `cirq.LineQubit`s.

    Returns:
        The circuit. Its ancillas are `cirq.NamedQubit`s, and the key `syndrome` reads the
        generator.

    Examples:
        >>> import cirq
        >>> a, b = cirq.LineQubit.range(2)
        >>> for moment in shor_gadget(cirq.X(a) * cirq.Z(b))[1:3]:
        ...     print(*moment)
        CNOT(a0, q(0)) CZ(a1, q(1))
        H(a0) H(a1)
    """
    import cirq

    cat = cirq.NamedQubit.range(_weight(generator), prefix="a")
    if not cat:
        return cirq.Circuit()
    return cirq.Circuit(cirq.Moment(cat_state(*cat)), couple_and_read(generator, cat))


def verified_cat_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """Shor's gadget with a cat that noisy gates prepare and check. A failed check restarts it.

    Any s faults in an accepted cat leave at most s errors on the data. That holds for every s up
    to weight 13. A heavier generator, of weight w <= 65, has it for s <= 64 // (w - 1).

    Args:
        generator: A Pauli string with coefficient +1, on `cirq.LineQubit`s.

    Returns:
        The circuit. Its ancillas are `cirq.NamedQubit`s, and the key `syndrome` reads the
        generator. The keys of checks start with `check`.

    Examples:
        >>> from shorec import verify
        >>> verify("steane", "strong", gadget=verified_cat_gadget).holds
        True
    """
    import cirq

    cat = cirq.NamedQubit.range(_weight(generator), prefix="a")
    if not cat:
        return cirq.Circuit()
    operations = [cirq.H(cat[0]), *(cirq.CNOT(cat[i], cat[j]) for i, j in fan_out(len(cat)))]
    for index, pair in enumerate(parity_checks(len(cat))):
        verifier = cirq.NamedQubit(f"v{index}")
        operations += [cirq.CNOT(cat[i], verifier) for i in pair]
        operations.append(cirq.measure(verifier, key=f"check{index}"))
    return cirq.Circuit.from_moments(*cirq.Circuit(operations), *couple_and_read(generator, cat))


def bare_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """One ancilla controls every Pauli in turn. One fault can spread to many data qubits.

    Args:
        generator: A Pauli string with coefficient +1, on `cirq.LineQubit`s.

    Returns:
        The circuit. Its ancillas are `cirq.NamedQubit`s, and the key `syndrome` reads the
        generator.

    Examples:
        >>> import cirq
        >>> circuit = bare_gadget(cirq.DensePauliString("XX").on(*cirq.LineQubit.range(2)))
        >>> print(*(op for op in circuit.all_operations() if len(op.qubits) == 2), sep="; ")
        CNOT(a0, q(0)); CNOT(a0, q(1))
    """
    import cirq

    weight = _weight(generator)
    if not weight:
        return cirq.Circuit()
    ancilla = cirq.NamedQubit("a0")
    return cirq.Circuit(
        cirq.H(ancilla),
        _controlled_paulis(generator, [ancilla] * weight),
        _read(generator, [ancilla]),
    )


def flag_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """`bare_gadget` with one flag, which is raised by any fault that could spread.

    A CNOT from the ancilla to the flag follows the first gate on the data, and another precedes the
    last. This is the circuit of Pato, Tansuwannont, Huang and Brown, "Optimization tools for
    distance-preserving flag fault-tolerant error correction", arXiv:2306.12862.

    Args:
        generator: A Pauli string with coefficient +1, on `cirq.LineQubit`s.

    Returns:
        The circuit. Its ancillas are `cirq.NamedQubit`s, and the key `syndrome` reads the
        generator. The flag has the key `flag`.

    Examples:
        >>> import cirq
        >>> circuit = flag_gadget(cirq.DensePauliString("XXX").on(*cirq.LineQubit.range(3)))
        >>> print(*(op for op in circuit.all_operations() if len(op.qubits) == 2), sep="; ")
        CNOT(a0, q(0)); CNOT(a0, f0); CNOT(a0, q(1)); CNOT(a0, f0); CNOT(a0, q(2))
    """
    import cirq

    if (weight := _weight(generator)) < 2:
        return bare_gadget(generator)
    ancilla, flag = cirq.NamedQubit("a0"), cirq.NamedQubit("f0")
    first, *middle, last = _controlled_paulis(generator, [ancilla] * weight)
    mark = cirq.CNOT(ancilla, flag)
    return cirq.Circuit(
        [cirq.H(ancilla), first, mark, *middle, mark, last, cirq.measure(flag, key="flag")],
        _read(generator, [ancilla]),
    )


def _weight(generator: cirq.PauliString[cirq.LineQubit]) -> int:
    import cirq

    if not isinstance(generator, cirq.PauliString):
        raise TypeError(f"a gadget takes a cirq.PauliString, got {reprlib.repr(generator)}")
    if generator.coefficient not in ((1, -1) if len(generator) else (1,)):
        raise ValueError(f"{generator} cannot be a generator, because of its coefficient")
    return len(generator)


def _controlled_paulis(
    generator: cirq.PauliString[cirq.LineQubit], controls: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    import cirq

    gates = {"X": cirq.CNOT, "Y": cirq.Y.controlled(), "Z": cirq.CZ}
    pairs = zip(controls, sorted(generator.qubits), strict=True)
    return [gates[str(generator[qubit])].on(control, qubit) for control, qubit in pairs]


def _read(
    generator: cirq.PauliString[cirq.LineQubit], ancillas: Sequence[cirq.Qid]
) -> list[cirq.Moment]:
    import cirq

    invert = (True,) if generator.coefficient == -1 else ()
    return [
        cirq.Moment(cirq.H.on_each(ancillas)),
        cirq.Moment(cirq.measure(*ancillas, key="syndrome", invert_mask=invert)),
    ]


def couple_and_read(
    generator: cirq.PauliString[cirq.LineQubit], cat: Sequence[cirq.Qid]
) -> list[cirq.Moment]:
    """What follows the preparation of a cat in Shor's gadget."""
    import cirq

    return [cirq.Moment(_controlled_paulis(generator, cat)), *_read(generator, cat)]


def fan_out(weight: int) -> list[Pair]:
    """The CNOTs that spread qubit 0 over all the others, doubling the cat in each moment."""
    return [(target - (1 << target.bit_length() - 1), target) for target in range(1, weight)]


def parity_checks(weight: int) -> list[Pair]:
    """The pairs whose ZZ is measured, in order, after `fan_out`."""
    if weight in _SHORT_CHECKS:
        return _SHORT_CHECKS[weight]
    if weight > MAX_CHECKS + 1:
        raise ValueError(f"a verified cat has at most {MAX_CHECKS + 1} qubits, got {weight}")
    # Only a fault in the fan-out spreads. With one there, r faults leave one of r passes clean,
    # and a clean pass accepts only a perfect cat. Each later fault adds at most one error.
    # No error is heavier than weight // 2, up to the generator, so more passes would not help.
    passes = min(weight // 2 - 1, MAX_CHECKS // max(weight - 1, 1))
    return [(i, i + 1) for start in (0, 1) for i in range(start, weight - 1, 2)] * passes


GADGETS: dict[str, Gadget] = {
    "shor": shor_gadget,
    "bare": bare_gadget,
    "verified": verified_cat_gadget,
    "flag": flag_gadget,
}
