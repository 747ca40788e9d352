"""Whole rounds as users might write them. Data are qubits 0 to n - 1."""

import cirq
import stim

from shorec import as_code, read_round, stim_circuit

FOUR = ["XXXX", "ZZZZ"]
CHAIN = ["ZZII", "IZZI", "IIZZ"]

# Both generators at once.
PARALLEL = stim.Circuit("""
    R 4 5
    TICK
    H 4
    TICK
    CX 4 0 1 5
    TICK
    CX 4 1 0 5
    TICK
    CX 4 2 3 5
    TICK
    CX 4 3 2 5
    TICK
    H 4
    TICK
    M 4 5
""")

# One ancilla that is never reset: its bits read g0, g0*g1 and g0*g1*g2, and then g0*g1 again.
RUNNING_SUM = stim.Circuit("""
    CX 0 4 1 4
    M 4
    TICK
    CX 1 4 2 4
    M 4
    TICK
    CX 2 4 3 4
    M 4
    TICK
    CX 2 4 3 4
    M 4
""")

# One flag, with detectors, in bases other than Z, and with noise of its own.
FLAGGED = stim.Circuit("""
    RX 4
    TICK
    CX 4 0 4 5 4 1
    TICK
    PAULI_CHANNEL_2(0.01, 0, 0, 0, 0.02, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 4 1
    CX 4 2 4 5 4 3
    TICK
    MRX(0.01) !4
    DETECTOR rec[-1]
    M 5
    DETECTOR rec[-1]
    TICK
    TICK
    E(0.01) X0 Z3
    ELSE_CORRELATED_ERROR(0.02) Y1
    MPP Z0*Z1*Z2*Z3
    DETECTOR rec[-1] rec[-4]
""")

# The second cat is begun while the first is still in use, and an unchecked ancilla waits for it.
PIPELINED = stim.Circuit("""
    H 4 9
    TICK
    CX 4 5
    TICK
    CX 4 6 5 6
    M 6
    TICK
    CZ 4 0 5 1
    TICK
    H 4 5 7
    CZ 9 1
    TICK
    MR 4 5
    R 6
    TICK
    CX 7 4
    TICK
    CX 7 6 4 6
    CZ 9 2
    M 6
    TICK
    CZ 7 2 4 3
    TICK
    MX 7 4 9
""")


def surface(distance, **noise):
    name = "surface_code:rotated_memory_z"
    return read_round(stim.Circuit.generated(name, distance=distance, rounds=5, **noise))


def in_turn(code, gadget):
    """The gadget of each generator in one Cirq circuit, with the same ancillas and keys in each."""
    circuit = cirq.Circuit()
    for text in as_code(code).generators:
        data = cirq.LineQubit.range(len(text))
        part = gadget(cirq.DensePauliString(text).on(*data))
        circuit.append([part.all_operations(), cirq.reset_each(*part.all_qubits() - set(data))])
    return circuit


def redundant_round(gadget):
    """For the five-qubit code: g1 is read only within products, and g0 twice."""
    g = [stim.PauliString(text) for text in as_code("five-qubit").generators]
    return in_turn([g[0], g[0] * g[1], g[2], g[3], g[1] * g[3], g[0]], gadget)


ROUNDS = {
    "parallel": (FOUR, PARALLEL),
    "running sum": (CHAIN, RUNNING_SUM),
    "flagged": (FOUR, FLAGGED),
    "pipelined": (CHAIN, PIPELINED),
    "surface": surface(3, after_reset_flip_probability=0.01),
    "verified": ("steane", stim_circuit("steane", None, "verified") + stim.Circuit("TICK")),
}
