"""Every entry of the fault table, against a stabilizer simulation with that fault put in."""

import os
import pickle
import subprocess
import sys
from collections import Counter

import cirq
import numpy as np
import pytest
import stim

from shorec import NoiseModel, StabilizerCode, bare_gadget, shor_gadget, stim_circuit
from shorec.circuits.compile import translate
from shorec.codes.gf2 import unpack_bits
from shorec.steps import building
from shorec.steps.building import TableCache, fault_table
from support.gadgets import CUSTOM_GADGETS, ladder_gadget, noisy_gadget
from support.rounds import ROUNDS, surface

# A negative row with Y in it, the identity, a weight-one row and a dependent row.
AWKWARD = ["-XYYXI", "ZZZZI", "IIIII", "IIIIY", "ZZZZY"]


def encoded_bell_pairs(code, first_reference):
    """A simulator with each logical qubit entangled with a reference, and its stabilizers."""
    padding = stim.PauliString(first_reference - code.n)
    observables = [stim.PauliString(generator) for generator in code.generators]
    for letter, logicals in [("Z", code.logical_z), ("X", code.logical_x)]:
        for j, logical in enumerate(logicals):
            reference = stim.PauliString("I" * j + letter)
            observables.append(stim.PauliString(logical) + padding + reference)
    ancillas = [stim.PauliString(f"Z{q}") for q in range(code.n, first_reference)]
    simulator = stim.TableauSimulator(seed=1)
    simulator.set_state_from_stabilizers(observables + ancillas, allow_redundant=True)
    return simulator, observables


def run_round(simulator, table, fault):
    """The result of each measurement of one round."""

    def strike():
        for pauli, qubit in zip(fault.pauli, fault.qubits, strict=True):
            simulator.do(stim.PauliString(f"{pauli}{qubit}"))

    if fault.block is None:
        strike()
    for index, block in enumerate(table.block_circuits):
        position = fault.position if index == fault.block else 0
        simulator.do(block.circuit[:position])
        if index == fault.block and fault.record is None:
            strike()
        simulator.do(block.circuit[position:])
    results = simulator.current_measurement_record()
    if fault.record is not None:
        results[table.block_circuits[fault.block].first_measurement + fault.record] ^= True
    return results


def assert_entries_are_right(table, faults):
    code, round_, columns = table.code, table.round, table.columns
    m, plain = len(code.generators), len(code.frame_matrix)
    qubits = max(code.n, *(block.circuit.num_qubits for block in table.block_circuits))
    start, observables = encoded_bell_pairs(code, qubits)
    for fault in faults:
        simulator, where = start.copy(seed=fault), table.describe(fault)
        results = run_round(simulator, table, where)
        value = {bit: sum(results[i] for i in bit.measurements) % 2 for bit in round_.bits}
        left = [(1 - simulator.peek_observable_expectation(o)) / 2 for o in observables]
        misread, frame = unpack_bits(table.effects[fault], columns.width)
        assert left == frame[:plain].tolist()
        assert not misread[m:plain].any()

        bits, row = round_.recorded_bits, misread ^ frame
        assert [value[bit] for bit in bits] == row[columns.bit_column].tolist()
        assert [sum(left[g] for g in b.reads) % 2 for b in bits] == [*frame[columns.bit_column]]
        sums = [sum(value[bits[i]] for i in terms) % 2 for terms in round_.syndrome_sums]
        assert sums == row[:m].tolist()

        checks = [bit for bit in round_.bits if bit.role == "check"]
        own = [bit for bit in checks if bit.block == where.block]
        assert sum(value[bit] << c for c, bit in enumerate(own)) == table.checks[fault]
        assert not any(value[bit] for bit in checks if bit not in own)
        error = [[mask >> q & 1 for mask in table.data_error(fault) for q in range(code.n)]]
        assert (unpack_bits(code.frames(error)[0], plain) == frame[:plain]).all()


@pytest.mark.parametrize("name", ROUNDS)
def test_every_entry_of_a_whole_round(name):
    table = fault_table(*ROUNDS[name], idle=True)
    assert_entries_are_right(table, range(len(table.checks)))


@pytest.mark.parametrize("gadget", ["shor", "flag"])
def test_every_entry_of_a_whole_round_on_an_awkward_code(gadget):
    table = fault_table(AWKWARD, stim_circuit(AWKWARD, None, gadget))
    assert_entries_are_right(table, range(len(table.checks)))


@pytest.mark.slow
def test_a_surface_code_round_of_distance_25_is_within_the_limits():
    rates = ("after_clifford_depolarization", "after_reset_flip_probability")
    table = fault_table(*surface(25, **dict.fromkeys(rates, 1e-3)), idle=True)
    assert (table.code.n, len(table.round.bits)) == (625, 624)
    assert table.kinds[table.location_kind[0]].paulis == ("X",)
    assert len(table.checks) > 2 * 15 * 2400


@pytest.mark.slow
@pytest.mark.parametrize("gadget", ["shor", "bare", "verified", "flag", *CUSTOM_GADGETS])
def test_every_entry_on_an_awkward_code(gadget):
    table = fault_table(AWKWARD, gadget, idle=True)
    assert_entries_are_right(table, range(len(table.checks)))


@pytest.mark.parametrize("code", ["steane", "five-qubit"])
def test_every_entry_of_the_default_round(code):
    table = fault_table(code)
    assert_entries_are_right(table, range(len(table.checks)))


@pytest.mark.parametrize(("code", "gadget"), [("surface:9", "shor"), ("golay", "verified")])
def test_sampled_entries_of_large_tables(code, gadget):
    table = fault_table(code, gadget, idle=True)
    faults = np.random.default_rng(5).choice(len(table.checks), 150)
    assert_entries_are_right(table, faults.tolist())


def test_all_64_checks_have_their_own_bit():
    table = fault_table(["Z" * 17], "verified")
    assert {1 << check for check in range(64)} <= set(table.checks.tolist())
    assert_entries_are_right(table, np.flatnonzero(table.checks >> np.uint64(63)).tolist())


def live_locations(table, noise):
    probabilities = table.probabilities(noise)
    return Counter(table.kinds[k].source for k in table.location_kind if any(probabilities[k]))


def test_locations_of_the_steane_round():
    table = fault_table("steane")
    assert live_locations(table, 0.01) == {"cat": 24, "gate2": 24, "measure": 24}
    assert live_locations(table, NoiseModel.uniform(0.01, True))["hadamard"] == 24
    assert live_locations(table, NoiseModel(input=0.1)) == {"input": 7}
    assert not table.has_checks
    assert (table.preparation_end == table.block_start[:-1]).all()


def test_locations_of_other_gadgets():
    bare = {"reset": 6, "gate1": 6, "gate2": 24, "measure": 6}
    assert live_locations(fault_table("steane", "bare"), 0.01) == bare
    verified = {"reset": 6 * 5, "gate1": 6, "gate2": 6 * (3 + 2 + 4), "measure": 6 * 5}
    assert live_locations(fault_table("steane", "verified"), 0.01) == verified


def test_idle_locations():
    idle = NoiseModel(idle=0.1)
    # Four moments, in one of which four of the seven qubits are busy. No ancilla ever waits.
    assert live_locations(fault_table("steane", idle=True), idle) == {"idle": 6 * (4 * 7 - 4)}
    with pytest.raises(ValueError, match="idle=True"):
        fault_table("steane").probabilities(idle)


@pytest.mark.parametrize("gadget", ["verified", ladder_gadget, noisy_gadget])
def test_a_preparation_keeps_data_and_ancillas_apart(gadget):
    table = fault_table("steane", gadget, idle=True)
    assert table.has_checks
    for g, circuit in enumerate(table.block_circuits):
        assert circuit.circuit[: circuit.preparation].num_measurements == len(circuit.checks)
        for location in range(table.block_start[g], table.block_start[g + 1]):
            faults = slice(*table.first_fault[location : location + 2])
            fault = table.describe(faults.start)
            prepares = location < table.preparation_end[g]
            assert prepares == (fault.position <= circuit.preparation)
            if prepares:
                assert {q < 7 for q in fault.qubits} == {bool(table.location_on_data[location])}
            if not prepares or table.location_on_data[location]:
                assert not table.checks[faults].any()


def test_a_bare_ancilla_has_hook_errors_and_a_cat_has_none():
    def heaviest(gadget):
        table = fault_table(["XXXX"], gadget)
        errors = map(table.data_error, range(len(table.checks)))
        return max(min((x | z).bit_count(), (x ^ 15 | z).bit_count()) for x, z in errors)

    assert (heaviest("bare"), heaviest("shor")) == (2, 1)


def test_dependent_generators():
    table = fault_table(AWKWARD)
    assert table.dependent.tolist() == [2, 4]
    assert table.dependencies.tolist() == [[0], [0b1010]]


def test_faults_read_well():
    table = fault_table(["ZZ"], idle=True)
    texts = {str(table.describe(fault)) for fault in range(len(table.checks))}
    expected = {"X2*Y0 after CZ 2 0", "wrong result of M 3", "Z1 on input", "X0 while idle"}
    assert expected <= texts
    with pytest.raises(ValueError, match="fault must be at most"):
        table.describe(len(table.checks))


def test_an_unchanged_gadget_is_not_compiled_again(monkeypatch):
    tables = [fault_table("steane", gadget) for gadget in (None, noisy_gadget)]
    monkeypatch.setattr(translate, "prove_gadget", None)
    monkeypatch.setattr(building, "propagate", None)
    assert fault_table("steane", "shor") is tables[0]
    assert fault_table("steane", noisy_gadget) is tables[1]


def test_the_cache_drops_the_least_recently_used_by_number_and_by_size():
    small, large = fault_table("steane"), fault_table("steane", idle=True)
    assert small.effects.nbytes < small.nbytes < large.nbytes < 10 * small.nbytes

    def built(cache, keys):
        """Which of the keys miss. Capitals stand for the large table."""
        missed = []
        for key in keys:
            table = large if key.isupper() else small
            assert cache.get(key, lambda k=key, t=table: missed.append(k) or t) is table
        return "".join(missed)

    assert built(TableCache(2, 10**9), "abacab") == "abcb"
    assert built(TableCache(9, 2 * small.nbytes), "abacab") == "abcb"
    assert built(TableCache(9, large.nbytes + small.nbytes), "abLba") == "abLa"
    assert built(TableCache(9, 0), "LLaL") == "LaL"


def test_a_changed_gadget_is_never_stale():
    class Switch:
        __hash__ = None
        gadget = staticmethod(shor_gadget)

        def __call__(self, generator):
            return self.gadget(generator)

    switch = Switch()
    assert fault_table("steane", switch).digest == fault_table("steane").digest
    switch.gadget = bare_gadget
    assert fault_table("steane", switch).digest == fault_table("steane", "bare").digest
    assert fault_table("steane", switch).digest != fault_table("steane").digest


def test_a_gate_that_changes_but_still_equals_itself_is_seen():
    class Mutable(cirq.ZPowGate):
        matrix = np.eye(2)

        def _unitary_(self):
            return self.matrix

    gate = Mutable(exponent=0)

    def gadget(generator):
        return shor_gadget(generator) + gate.on(generator.qubits[0])

    fault_table("steane", gadget)
    gate.matrix = np.diag([1, -1])
    with pytest.raises(ValueError, match="disturbs the code"):
        fault_table("steane", gadget)


def test_the_digest_sees_a_gadgets_own_rates():
    def digest(p):
        channel = cirq.bit_flip(p).on(cirq.LineQubit(0))
        return fault_table(["ZZ"], lambda generator: shor_gadget(generator) + channel).digest

    assert digest(0.1) == digest(0.1) != digest(np.nextafter(0.1, 1))


def test_a_table_loads_in_another_process_without_cirq():
    table = fault_table("steane", noisy_gadget, idle=True)
    assert table.core is table.core
    script = (
        "import pickle, sys; table = pickle.load(sys.stdin.buffer); table.core;"
        "print(table.digest, table.describe(40), 'cirq' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps(table),
        capture_output=True,
        check=True,
        env=os.environ | {"PYTHONHASHSEED": "1"},
    )
    assert done.stdout.decode().strip() == f"{table.digest} {table.describe(40)} False"


def test_a_table_past_the_limit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(building, "propagate", None)
    chain = StabilizerCode(["I" * i + "ZZ" + "I" * (698 - i) for i in range(699)], distance=1)
    with pytest.raises(ValueError, match="the limit is 512 MiB"):
        fault_table(chain, idle=True)
    monkeypatch.setattr(building, "compile_round", None)
    dense = StabilizerCode(["Z" * (i + 2) + "I" * (698 - i) for i in range(699)], distance=1)
    with pytest.raises(ValueError, match="the limit is 512 MiB"):
        fault_table(dense)
