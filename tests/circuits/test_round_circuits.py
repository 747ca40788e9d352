"""The exported Stim and Cirq rounds hold exactly the channels of the fault table."""

import itertools
from collections import defaultdict

import cirq
import numpy as np
import pytest
import stim
import stimcirq

from shorec import NoiseModel, round_circuit, round_records, stim_circuit
from shorec.circuits.compile.rounds import compile_round
from shorec.circuits.stim_export import stim_source
from shorec.codes import as_code
from shorec.codes.gf2 import unpack_bits
from shorec.steps.building import fault_table
from support.gadgets import CUSTOM_GADGETS, noisy_gadget, reusing_gadget

CODE = as_code(["-XYYXI", "ZZZZI", "IIIII", "IIIIY"])
WHOLE_ROUND = stim_circuit(CODE, None, "flag") + stim_circuit(CODE) + stim.Circuit("TICK")
GADGETS = ["shor", "bare", "verified", "flag", WHOLE_ROUND, *CUSTOM_GADGETS]
UNEQUAL = NoiseModel(
    cat=0.011,
    reset=0.013,
    gate1={"Z": 0.017, "X": 1e-13},
    gate2={"ZI": 0.019, "XY": 0.0023},
    measure=0.0123456789012345,
    idle={"Y": 0.029},
    noisy_hadamards=True,
)


def channels(circuit):
    """The noiseless instructions, and each channel's place and outcomes, read from Stim's names."""
    clean, found = [], []
    for instruction in circuit:
        name, args = instruction.name, instruction.gate_args_copy()
        if stim.gate_data(name).produces_measurements:
            first = sum(other.num_measurements for other in clean)
            for record in range(first, first + instruction.num_measurements) if args else ():
                found.append((len(clean), {record: args[0]}))
            clean.append(stim.CircuitInstruction(name, instruction.targets_copy()))
        elif not stim.gate_data(name).is_noisy_gate:
            clean.append(instruction)
        elif name in ("E", "ELSE_CORRELATED_ERROR"):
            found += [(len(clean), {})] * (name == "E")
            error = tuple((t.pauli_type, t.value) for t in instruction.targets_copy())
            found[-1][1][error] = args[0] * (1 - sum(found[-1][1].values()))
        else:
            for group in instruction.target_groups():
                labels = list(itertools.product("IXYZ", repeat=len(group)))[1:]
                labels = [name[0]] if name.endswith("_ERROR") else labels
                rates = args if name.startswith("PAULI") else [args[0] / len(labels)] * len(labels)
                errors = [tuple(zip(p, [t.value for t in group], strict=True)) for p in labels]
                found.append((len(clean), dict(zip(errors, rates, strict=True))))
    return clean, found


def normal(outcomes):
    """One channel, with equal effects summed and harmless ones left out."""
    total = defaultdict(float)
    for effect, p in outcomes:
        total[effect] += p
    return sorted((effect, p) for effect, p in total.items() if p and any(effect))


def effects_in_circuit(circuit, records):
    clean, found = channels(circuit)
    lanes = [(place, error) for place, outcomes in found for error in outcomes]
    flips = stim.FlipSimulator(
        batch_size=len(lanes), num_qubits=circuit.num_qubits, disable_stabilizer_randomization=True
    )
    for place in range(len(clean) + 1):
        for lane, (where, error) in enumerate(lanes):
            for pauli, qubit in error if where == place and isinstance(error, tuple) else ():
                flips.set_pauli_flip(pauli, qubit_index=qubit, instance_index=lane)
        for instruction in clean[place : place + 1]:
            flips.do(instruction)
    xs, zs, bits, _, _ = flips.to_numpy(output_xs=True, output_zs=True, output_measure_flips=True)
    for lane, (_, error) in enumerate(lanes):
        if isinstance(error, int):
            bits[error, lane] ^= True
    parities = [*records.syndrome, *itertools.chain(*records.flags, *records.checks)]
    read = np.array([bits[parity].sum(axis=0) % 2 for parity in parities]).T
    frames = np.vstack([xs[: CODE.n], zs[: CODE.n]]).T.astype(np.uint8)
    frames = unpack_bits(CODE.frames(frames), len(CODE.frame_matrix))
    rows = map(tuple, np.hstack([frames, read]).tolist())
    return [normal((next(rows), p) for p in outcomes.values()) for _, outcomes in found]


def effects_in_table(table, noise):
    sizes = [len(gadget.checks) for gadget in table.block_circuits]
    probabilities = table.probabilities(noise)
    flags = table.columns.bit_column[table.columns.bit_is_flag == 1]
    found = []
    for g, size in enumerate(sizes):
        for location in range(table.block_start[g], table.block_start[g + 1]):
            outcomes = []
            rates = probabilities[table.location_kind[location]]
            for fault, p in enumerate(rates, table.first_fault[location]):
                transient, frame = unpack_bits(table.effects[fault], table.columns.width)
                checks = [0] * sum(sizes)
                for check in range(size):
                    checks[sum(sizes[:g]) + check] = int(table.checks[fault]) >> check & 1
                read = (transient ^ frame)[[*range(len(CODE.matrix)), *flags]].tolist()
                outcomes.append(((*frame[: len(CODE.frame_matrix)].tolist(), *read, *checks), p))
            found.append(normal(outcomes))
    return found


def canonical(found):
    """Independent channels with one and the same effect are joined, and the rest sorted."""
    joined = defaultdict(float)
    for ((effect, p),) in (channel for channel in found if len(channel) == 1):
        joined[effect] += p - 2 * p * joined[effect]
    every = [c for c in found if len(c) > 1] + [[pair] for pair in joined.items()]
    every.sort(key=lambda channel: [(effect, f"{p:.10e}") for effect, p in channel])
    return [[e for e, _ in c] for c in every], [p for c in every for _, p in c]


def via_cirq(code, noise, gadget):
    circuit = round_circuit(code, noise, gadget)
    indices = {qubit: qubit.x for qubit in circuit.all_qubits()}
    return stimcirq.cirq_circuit_to_stim_circuit(circuit, qubit_to_index_dict=indices)


def assert_matches_table(export, noise, gadget):
    circuit = export(CODE, noise, gadget)
    effects, rates = canonical(effects_in_circuit(circuit, round_records(CODE, gadget)))
    expected = canonical(effects_in_table(fault_table(CODE, gadget, idle=True), noise))
    assert effects == expected[0]
    assert rates == pytest.approx(expected[1], rel=1e-13, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("gadget", GADGETS)
@pytest.mark.parametrize(
    "noise", [1e-3 / 3, UNEQUAL, NoiseModel(idle=0.1)], ids=["p", "all", "idle"]
)
def test_stim_circuit_matches_the_table(noise, gadget):
    assert_matches_table(stim_circuit, noise, gadget)


@pytest.mark.parametrize("gadget", [g for g in GADGETS if g is not noisy_gadget])
def test_round_circuit_matches_the_table(gadget):
    assert_matches_table(via_cirq, UNEQUAL, gadget)


@pytest.mark.parametrize("export", [stim_circuit, via_cirq])
def test_certain_noise(export):
    circuit = export(CODE, 1, None)
    assert circuit.compile_sampler(seed=0).sample(1).shape == (1, 9)
    rates = [sum(outcomes.values()) for _, outcomes in channels(circuit)[1]]
    assert rates == pytest.approx([1] * 27)


@pytest.mark.parametrize("export", [stim_circuit, via_cirq])
@pytest.mark.parametrize("gadget", [g for g in GADGETS if g is not noisy_gadget])
def test_noiseless_rounds_read_the_signed_syndrome(export, gadget):
    circuit, records = export(CODE, None, gadget), round_records(CODE, gadget)
    assert not channels(circuit)[1]
    generators = [stim.PauliString(generator) for generator in CODE.generators]
    simulator = stim.TableauSimulator(seed=2)
    simulator.set_state_from_stabilizers(
        generators, allow_redundant=True, allow_underconstrained=True
    )
    for error, syndrome in [("I0", [0, 0, 0, 0]), ("Z0", [1, 0, 0, 0]), ("X0*X4", [1, 1, 0, 1])]:
        simulator.do(stim.PauliString(error))
        simulator.do(circuit)
        bits = np.array(simulator.current_measurement_record()[-circuit.num_measurements :])
        assert [bits[parity].sum() % 2 for parity in records.syndrome] == syndrome
        assert not any(bits[check].sum() % 2 for check in itertools.chain(*records.checks))


@pytest.mark.parametrize("gadget", ["shor", "bare", "verified", reusing_gadget])
def test_no_frame_leaks_into_the_next_use_of_an_ancilla(gadget):
    flips = stim.FlipSimulator(batch_size=256, disable_stabilizer_randomization=True, seed=3)
    flips.do(stim_circuit("steane", 0.3, gadget))
    for qubit, lane in itertools.product(range(7), range(256)):
        flips.set_pauli_flip("I", qubit_index=qubit, instance_index=lane)
    before = flips.num_measurements
    flips.do(stim_circuit("steane", None, gadget))
    assert flips.get_measurement_flips()[:before].any()
    assert not flips.get_measurement_flips()[before:].any()
    assert not any(pauli.weight for pauli in flips.peek_pauli_flips())


def test_the_default_round_is_compact():
    circuit = stim_circuit("color:5", 1e-3)
    assert circuit.num_qubits == 19 + 6
    assert len(circuit) == 18 * 7
    assert stim_circuit("color:5", 0) == stim_circuit("color:5", NoiseModel(input=0.5))


def test_probabilities_keep_every_digit():
    p = 0.0012345678901234567
    assert {a for op in stim_circuit("steane", p) for a in op.gate_args_copy()} == {p}
    assert f"DEPOLARIZE2({p!r})" in stim_source(compile_round(as_code("steane"), None), p)


def test_cirq_simulates_the_noisy_round():
    # Each of two records is flipped with probability 1/4, so their parity is with 3/8.
    circuit = round_circuit(["ZZ"], NoiseModel(measure=0.25))
    bits = cirq.DensityMatrixSimulator(seed=4).run(circuit, repetitions=4000).measurements
    assert abs((bits["s0_0"] ^ bits["s0_1"]).mean() - 3 / 8) < 4 * np.sqrt(15 / 64 / 4000)


def test_a_gadgets_own_channels_reach_the_cirq_round():
    gates = [op.gate for op in round_circuit(["ZZ"], None, noisy_gadget).all_operations()]
    tables = [g.error_probabilities for g in gates if hasattr(g, "error_probabilities")]
    assert {"III": 0.95, "IXX": 0.03, "XYZ": 0.02} in tables
    assert cirq.bit_flip(0.04) in gates
