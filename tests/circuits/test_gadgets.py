"""The built-in gadgets in Cirq's own simulator, with no Stim involved."""

import cirq
import numpy as np
import pytest

from shorec import bare_gadget, cat_state, flag_gadget, shor_gadget, verified_cat_gadget
from shorec.circuits.gadgets import as_gadget

BUILT_IN = [shor_gadget, bare_gadget, verified_cat_gadget, flag_gadget]


@pytest.mark.parametrize("gadget", BUILT_IN)
@pytest.mark.parametrize(("letters", "sign"), [("Y", 1), ("XZ", -1), ("XYZY", 1), ("ZZXYX", 1)])
def test_a_gadget_projects_onto_the_eigenspace_that_it_reports(gadget, letters, sign):
    data = cirq.LineQubit.range(len(letters))
    generator = cirq.DensePauliString(letters, coefficient=sign).on(*data)
    circuit = gadget(generator)
    ancillas = sorted(circuit.all_qubits() - set(data))
    seen = set()
    for seed in range(8):
        state = cirq.testing.random_superposition(2 ** len(data), random_state=seed)
        result = cirq.Simulator(seed=seed, dtype=np.complex128).simulate(
            circuit,
            qubit_order=data + ancillas,
            initial_state=np.kron(state, np.eye(2 ** len(ancillas))[0]),
        )
        bit = result.measurements.pop("syndrome").sum() % 2
        assert not any(check.any() for check in result.measurements.values())
        expected = state + (-1.0) ** bit * generator.matrix(data) @ state
        final = result.final_state_vector.reshape(len(state), -1).sum(axis=1)
        cirq.testing.assert_allclose_up_to_global_phase(
            final, expected / np.linalg.norm(expected), atol=1e-9
        )
        seen.add(bit)
    assert seen == {0, 1}


@pytest.mark.parametrize("gadget", BUILT_IN)
def test_edge_cases(gadget):
    assert gadget(cirq.PauliString()) == cirq.Circuit()
    with pytest.raises(TypeError, match=r"takes a cirq\.PauliString, got 'XX'"):
        gadget("XX")
    with pytest.raises(ValueError, match="coefficient"):
        gadget(1j * cirq.X(cirq.LineQubit(0)))


def test_cat_state_runs_in_the_clifford_simulator():
    cat = cirq.LineQubit.range(30)
    circuit = cirq.Circuit(cat_state(*cat), cirq.measure(*cat, key="m"))
    bits = cirq.CliffordSimulator(seed=1).run(circuit, repetitions=10).measurements["m"]
    assert set(bits.sum(axis=1)) == {0, 30}
    with pytest.raises(TypeError, match=r"cat_state\(\*qubits\)"):
        cat_state(cat)


def test_naming_a_gadget():
    assert [as_gadget(spec) for spec in (None, "bare", verified_cat_gadget, "flag")] == BUILT_IN
    with pytest.raises(ValueError, match="unknown gadget 'flg'; known: shor, bare, verified, flag"):
        as_gadget("flg")
    with pytest.raises(TypeError, match="gadget must be a function"):
        as_gadget(7)
