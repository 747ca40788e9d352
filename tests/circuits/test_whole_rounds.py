"""A circuit for the whole round: its bits, its blocks, its moments, and what is refused."""

import cirq
import pytest
import stim
import stimcirq

from shorec import (
    NoiseModel,
    flag_gadget,
    round_circuit,
    round_records,
    run_shots,
    stim_circuit,
    verified_cat_gadget,
    verify,
)
from shorec.steps.building import fault_table
from support.rounds import CHAIN, FLAGGED, FOUR, PARALLEL, PIPELINED, RUNNING_SUM, in_turn


def bits(code, circuit):
    return [(b.role, b.measurements, b.reads) for b in round_records(code, circuit).bits]


def test_a_bit_may_read_any_product():
    reads = [reads for _, _, reads in bits(CHAIN, RUNNING_SUM)]
    assert reads == [(0,), (0, 1), (0, 1, 2), (0, 1)]
    assert round_records(CHAIN, RUNNING_SUM).syndrome == [[0], [0, 1], [1, 2]]


def test_detectors_are_the_bits():
    expected = [("syndrome", (0,), (0,)), ("syndrome", (2,), (1,)), ("flag", (1,), ())]
    assert bits(FOUR, FLAGGED) == expected
    assert [bit.name for bit in round_records(FOUR, FLAGGED).bits] == ["D0", "D2", "D1"]


def test_each_checked_cat_restarts_alone():
    for circuit in (
        stim_circuit("steane", 0.01, "verified"),
        in_turn("steane", verified_cat_gadget),
    ):
        assert [len(checks) for checks in round_records("steane", circuit).checks] == [1] * 6
        assert not any(round_records("steane", circuit).flags)


def test_keys_may_repeat_from_one_generator_to_the_next():
    records = round_records("steane", in_turn("steane", flag_gadget))
    assert [bit.role for bit in records.bits] == ["syndrome"] * 6 + ["flag"] * 6


def test_a_retry_takes_back_only_the_faults_of_its_preparation():
    table = fault_table(CHAIN, PIPELINED, idle=True)
    assert [len(block.checks) for block in table.block_circuits] == [1, 1]
    rerun = {False: set(), True: set()}
    for location in range(table.block_start[1], table.preparation_end[1]):
        qubits = table.describe(table.first_fault[location]).qubits
        rerun[bool(table.location_on_data[location])].update(qubits)
    assert rerun[False] == {4, 6, 7}
    assert rerun[True] >= {0, 1, 2, 3, 9}


def idle_qubits(code, circuit):
    """For each moment, the qubits that idle."""
    noisy = stim_circuit(code, NoiseModel(idle=0.5), circuit)
    moments = [[]]
    for instruction in noisy:
        if instruction.name == "TICK":
            moments.append([])
        elif instruction.gate_args_copy() == [0.5]:
            moments[-1] += [target.value for target in instruction.targets_copy()]
    return moments[:-1]


def test_idle_noise_follows_the_ticks():
    data = [0, 1, 2, 3]
    assert idle_qubits(FOUR, PARALLEL) == [
        *(data, [*data, 5], [2, 3], [2, 3], [0, 1], [0, 1], [*data, 5], data)
    ]
    # Several gates on a qubit share a moment, and two TICKs in a row leave an empty one.
    assert idle_qubits(FOUR, FLAGGED) == [data, [2, 3], [0, 1], data, data, []]


def test_cirq_moments_and_stim_ticks_give_one_table():
    in_cirq = stimcirq.stim_circuit_to_cirq_circuit(PARALLEL)
    assert fault_table(FOUR, in_cirq, idle=True).digest == fault_table(FOUR, PARALLEL, True).digest


def test_noise_after_a_last_reset_strikes_the_next_round():
    circuit = stim.Circuit("CX 0 2 1 2 \n MR 2 \n X_ERROR(1) 2")
    table = fault_table(["ZZ"], circuit)
    own = [kind.source == "gadget" for kind in table.kinds].index(True)
    [location] = (table.location_kind == own).nonzero()[0]
    assert table.effects[table.first_fault[location]].tolist() == [[1], [0]]


def test_a_circuit_changed_between_runs_is_read_again():
    circuit = PARALLEL.copy()
    before = fault_table(FOUR, circuit)
    assert fault_table(FOUR, circuit) is before
    circuit.append("X_ERROR", [0], 0.1)
    assert fault_table(FOUR, circuit).digest != before.digest


def edited(old, new):
    return stim.Circuit(str(PARALLEL).replace(old, new))


REFUSED = {
    r"misses generator 1: no bit or sum of bits reads Z0\*Z1\*Z2\*Z3": edited("M 4 5", "M 4"),
    r"misses generator 1.*its bits are its detectors": edited("M 4 5", "M 5 4\nDETECTOR rec[-1]"),
    r"bit M2 \(line 17: MX 9\) is random": PARALLEL + stim.Circuit("TICK\nMX 9"),
    r"line 17: DETECTOR rec\[-1\] has a random parity": edited(
        "M 4 5", "M 4 5\nMX 6\nDETECTOR rec[-1]"
    ),
    r"bit M2 \(line 16: MZZ 0 1\) reads Z0\*Z1, which is no stabilizer": edited(
        "M 4 5", "M 4 5\nMZZ 0 1"
    ),
    r"generator 1, Z0\*Z1\*Z2\*Z3, has its sign flipped .*line 16: X 2": edited(
        "M 4 5", "M 4 5\nX 2"
    ),
    r"the logical operator, .*, has its sign flipped": edited("M 4 5", "M 4 5\nX 0 1"),
    r"generator 0, X0\*X1\*X2\*X3, does not survive .*line 16: R 3": edited("M 4 5", "M 4 5\nR 3"),
    r"does not survive .*line 16: H 1": edited("M 4 5", "M 4 5\nH 1"),
    r"`read_round` renumbers": stim.Circuit("CX 10 0 11 0\nM 0"),
    r"line 3: S\[T\] 4 is tagged as a gate that is not a Clifford": edited(
        "R 4 5\nTICK", "R 4 5\nTICK\nS[T] 4"
    ),
    r"line 16: CX rec\[-1\] 5 is classically controlled": edited("M 4 5", "M 4 5\nCX rec[-1] 5"),
    r"HERALDED_ERASE\(0.1\) 0 is not a Clifford gate, Pauli": stim.Circuit("HERALDED_ERASE(0.1) 0"),
    "MPAD 0 is not": stim.Circuit("MPAD 0"),
    "names a qubit twice": stim.Circuit("MPP X0*Z1*X0"),
    "must come straight after": stim.Circuit("E(0.1) X0\nH 5\nELSE_CORRELATED_ERROR(0.1) X1"),
    "line 1: REPEAT is past the limit of 200,000": stim.Circuit("REPEAT 1000000000000 {\nTICK\n}"),
    "limit of 20,000 measurements and resets": stim.Circuit("REPEAT 20001 {\nM 4\n}"),
    "limit of 4096 qubits": stim.Circuit("H " + " ".join(map(str, range(4097)))),
    r"moment 1: T\(q\(4\)\) is not a Clifford": cirq.Circuit(
        [cirq.H, cirq.T][i](cirq.LineQubit(4)) for i in (0, 1)
    ),
    "all that is measured under one key makes one bit": cirq.Circuit(
        stimcirq.stim_circuit_to_cirq_circuit(PARALLEL[:-1]),
        cirq.measure(*cirq.LineQubit.range(4, 6), key="m"),
    ),
    "it misses generator 0": stim.Circuit(),
}


@pytest.mark.slow
@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause_and_its_place(message):
    with pytest.raises(ValueError, match="the round is refused: .*" + message):
        round_records(FOUR, REFUSED[message])


def test_a_round_that_keeps_codewords_but_moves_errors_is_refused():
    swapped = stim_circuit(["ZZI", "IZZ"]) + stim.Circuit("SWAP 0 2")
    with pytest.raises(ValueError, match=r"generator 0, Z0\*Z1, does not survive"):
        round_records(["ZZI", "IZZ"], swapped)


@pytest.mark.parametrize("option", ["early_exit", "split_css"])
def test_options_that_need_gadgets_are_refused(option):
    with pytest.raises(ValueError, match=f"{option} .* whole round"):
        run_shots(FOUR, "shor", 0.01, 10, gadget=PARALLEL, **{option: True})


def test_idle_noise_needs_ticks():
    untimed, idle = stim_circuit("steane"), NoiseModel(idle=0.1)
    for call in (
        lambda: run_shots("steane", "shor", idle, 10, gadget=untimed),
        lambda: verify("steane", "shor", idle=True, gadget=untimed),
        lambda: stim_circuit("steane", idle, untimed),
        lambda: round_circuit("steane", idle, untimed),
    ):
        with pytest.raises(ValueError, match="has no TICK"):
            call()


def test_a_run_warns_that_it_ignores_flags():
    with pytest.warns(UserWarning, match="6 flags"):
        run_shots("steane", "strong", 0.01, 10, gadget="flag", recovery="min-weight")


def test_rounds_that_differ_only_in_their_ancillas_numbers_are_not_confused():
    noise = NoiseModel(qubits={3: {"measure": 0.25}})
    for first, second in (3, 4), (4, 3), (9, 3):
        gates = f"CX 0 {first} 1 {first} 1 {second} 2 {second}"
        given = stim.Circuit(f"{gates}\nM {first} {second}")
        lines = str(stim_circuit(["ZZI", "IZZ"], noise, given)).split("\n")
        assert gates in lines
        assert lines.index("M(0.25) 3") == (2 if first == 3 else 3)
