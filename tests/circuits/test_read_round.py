"""`read_round` finds the code of a round, and puts its data first."""

import cirq
import pytest
import stim
import stimcirq

from shorec import as_code, read_round, round_records, stim_circuit
from shorec.steps.building import fault_table
from support.rounds import FOUR, PARALLEL

RATES = {
    "after_clifford_depolarization": 1 / 300,
    "before_round_data_depolarization": 0.002,
    "before_measure_flip_probability": 0.003,
    "after_reset_flip_probability": 0.004,
}


def memory(name="surface_code:rotated_memory_z", distance=3, rounds=5):
    return stim.Circuit.generated(name, distance=distance, rounds=rounds, **RATES)


@pytest.mark.parametrize(
    ("name", "distance", "label"),
    [
        ("surface_code:rotated_memory_z", 5, "[[25,1,5]]"),
        ("surface_code:rotated_memory_x", 3, "[[9,1,3]]"),
        ("surface_code:unrotated_memory_z", 3, "[[13,1,3]]"),
        ("repetition_code:memory", 3, "[[3,1,1]]"),
    ],
)
def test_stims_own_experiments(name, distance, label):
    code, circuit = read_round(memory(name, distance))
    assert code.name == label
    records = round_records(code, circuit).syndrome
    for generator, measurements in zip(code.generators, records, strict=True):
        resets = stim.Circuit(f"R {' '.join(map(str, range(code.n, circuit.num_qubits)))}")
        flow = stim.Flow(input=stim.PauliString(generator), measurements=measurements)
        assert (resets + circuit.without_noise()).has_flow(flow)


def test_the_round_is_the_same_however_it_is_given(tmp_path):
    def reading(circuit):
        code, found = read_round(circuit)
        table = fault_table(code, found, idle=True)
        rates = [p for kind in table.location_kind for p in table.probabilities(0)[kind]]
        return sorted(code.generators), len(rates), sorted(rates)

    [loop] = (item for item in memory() if isinstance(item, stim.CircuitRepeatBlock))
    forms = [memory(rounds=1), memory(rounds=2), memory().flattened(), loop.body_copy()]
    for form in (*forms, loop.body_copy() * 3):
        assert reading(form) == reading(memory())
    assert 1 / 300 / 15 in reading(memory())[2]
    memory().to_file(tmp_path / "memory.stim")
    assert reading(tmp_path / "memory.stim")[:2] == reading(memory())[:2]


def test_an_ancilla_left_ready_for_the_next_round_is_prepared_at_the_start():
    body = "CX 5 1 5 3 \n MRX 5 \n Z_ERROR(0.25) 5 \n DETECTOR rec[-1] rec[-2]"
    circuit = stim.Circuit(f"RX 1 3 5 \n MX 5 \n REPEAT 4 {{ \n {body} \n }} \n MX 1 3")
    code, found = read_round(circuit)
    assert code.generators == ["XX"]
    assert found[:3] == stim.Circuit("RX 2 \n Z_ERROR(0.25) 2 \n CX 2 0 2 1")


def test_signs_flags_and_checks_are_read():
    generators = ["-XYYXI", "ZZZZI", "IIZZY"]
    for gadget in ("shor", "flag", "verified"):
        code, _ = read_round(stim_circuit(generators, 0.01, gadget))
        assert code.generators == generators
    code, _ = read_round(stim_circuit("steane", 0.01, "flag", rounds=4))
    assert code.generators == as_code("steane").generators


def test_a_cirq_round_on_a_grid():
    names = {cirq.LineQubit(q): cirq.GridQubit(q < 4, q) for q in range(6)}
    in_cirq = stimcirq.stim_circuit_to_cirq_circuit(PARALLEL)
    code, circuit = read_round(in_cirq.transform_qubits(names))
    assert (code.generators, circuit) == (FOUR, in_cirq)


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (memory("color_code:memory_xyz"), r"disturbs its own code: bit D0 \(line"),
        (stim.Circuit("MZZ 0 1\nMXX 1 2"), r"bit M0 \(line 1: MZZ 0 1\) reads Z0\*Z1"),
        (stim.Circuit("H 0\nM 1"), "none of its bits reads the data"),
        (stim.Circuit("H 0\nM 0"), "no data is left"),
        (stim.Circuit("R 0 1\nCX 0 1\nMR 1\nCZ 0 1\nMR 1\nM 0"), "its rounds differ"),
        (cirq.Circuit(cirq.measure(cirq.q(0))), "no data is left"),
    ],
)
def test_refusals(circuit, message):
    with pytest.raises(ValueError, match="the round .*is refused: .*" + message):
        read_round(circuit)
