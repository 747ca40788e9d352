"""Noisy gadgets in Stim, written from the paper, docs/noise.md and docs/gadgets.md.

A moment is a list of steps, and a step is a Stim gate's name followed by its qubits. Two more are
known: ("CAT", *qubits), and (channel, *qubits) with a {Paulis: probability} that is always there.
"""

import dataclasses
import itertools
from collections import defaultdict
from dataclasses import dataclass

import stim

from shorec.circuits.gadgets.built_in import fan_out, parity_checks


@dataclass(frozen=True)
class Noise:
    """The fields of shorec's NoiseModel: each a total probability or {Paulis: probability}."""

    cat: float | dict = 0
    reset: float = 0
    gate1: float | dict = 0
    gate2: float | dict = 0
    measure: float = 0
    idle: float | dict = 0
    input: float | dict = 0
    noisy_hadamards: bool = False

    @classmethod
    def uniform(cls, p, **others):
        return cls(**dict.fromkeys(("cat", "reset", "gate1", "gate2", "measure"), p) | others)


@dataclass(frozen=True)
class Gadget:
    """`preparation` is repeated until each of `checks`, offsets into the record, is even."""

    preparation: stim.Circuit
    checks: list[list[int]]
    body: stim.Circuit
    readouts: int  # The last measurements of `body`. Any before them are flags.
    negated: bool


@dataclass(frozen=True)
class WholeRound:
    """A round as one gadget. Each of `bits` is offsets into the record; `sums` index `bits`."""

    gadget: Gadget
    bits: list[list[int]]
    sums: list[list[int]]  # For each generator.


def shor_gadget(generator, n, first_ancilla, noise):
    cat = range(first_ancilla, first_ancilla + generator.weight)
    moments = [[("CAT", *cat)], couplings(generator, cat), *readout(cat)] if cat else []
    return noisy_gadget(generator, n, noise, moments)


def bare_gadget(generator, n, first_ancilla, noise):
    gates = couplings(generator, [first_ancilla] * generator.weight)
    moments = [[("H", first_ancilla)], *([gate] for gate in gates), *readout([first_ancilla])]
    return noisy_gadget(generator, n, noise, moments)


def flag_gadget(generator, n, first_ancilla, noise):
    ancilla, flag = first_ancilla, first_ancilla + 1
    first, *middle, last = couplings(generator, [ancilla] * generator.weight)
    mark = ("CX", ancilla, flag)
    steps = [("H", ancilla), first, mark, *middle, mark, last, ("M", flag)]
    moments = [*as_early_as_possible(steps), *readout([ancilla])]
    return dataclasses.replace(noisy_gadget(generator, n, noise, moments), readouts=1)


def agreeing_gadget(generator, n, first_ancilla, noise):
    """Three copies of a random bit must agree before the cat is made."""
    a, b, c, *cat = range(first_ancilla, first_ancilla + 3 + generator.weight)
    moments = [[("H", a)], [("CX", a, b)], [("CX", b, c), ("M", a)], [("M", b), ("M", c)]]
    moments += [[("CAT", *cat)], couplings(generator, cat), *readout(cat)]
    return noisy_gadget(generator, n, noise, moments, 4, [[-1, -2], [-2, -3]])


def verified_gadget(generator, n, first_ancilla, noise):
    """Only the choice of pairs is shorec's."""
    cat = range(first_ancilla, first_ancilla + generator.weight)
    steps = [("H", cat[0]), *(("CX", cat[i], cat[j]) for i, j in fan_out(len(cat)))]
    pairs = parity_checks(len(cat))
    for verifier, (i, j) in enumerate(pairs, start=cat.stop):
        steps += [("CX", cat[i], verifier), ("CX", cat[j], verifier), ("M", verifier)]
    preparation = as_early_as_possible(steps)
    moments = [*preparation, couplings(generator, cat), *readout(cat)]
    checks = [[-1 - i] for i in range(len(pairs))]
    return noisy_gadget(generator, n, noise, moments, len(preparation) if checks else 0, checks)


def couplings(generator, controls):
    pairs = zip(controls, generator.pauli_indices(), strict=True)
    return [("C" + "IXYZ"[generator[qubit]], control, qubit) for control, qubit in pairs]


def readout(ancillas):
    return [[("H", qubit) for qubit in ancillas], [("M", qubit) for qubit in ancillas]]


def as_early_as_possible(steps):
    moments, free = defaultdict(list), defaultdict(int)
    for step in steps:
        time = max(free[qubit] for qubit in step[1:])
        moments[time].append(step)
        free.update(dict.fromkeys(step[1:], time + 1))
    return [moments[time] for time in sorted(moments)]


def noisy_gadget(generator, n, noise, moments, prepared=0, checks=()):
    """Lay `noise` over `moments`, of which the first `prepared` are rerun until `checks` pass."""
    gates = defaultdict(dict)  # qubit -> time -> name
    for time, moment in enumerate(moments):
        for name, *qubits in moment:
            for qubit in qubits if isinstance(name, str) else ():
                gates[qubit][time] = name
    ancillas = [qubit for qubit in gates if qubit >= n]

    preparation, body = stim.Circuit(), stim.Circuit()
    for time, moment in enumerate(moments):
        circuit = preparation if time < prepared else body
        for qubit in ancillas:
            if time == min(gates[qubit]):
                circuit.append("R", qubit)
                if gates[qubit][time] != "CAT":
                    circuit.append("X_ERROR", qubit, noise.reset)
        for name, *qubits in moment:
            following = next((g for when, g in gates[qubits[0]].items() if when > time), None)
            _append_step(circuit, name, qubits, noise, following)
        if any(isinstance(step[0], str) for step in moment):
            live = [q for q in ancillas if min(gates[q]) < time < max(gates[q])]
            _append_channel(
                circuit, noise.idle, [q for q in (*range(n), *live) if time not in gates[q]]
            )
    return Gadget(preparation, list(checks), body, body.num_measurements, generator.sign == -1)


def input_noise(n, noise):
    circuit = stim.Circuit()
    _append_channel(circuit, noise.input, range(n))
    return circuit


def _append_step(circuit, name, qubits, noise, following):
    if isinstance(name, dict):
        _append_channel(circuit, name, qubits, size=len(qubits))
    elif name == "CAT":
        circuit.append("H", qubits[0])
        circuit.append("CX", [q for pair in itertools.pairwise(qubits) for q in pair])
        _append_channel(circuit, noise.cat, qubits)
    elif name == "M":
        circuit.append("M", qubits, noise.measure)
    else:
        circuit.append(name, qubits)
        if len(qubits) == 2:
            _append_channel(circuit, noise.gate2, qubits, size=2)
        elif noise.noisy_hadamards or (name, following) != ("H", "M"):
            _append_channel(circuit, noise.gate1, qubits)


def _append_channel(circuit, rate, qubits, size=1):
    if isinstance(rate, dict):
        labels = ["".join(paulis) for paulis in itertools.product("IXYZ", repeat=size)][1:]
        circuit.append(f"PAULI_CHANNEL_{size}", qubits, [rate.get(label, 0) for label in labels])
    elif rate:
        circuit.append(f"DEPOLARIZE{size}", qubits, rate)
