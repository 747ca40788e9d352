"""Noise by place, and from Cirq models, against Stim's sampler on circuits made without shorec."""

import itertools
from collections import Counter

import cirq
import numpy as np
import pytest
import stim
import stimcirq

from shorec import (
    NoiseModel,
    as_code,
    cat_state,
    estimate,
    round_circuit,
    round_records,
    run_shots,
    sample_records,
    stim_circuit,
)
from support.rounds import FOUR, PARALLEL
from support.statistics import BOUND, histogram_distance, proportion_distance

SHOTS = 100_000
PAULIS2 = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:the Cirq model's noise on ancillas"
)


def histogram(*columns):
    bits = np.hstack([np.reshape(column, (SHOTS, -1)) for column in columns]).astype(np.int64)
    return Counter((bits @ (1 << np.arange(bits.shape[1]))).tolist())


def ours(code, noise, gadget):
    """The joint distribution of two noisy syndromes and a perfect one."""
    options = {"seed": 1, "gadget": gadget, "batch_size": SHOTS}
    [batch] = sample_records(code, "fixed:2", noise, SHOTS, **options)
    return histogram(batch.syndromes, batch.perfect_round)


def by_stim(code, noisy_round, syndrome, opening=""):
    products = " ".join(
        "*".join(f"{pauli}{q}" for q, pauli in enumerate(generator) if pauli != "I")
        for generator in as_code(code).generators
    )
    perfect = stim.Circuit(f"MPP {products}")
    circuit = perfect + stim.Circuit(opening) + noisy_round * 2 + perfect
    bits, size = circuit.compile_sampler(seed=2).sample(SHOTS), len(syndrome)
    rounds = np.split(bits[:, size:-size], 2, axis=1)
    found = [np.stack([r[:, records].sum(axis=1) % 2 for records in syndrome], 1) for r in rounds]
    return histogram(*(row ^ bits[:, :size] for row in (*found, bits[:, -size:])))


def two(**rates):
    return f"PAULI_CHANNEL_2({', '.join(str(rates.get(label, 0)) for label in PAULIS2)})"


DEVICE = NoiseModel(
    reset=0.01,
    gate2=0.01,
    measure=0.02,
    qubits={
        0: {"idle": {"X": 0.03}},
        3: {"input": {"Z": 0.2}},
        4: {"gate1": {"Z": 0.05}, "reset": 0},
        5: {"measure": 0.15, "reset": 0.06},
    },
    pairs={(4, 1): {"IZ": 0.1}, (5, 3): {"IZ": 0.08, "XI": 0.02}, (2, 4): 0},
    noisy_hadamards=True,
)
BY_HAND = stim.Circuit(f"""
    R 4 5
    X_ERROR(0.06) 5
    X_ERROR(0.03) 0
    H 4
    Z_ERROR(0.05) 4
    X_ERROR(0.03) 0
    CX 4 0 1 5
    DEPOLARIZE2(0.01) 4 0 1 5
    CX 4 1 0 5
    {two(IZ=0.1)} 4 1
    DEPOLARIZE2(0.01) 0 5
    CX 4 2 3 5
    {two(ZI=0.08, IX=0.02)} 3 5
    X_ERROR(0.03) 0
    CX 4 3 2 5
    DEPOLARIZE2(0.01) 4 3 2 5
    X_ERROR(0.03) 0
    H 4
    Z_ERROR(0.05) 4
    X_ERROR(0.03) 0
    M(0.02) 4
    M(0.15) 5
    X_ERROR(0.03) 0
""")


def test_rates_by_place_are_those_of_a_circuit_written_by_hand():
    theirs = by_stim(FOUR, BY_HAND, [[0], [1]], "Z_ERROR(0.2) 3")
    assert histogram_distance(ours(FOUR, DEVICE, PARALLEL), theirs) < BOUND
    assert histogram_distance(ours(FOUR, DEVICE.scaled(0.9), PARALLEL), theirs) > BOUND


CODE = ["XXXXI", "IIZZZ"]
IN_GADGETS = NoiseModel(
    cat=0.01,
    gate2=0.01,
    qubits={
        4: {"idle": {"X": 0.01}},  # Outside the first gadget, and inside the others.
        0: {"idle": {"Z": 0.02}},
        5: {"cat": {"X": 0.1}, "measure": 0.05},
        6: {"gate1": {"X": 0.07}},
    },
    pairs={(6, 1): {"IY": 0.1}, (4, 7): {"XI": 0.1}},
    noisy_hadamards=True,
)


@pytest.mark.parametrize("export", ["stim", "cirq"])
def test_exports_have_the_rates_by_place(export):
    if export == "stim":
        circuit = stim_circuit(CODE, IN_GADGETS)
    else:
        circuit = stimcirq.cirq_circuit_to_stim_circuit(round_circuit(CODE, IN_GADGETS))
    theirs = by_stim(CODE, circuit, round_records(CODE).syndrome)
    assert histogram_distance(ours(CODE, IN_GADGETS, None), theirs) < BOUND


def test_a_memory_experiment_has_input_noise_by_qubit():
    noise = NoiseModel(input=0.25, qubits={1: {"input": {"X": 0.5}}, 2: {"input": 0}})
    text = str(stim_circuit(["ZZI", "IZZ"], noise, rounds=1))
    assert "DEPOLARIZE1(0.25) 0\nX_ERROR(0.5) 1\nTICK" in text


class Crosstalk(cirq.NoiseModel):
    """Unequal noise after gates, on the next qubit too, and before measurements."""

    def noisy_operation(self, op):
        if cirq.is_measurement(op):
            return [cirq.bit_flip(0.004 * op.qubits[0].x).on(*op.qubits), op]
        if len(op.qubits) != 2 or op.gate not in (cirq.CNOT, cirq.CZ):
            return op
        return [
            op,
            cirq.asymmetric_depolarize(error_probabilities={"ZI": 0.03, "II": 0.97})(*op.qubits),
        ]

    def noisy_moment(self, moment, system_qubits):
        spill = cirq.asymmetric_depolarize(error_probabilities={"XZ": 0.01, "II": 0.99})
        return [*map(self.noisy_operation, moment), spill(system_qubits[0], system_qubits[-1])]


class InMoments(cirq.NoiseModel):
    """It answers with more moments than it was given."""

    def noisy_moments(self, moments, system_qubits):
        flips = cirq.Moment(cirq.bit_flip(0.004).on_each(system_qubits))
        return [m for moment in moments for m in (flips, moment)]


def with_ideal_cats(circuit):
    """Without the channels that are just before a cat on its qubits."""
    kept, waiting = [], set()
    for op in reversed(list(circuit.all_operations())):
        if cirq.has_unitary(op) or isinstance(op.gate, cirq.ResetChannel | cirq.MeasurementGate):
            is_cat = isinstance(op.gate, type(cat_state(cirq.q(0)).gate))
            (waiting.update if is_cat else waiting.difference_update)(op.qubits)
        elif waiting.issuperset(op.qubits):
            continue
        kept.append(op)
    return cirq.Circuit(map(cirq.Moment, reversed(kept)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "code", "gadget"),
    [
        (cirq.ConstantQubitNoiseModel(cirq.depolarize(0.004)), CODE, "shor"),
        (cirq.ConstantQubitNoiseModel(cirq.phase_flip(0.01), prepend=True), CODE, "bare"),
        (Crosstalk(), CODE, "flag"),
        (Crosstalk(), FOUR, PARALLEL),
        (InMoments(), CODE, "shor"),
    ],
)
def test_a_cirq_model_strikes_as_with_noise_has_it(model, code, gadget):
    noisy = with_ideal_cats(round_circuit(code, gadget=gadget).with_noise(model))
    syndrome = round_records(code, gadget).syndrome
    theirs = by_stim(code, stimcirq.cirq_circuit_to_stim_circuit(noisy), syndrome)
    assert histogram_distance(ours(code, model, gadget), theirs) < BOUND
    exported = by_stim(code, stim_circuit(code, model, gadget), syndrome)
    assert histogram_distance(exported, theirs) < BOUND


class LikeOurs(cirq.NoiseModel):
    """Our gate2, reset and measure, and our idle on the data."""

    def __init__(self, p):
        self.p = p

    def noisy_moment(self, moment, system_qubits):
        p, before, after = self.p, [], []
        for op in moment:
            if cirq.is_measurement(op):
                before.append(cirq.bit_flip(2 * p).on(*op.qubits))
            elif len(op.qubits) == 2:
                after.append(cirq.depolarize(p, 2).on(*op.qubits))
            elif op.gate == cirq.ResetChannel():
                after.append(cirq.bit_flip(3 * p).on(*op.qubits))
        if any(op.gate != cirq.ResetChannel() for op in moment):
            after += cirq.depolarize(p / 10).on_each(set(system_qubits[:7]) - moment.qubits)
        return [before, moment, after]

    def native(self):
        idle = {qubit: {"idle": self.p / 10} for qubit in range(7)}
        return NoiseModel(gate2=self.p, measure=2 * self.p, reset=3 * self.p, qubits=idle)


def test_a_cirq_model_is_retried_with_its_preparation():
    model = LikeOurs(0.01)
    a, b = (
        run_shots("steane", "weak", noise, 300_000, seed=seed, gadget="verified", early_exit=True)
        for seed, noise in enumerate([model, model.native()])
    )
    assert histogram_distance(a.round_counts, b.round_counts) < BOUND
    assert proportion_distance(a.errors, a.shots, b.errors, b.shots) < BOUND
    assert abs(a.retries - b.retries) < BOUND * (3 * (a.retries + b.retries)) ** 0.5


@pytest.mark.slow
def test_a_cirq_model_scales_and_is_estimated():
    options = {"gadget": "verified", "rel_error": 0.03, "threads": 1}
    native = estimate("steane", "strong", LikeOurs(1e-7).native(), seed=1, **options)
    scaled = NoiseModel(cirq_model=LikeOurs(1e-3)).scaled(1e-4)
    for found in (
        estimate("steane", "strong", scaled, seed=2, **options),
        estimate("steane", "strong", 3e-7, noise=LikeOurs(0.1), seed=3, **options),
        estimate("steane", "strong", [1e-7, 1e-6], noise=LikeOurs, seed=4, **options)[0],
    ):
        assert abs(found.rate - native.rate) < BOUND * np.hypot(found.std_error, native.std_error)


@pytest.mark.parametrize("gadget", ["shor", "flag"])
def test_estimates_with_a_rate_for_every_pair_agree_with_counts(gadget):
    gates = (i for i in stim_circuit("steane", 0.1, gadget) if i.name == "DEPOLARIZE2")
    pairs = sorted({(a.value, b.value) for gate in gates for a, b in gate.target_groups()})
    rates = 1e-4 * np.random.default_rng(1).lognormal(0, 1.5, len(pairs))
    noise = NoiseModel(pairs=dict(zip(pairs, rates, strict=True)), qubits={7: {"measure": 1e-3}})
    counted = run_shots("steane", "strong", noise, 1e8, seed=1, gadget=gadget, max_errors=2000)
    found = estimate("steane", "strong", noise, 0.04, seed=1, gadget=gadget)
    spread = np.hypot(found.std_error, counted.rate() / counted.errors**0.5)
    assert abs(found.rate - counted.rate()) < BOUND * spread
