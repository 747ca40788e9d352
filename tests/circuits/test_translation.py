"""Each way of writing a gadget in Cirq is read rightly, or refused with its cause."""

import itertools

import cirq
import numpy as np
import pytest
import stim
import stimcirq
import sympy

from shorec import NoiseModel, cat_state, round_records, shor_gadget, stim_circuit
from shorec.circuits import to_cirq
from shorec.circuits.reading.cirq_reader import read_cirq
from shorec.circuits.reading.listing import GADGET_LIMITS
from shorec.circuits.schedule import gate_lines
from shorec.steps.building import fault_table
from support.gadgets import ladder_gadget

A, B, V = (cirq.NamedQubit(name) for name in "abv")
D0, D1, D2 = cirq.LineQubit.range(3)
CODE = ["XYI"]
COUPLE = [cirq.CNOT(A, D0), cirq.Y(D1).controlled_by(A)]
READ = [cirq.H(A), cirq.measure(A, key="m")]


def table_of(*operations, idle=False):
    return fault_table(CODE, lambda generator: cirq.Circuit(operations), idle)


def subcircuit(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


def sources(table):
    return [table.kinds[kind].source for kind in table.location_kind[: table.block_start[1]]]


class Composite(cirq.Gate):
    def __init__(self, size, body):
        self.size, self.body = size, body

    def _num_qubits_(self):
        return self.size

    def _decompose_(self, qubits):
        return self.body(*qubits)

    def __str__(self):
        return "Composite"


def dense(letters, coefficient=1):
    return cirq.DensePauliString(letters, coefficient=coefficient)


UNITARIES = [
    *(gate(D0) for gate in cirq.SingleQubitCliffordGate.all_single_qubit_cliffords),
    *(gate(D0) for gate in (cirq.rx(np.pi / 2), cirq.ry(-np.pi), cirq.S**3, cirq.H**3, cirq.I)),
    cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0.5, axis_phase_exponent=-0.5).on(D0),
    cirq.MatrixGate(cirq.unitary(cirq.H).astype(np.complex64), unitary_check_atol=1e-6).on(D0),
    *(
        gate(D1, D0)
        for gate in (cirq.ISWAP, cirq.SWAP, cirq.XX**0.5, cirq.CZ**-1, cirq.ms(np.pi / 4))
    ),
    cirq.FSimGate(np.pi / 2, np.pi).on(D0, D1),
    cirq.MatrixGate(cirq.unitary(cirq.CNOT) @ np.kron(cirq.unitary(cirq.H), np.eye(2))).on(D0, D1),
    cirq.ControlledGate(cirq.X).on(D1, D0),
    cirq.ControlledGate(cirq.Y, control_values=[0]).on(D0, D1),
    cirq.Z(D0).controlled_by(D1, control_values=[0]),
    cirq.X(D0).controlled_by(D1, control_values=[(0, 1)]),
    cirq.rx(np.pi).on(D0).controlled_by(D1),
    cirq.global_phase_operation(1j).controlled_by(D0),
    *(
        operation
        for letters, phase, value in itertools.product(["XY", "IZ", "II"], [1, -1, 1j, -1j], [0, 1])
        for operation in (
            cirq.ControlledGate(dense(letters, phase), control_values=[value]).on(D2, D0, D1),
            dense(letters, phase).on(D1, D0).controlled_by(D2, control_values=[value]),
        )
    ),
    cirq.ControlledGate(dense("Y", -1), control_values=[0]).on(D0, D1),
    cirq.X(D0) * cirq.Y(D2) * -1j,
    cirq.ParallelGate(cirq.H, 3).on(D0, D1, D2),
    cirq.IdentityGate(3).on(D0, D1, D2),
    cirq.PauliStringPhasor(-cirq.X(D0) * cirq.Y(D1), exponent_neg=0.5),
    cirq.PauliStringPhasor(-cirq.X(D0) * cirq.Y(D1) * cirq.Z(D2), exponent_neg=0.5),
    cirq.QubitPermutationGate([1, 2, 0]).on(D0, D1, D2),
    cirq.CliffordGate.from_op_list([cirq.H(D0), cirq.CZ(D0, D2)], [D0, D1, D2]).on(D0, D1, D2),
    cirq.inverse(cat_state(D0, D1, D2)),
    cirq.CNOT(D0, D1).with_tags("tag", 7),
    subcircuit(cirq.S(A), cirq.CNOT(A, B), repetitions=3, qubit_map={A: D1, B: D0}),
    subcircuit(cirq.S(D0), cirq.CNOT(D0, D1), cirq.H(D1), repetitions=-2),
    subcircuit(cirq.H(D0), repetitions=0),
    subcircuit(cirq.Z(D0) ** sympy.Symbol("s"), param_resolver={"s": 0.5}),
    subcircuit(cirq.X(D0), cirq.Z(D1)).controlled_by(D2),
    subcircuit(
        subcircuit(cirq.CNOT(A, B), cirq.S(B), repetitions=3, qubit_map={A: B, B: A}).with_tags(1),
        cirq.H(A),
        repetitions=2,
        qubit_map={A: D2, B: D0},
    ),
]


@pytest.mark.parametrize("operation", UNITARIES, ids=range(len(UNITARIES)))
def test_cliffords_keep_their_unitary(operation):
    moments = read_cirq(cirq.Circuit(operation), [D0, D1, D2], GADGET_LIMITS).moments
    steps = ([piece.instruction for piece in moment] for moment in moments)
    lines = [text for moment in steps for text in gate_lines(moment, range(3))]
    tableau = stim.Circuit("\n".join(["I 2", *lines])).to_tableau()
    if isinstance(operation, cirq.CircuitOperation) and operation.param_resolver:
        # Cirq 1.8 forgets the resolver when it takes the unitary of a one-qubit subcircuit.
        operation = cirq.resolve_parameters(operation.circuit, operation.param_resolver)
    expected = cirq.Circuit(operation).unitary(qubit_order=[D0, D1, D2])
    found = tableau.to_unitary_matrix(endian="big")
    cirq.testing.assert_allclose_up_to_global_phase(found, expected, atol=1e-6)


def test_random_cliffords_survive_the_way_back_to_cirq():
    for seed in range(12):
        gates = {cirq.H: 1, cirq.S: 1, cirq.CNOT: 2}
        matrix = cirq.testing.random_circuit([A, B], 12, 1, gates, seed).unitary([A, B])
        circuit = cirq.Circuit(cirq.MatrixGate(matrix).on(A, B))
        (piece,) = read_cirq(circuit, [A, B], GADGET_LIMITS).pieces()
        back = cirq.Circuit(to_cirq.operations(piece.instruction, [A, B]))
        cirq.testing.assert_allclose_up_to_global_phase(back.unitary([A, B]), matrix, atol=1e-9)


@pytest.mark.parametrize(
    "coupling",
    [
        [cirq.ControlledGate(cirq.X).on(A, D0), cirq.ControlledGate(cirq.Y).on(A, D1)],
        (cirq.X(D0) * cirq.Y(D1)).controlled_by(A),
        cirq.ControlledGate(dense("XIY")).on(A, D0, D2, D1),
        [cirq.ControlledGate(dense(s, -1)).on(A, D0, D1) for s in ("XI", "IY")],
        [[op.with_tags("slow") for op in COUPLE], cirq.global_phase_operation(-1)],
        subcircuit(cirq.CNOT(V, D0), cirq.Y(D1).controlled_by(V), qubit_map={V: A}),
        Composite(3, lambda *qubits: COUPLE).on(A, D0, D1),
    ],
)
def test_spellings_of_one_circuit_get_the_same_noise(coupling):
    assert table_of(cirq.H(A), coupling, READ).digest == fault_table(CODE, "bare").digest


@pytest.mark.parametrize("ancilla", [cirq.LineQubit(3), cirq.LineQubit(-1), cirq.GridQubit(0, 0)])
def test_any_other_qubit_is_an_ancilla(ancilla):
    circuit = cirq.Circuit(cirq.H(A), COUPLE, READ).transform_qubits({A: ancilla})
    assert fault_table(CODE, lambda g: circuit.freeze()).digest == fault_table(CODE, "bare").digest


@pytest.mark.parametrize(
    "readout",
    [
        [cirq.H(A), cirq.X(A), cirq.measure(A, key="m", invert_mask=(True,))],
        [cirq.H(A), cirq.X(B), cirq.measure(B, A, key="m", invert_mask=(True,))],
        [cirq.measure_single_paulistring(cirq.X(A), key="m")],
        [cirq.S(A) ** -1, cirq.measure_single_paulistring(-cirq.Y(A) * cirq.Z(B), key="m")],
        [cirq.H(A), subcircuit(cirq.measure(A, key="m"), repetitions=3)],
        [stimcirq.MeasureAndOrResetGate(True, True, "X", False, "m").on(A)],
    ],
)
def test_readouts(readout):
    circuit = cirq.Circuit(cirq.H(A), COUPLE, readout)
    (records,) = round_records(CODE, lambda g: circuit).syndrome
    flow = stim.Flow(input=stim.PauliString("XY"), measurements=records)
    assert stim_circuit(CODE, None, lambda g: circuit).has_flow(flow)


def test_a_control_on_zero_is_not_dropped():
    on_zero = cirq.ControlledGate(dense("XY"), control_values=[0]).on(A, D0, D1)
    # That applies the generator once more, which is harmless. On one letter it is not.
    assert sources(table_of(cirq.H(A), on_zero, READ)).count("gate2") == 2
    on_zero = cirq.ControlledGate(dense("X"), control_values=[0]).on(A, D0)
    with pytest.raises(ValueError, match="flips the sign of"):
        table_of(cirq.H(A), on_zero, COUPLE[1], READ)


@pytest.mark.parametrize(
    "measurement",
    [
        cirq.measure(A, key="m", confusion_map={(0,): np.array([[0.75, 0.25], [0.25, 0.75]])}),
        stimcirq.MeasureAndOrResetGate(True, False, "Z", False, "m", 0.25).on(A),
    ],
)
def test_a_noisy_measurement_is_not_dropped(measurement):
    circuit = cirq.Circuit(cirq.H(A), COUPLE, cirq.H(A), measurement)
    assert "MRX(0.25) 3" in str(stim_circuit(CODE, None, lambda g: circuit))
    assert "MRX(0.375) 3" in str(stim_circuit(CODE, NoiseModel(measure=0.25), lambda g: circuit))


def test_reset_noise_strikes_once():
    body = [cirq.H(A), COUPLE, READ]
    assert sources(table_of(cirq.reset(A), body)) == sources(table_of(body))
    assert sources(table_of(cirq.reset(A), cirq.reset(A), body)).count("reset") == 1
    again = cirq.measure(A, key="zero")
    assert sources(table_of(body, cirq.reset(A), again)).count("reset") == 2
    cat = sources(table_of(cirq.reset(A), cat_state(A), COUPLE, READ))
    assert cat == ["cat", "gate2", "gate2", "hadamard", "measure"]


def idle_qubits(table):
    """For each moment with any, the qubits that idle."""
    faults = [table.describe(fault) for fault in table.first_fault[:-1]]
    waits = [fault for fault in faults if fault.gate == "idle"]
    groups = itertools.groupby(waits, lambda fault: fault.position)
    return [sorted(fault.qubits[0] for fault in group) for _, group in groups]


def test_the_idle_schedule():
    moments = [
        cirq.H(A),
        [],
        cirq.bit_flip(0.1).on(A),
        COUPLE[0],
        cirq.wait(A, nanos=5),
        COUPLE[1],
        READ[0],
        READ[1],
        cirq.measure(B, key="zero"),
    ]
    table = table_of(*map(cirq.Moment, moments), idle=True)
    data = [0, 1, 2]
    assert idle_qubits(table) == [data, [*data, 3], [1, 2], [*data, 3], [0, 2], data, data, data]


def test_an_ancilla_does_not_idle_before_its_ideal_cat():
    moments = [cirq.reset(A), [], cat_state(A), [], *COUPLE, *READ]
    waits = idle_qubits(table_of(*map(cirq.Moment, moments), idle=True))
    assert [3 in qubits for qubits in waits[:5]] == [False, False, False, True, False]


def test_gates_that_slid_ahead_of_a_check_wait_for_it():
    generator = dense("XXXX").on(*cirq.LineQubit.range(4))
    slid = ladder_gadget(generator)
    first_on_data = min(slid.next_moment_operating_on([qubit]) for qubit in generator.qubits)
    assert first_on_data < slid.prev_moment_operating_on([cirq.NamedQubit("v")]) - 1
    table = fault_table(["XXXX"], ladder_gadget)
    (gadget,) = table.block_circuits
    prepared = gadget.circuit[: gadget.preparation]
    assert prepared.num_measurements == 2
    assert min(target.value for op in prepared for target in op.targets_copy()) == 4


def test_one_measurement_is_one_check():
    pair = [cirq.H(B), cirq.CNOT(B, V), cirq.measure(B, V, key="check")]
    repeated = subcircuit(cirq.measure(A, key="checked"), repetitions=2, use_repetition_ids=True)
    (gadget,) = table_of(repeated, pair, cirq.H(A), COUPLE, READ).block_circuits
    assert sorted(map(len, gadget.checks)) == [1, 1, 2]


def test_a_syndrome_bit_may_be_read_during_the_preparation():
    # Measuring B in the X basis leaves A in |+> or |->, and says which.
    teleport = [cirq.H(A), cirq.CNOT(A, B), cirq.H(B), cirq.measure(B, key="early")]
    check = [cirq.reset(B), cirq.measure(B, key="check")]
    table = table_of(teleport, check, COUPLE, READ)
    (gadget,) = table.block_circuits
    assert (gadget.syndrome, gadget.checks) == ((0, 2), ((1,),))
    assert gadget.circuit[: gadget.preparation].num_measurements == 2


GOOD = [cirq.H(A), COUPLE, READ]
UNCHECKED = [cirq.H(A), cirq.H(B), COUPLE[0], cirq.Y(D1).controlled_by(B), cirq.H(B), READ]
LOPSIDED = {(0,): np.array([[1, 0], [0.1, 0.9]])}
QUTRIT = cirq.NamedQid("t", dimension=3)
ENDLESS = Composite(3, lambda *qubits: [ENDLESS.on(*qubits)])
ENDLESS._has_unitary_ = lambda: True
UNTIL = {"repeat_until": cirq.KeyCondition(cirq.MeasurementKey("r"))}

REFUSED = {
    r"its measurements measure X0\*Z1": [cirq.H(A), COUPLE[0], cirq.CZ(A, D1), READ],
    "its measurements measure nothing": [cirq.measure(A)],
    "its measurements have a random parity": [COUPLE, READ],
    "no measurement": [cirq.H(A), COUPLE],
    r"disturbs the code: Z0\*X1 commutes": [UNCHECKED, cirq.measure(B)],
    "disturbs the code: X2 commutes": [GOOD, cirq.H(D2)],
    "disturbs the code: X2 c": [GOOD, cirq.reset(D2)],
    "flips the sign of Z2": [GOOD, cirq.X(D2)],
    r"T\(a\) is not a Clifford": [cirq.T(A), GOOD],
    r"0\.50001.* is not a Clifford": [cirq.Z(A) ** 0.50001, GOOD],
    r"H\(a, b\) is not a Clifford": [cirq.H(B).controlled_by(A), GOOD],
    r"TOFFOLI\(a, b, v\) cannot be used": [cirq.CCX(A, B, V), GOOD],
    r"amplitude_damp.*\(a\) is not": [cirq.amplitude_damp(1e-6).on(A), GOOD],
    r"H\[prob=0.1\]\(a\) is not": [cirq.H(A).with_probability(0.1), GOOD],
    "Pauli channel, measurement or reset": [cirq.KrausChannel([np.eye(2)], key="k").on(B), GOOD],
    "unresolved parameter": [cirq.X(A) ** sympy.Symbol("s"), GOOD],
    "acts on a qudit": [cirq.reset(QUTRIT), GOOD],
    "classically controlled": [GOOD, cirq.X(A).with_classical_controls("m")],
    "confusion map": [GOOD, cirq.measure(B, confusion_map=LOPSIDED)],
    "not a symmetric bit": [GOOD, cirq.measure(B, V, confusion_map={(0, 1): np.eye(4)})],
    "fresh or just reset": [cirq.X(A), cat_state(A), COUPLE, READ],
    "needs ancillas": [cat_state(D0, B), GOOD],
    "has a random parity even": [cirq.H(V), cirq.measure(V, key="check"), GOOD],
    "always fails": [cirq.X(V), cirq.measure(V, key="check"), GOOD],
    "measures the data": [cirq.measure(D2, key="check"), GOOD],
    r"depends on CNOT\(a, q\(0\)\)": [
        [cirq.H(A), cirq.CNOT(A, V), COUPLE, cirq.CNOT(A, V), cirq.measure(V, key="check"), READ]
    ],
    "limit of 64 checks": [[cirq.measure(V, key=f"check{i}") for i in range(65)], GOOD],
    "limit of 20,000 operations": [subcircuit(cirq.X(B), repetitions=10**12), GOOD],
    "past the limit of 20,000": [
        subcircuit(subcircuit(cirq.Moment(), cirq.X(B), repetitions=9000), repetitions=9000)
    ],
    "operations a gadget": [subcircuit(cirq.CZ(B, V), repetitions=10**12).controlled_by(A), GOOD],
    "limit of 2048 qubits": [cat_state(*cirq.LineQubit.range(3, 2100)), GOOD],
    "has even parity without noise": [subcircuit(cirq.measure(B, key="r"), **UNTIL), GOOD],
    "fixed number of times": [subcircuit(cirq.X(B), repetitions=sympy.Symbol("s")), GOOD],
    "nested more than 50 deep": [ENDLESS.on(A, B, V), GOOD],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_generator_and_the_cause(message):
    with pytest.raises(ValueError, match=r"generator 0 \(XYI\) is refused: .*" + message):
        table_of(REFUSED[message])


def test_a_gadget_that_is_wrong_only_once_is_caught():
    def gadget(generator):
        return shor_gadget(cirq.Z(D1) if generator == dense("IZZ").on(D0, D1, D2) else generator)

    with pytest.raises(ValueError, match=r"generator 1 \(IZZ\) is refused: it does not measure"):
        fault_table(["ZZI", "IZZ"], gadget)


def test_a_gadget_that_fails_or_returns_no_circuit():
    with pytest.raises(TypeError, match=r"generator 0 \(XYI\) must return a cirq.Circuit"):
        fault_table(CODE, lambda generator: GOOD)
    with pytest.raises(KeyError) as raised:
        fault_table(CODE, lambda generator: generator[D2])
    assert raised.value.__notes__ == ["raised by the gadget for generator 0 (XYI)"]
