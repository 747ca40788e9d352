"""`run_shots` against the slow implementation in `support.tableau_reference`."""

import dataclasses
import functools
import zlib

import pytest

import shorec
from support import gadgets, literal_rules, reference_circuits, reference_rounds
from support.reference_circuits import Noise, couplings, noisy_gadget, readout
from support.statistics import BOUND, histogram_distance, mean_distance, proportion_distance
from support.tableau_reference import Reference

pytestmark = pytest.mark.filterwarnings("ignore:the round has .* flag")

CODES = {
    "steane": shorec.color_code(3),
    "color5": shorec.color_code(5),
    # The five-qubit code on other generators, with Y and with signs.
    "five": shorec.StabilizerCode(["XYIYX", "-IXZZX", "YXXYI", "-ZXIXZ"]),
    "eight": shorec.StabilizerCode(["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"]),
    # Steane's code with X and Z mixed in order, and rows 2 and 6 the products of earlier ones.
    "dependent": shorec.StabilizerCode(
        ["IIIZZZZ", "IZZIIZZ", "IZZZZII", "IIIXXXX", "ZIZIZIZ", "IXXIIXX", "IXXXXII", "XIXIXIX"]
    ),
    "detecting": shorec.StabilizerCode(["XXXX", "IIII", "ZZZZ"]),
}
ON_DATA, ON_PAIR = {"X": 0.002, "Z": 0.01}, {"ZI": 0.01, "XY": 0.02}


def leaky_gadget(generator):
    """Three qubits' worth of checks in two keys, with channels of its own before and after them."""
    import cirq

    data = sorted(generator.qubits)
    cat, (u, v) = cirq.NamedQubit.range(len(data), prefix="c"), cirq.NamedQubit.range(2, prefix="v")
    gates = {cirq.X: cirq.CX, cirq.Y: cirq.Y.controlled(), cirq.Z: cirq.CZ}
    invert = (generator.coefficient == -1,)
    moments = [
        [shorec.cat_state(*cat)],
        [cirq.CX(cat[0], u), cirq.CX(cat[-1], v)],
        [cirq.asymmetric_depolarize(ON_DATA["X"], 0, ON_DATA["Z"]).on(data[0])],
        [cirq.CX(cat[1], u), cirq.CX(cat[2], v)],
        [cirq.measure(u, v, key="check")],
        [gates[generator[q]].on(c, q) for c, q in zip(cat, data, strict=True)],
        [cirq.asymmetric_depolarize(error_probabilities=ON_PAIR).on(cat[1], data[1])],
        cirq.H.on_each(cat),
        [cirq.measure(*cat, key="parity", invert_mask=invert)],
    ]
    return cirq.Circuit(map(cirq.Moment, moments))


def leaky_reference(generator, n, first_ancilla, noise):
    data = generator.pauli_indices()
    *cat, u, v = range(first_ancilla, first_ancilla + len(data) + 2)
    moments = [
        [("CAT", *cat)],
        [("CX", cat[0], u), ("CX", cat[-1], v)],
        [(ON_DATA, data[0])],
        [("CX", cat[1], u), ("CX", cat[2], v)],
        [("M", u), ("M", v)],
        couplings(generator, cat),
        [(ON_PAIR, cat[1], data[1])],
        *readout(cat),
    ]
    return noisy_gadget(generator, n, noise, moments, prepared=5, checks=[[-1, -2]])


GADGETS = {
    "shor": reference_circuits.shor_gadget,
    "bare": reference_circuits.bare_gadget,
    "verified": reference_circuits.verified_gadget,
    "flag": reference_circuits.flag_gadget,
    leaky_gadget: leaky_reference,
    gadgets.agreeing_gadget: reference_circuits.agreeing_gadget,
}
FLAG = {"gadget": "flag", "recovery": "min-weight"}


@dataclasses.dataclass
class Case:
    code: str
    decoder: str
    noise: Noise
    shots: int
    options: dict


def case(code, decoder, noise, shots, **options):
    noise = noise if isinstance(noise, Noise) else Noise.uniform(noise)
    return Case(code, decoder, noise, shots, options)


uniform = Noise.uniform
UNEQUAL = Noise(cat=0.02, reset=0.03, gate1=0.01, gate2=0.002, measure=0.005, input=0.04)
BIASED = Noise(
    cat={"X": 0.015},
    gate2={"ZI": 0.004, "IX": 0.008, "XZ": 0.001},
    input={"X": 0.03, "Y": 0.01},
    idle={"Z": 0.0005},
)
BOTH = {"early_exit": True, "split_css": True}

CASES = {
    **{
        f"{code}-{rule}-{p}": case(code, rule, p, shots)
        for rule in literal_rules.RULES
        for code, p, shots in [
            ("steane", 0.01, 6_000),
            ("steane", 1, 1_000),
            ("five", 0.015, 6_000),
            ("five", 1, 1_000),
            ("color5", 0.002, 2_000),
        ]
    },
    # Stim's streams differ between its releases, so a wrong setting must show at 8 deviations.
    "five-strong-0.015": case("five", "strong", 0.015, 14_000),
    "color5-strong-1": case("color5", "strong", 1, 200),
    "color5-lower-t": case("color5", "weak", 0.002, 2_000, t=1),
    "three-logicals": case("eight", "strong", 0.004, 5_000),
    "dependent": case("dependent", "strong", 0.008, 5_000),
    "dependent-high": case("dependent", "shor", 0.1, 2_000),
    "no-faults-tolerated": case("detecting", "strong", 0.01, 5_000),
    # Most of these shots have one fault or none, and the sampler draws those in bulk.
    "sparse": case("steane", "strong", 0.002, 40_000),
    "sparse-weak": case("five", "weak", 0.004, 20_000),
    "sparse-bare": case("five", "strong", 0.001, 15_000, gadget="bare"),
    "sparse-verified": case("five", "weak", 0.001, 6_000, gadget="verified"),
    "sparse-cycles": case("steane", "weak", uniform(5e-4, input=0.01), 6_000, cycles=3, **BOTH),
    **{
        f"{name}-{rule}": case("color5", rule, uniform(0.002, input=0.01), 1_200, **options)
        for rule in literal_rules.RULES
        for name, options in [("early", {"early_exit": True}), ("split", {"split_css": True})]
    },
    "fixed-1": case("five", "fixed:1", 0.01, 5_000),
    "fixed-sparse": case("steane", "fixed:3", 0.001, 15_000),
    "fixed-both": case("steane", "fixed:2", 0.005, 3_000, cycles=2, **BOTH),
    "early-five": case("five", "weak", 0.02, 5_000, early_exit=True),
    "both-strong": case("color5", "strong", 0.003, 1_200, **BOTH),
    "both-weak": case("color5", "weak", 0.003, 1_200, **BOTH),
    "both-dependent": case("dependent", "weak", uniform(0.01, input=0.03), 5_000, **BOTH),
    "bare": case("steane", "strong", 0.006, 6_000, gadget="bare"),
    "bare-unequal": case("five", "shor", UNEQUAL, 5_000, gadget="bare"),
    "verified": case("steane", "strong", 0.005, 4_000, gadget="verified"),
    "verified-color5": case("color5", "weak", 0.001, 600, gadget="verified"),
    "verified-bounded": case("five", "strong", 0.03, 3_000, gadget="verified", max_attempts=2),
    "verified-once": case("five", "weak", 0.01, 3_000, gadget="verified", max_attempts=1),
    "verified-1": case("five", "shor", 1, 500, gadget="verified", max_attempts=4),
    "verified-unequal": case("five", "strong", UNEQUAL, 3_000, gadget="verified", early_exit=True),
    "verified-idle": case("five", "weak", Noise(reset=0.1, idle=0.003), 4_000, gadget="verified"),
    "own-channels": case("five", "strong", uniform(0.002, reset=0.2), 4_000, gadget=leaky_gadget),
    "own-channels-only": case("steane", "weak", 0, 5_000, gadget=leaky_gadget),
    "flag": case("steane", "strong", 0.005, 4_000, **FLAG),
    "flag-idle": case("five", "weak", uniform(0.004, idle=0.001), 4_000, **FLAG),
    "flag-both": case("steane", "shor", 0.005, 2_000, cycles=2, **FLAG, **BOTH),
    **{
        f"shared-checks-{idle}": case(
            "five", "strong", uniform(0.01, idle=idle), 2_000, gadget=gadgets.agreeing_gadget
        )
        for idle in (0, 0.002)
    },
    **{
        f"{name}-{rule}-{idle}": case(
            "steane", rule, uniform(0.005, idle=idle), 3_000, whole=name, **options
        )
        for name in reference_rounds.ROUNDS
        for rule, idle, options in [("strong", 0, {}), ("weak", 0.003, {"cycles": 2})]
    },
    "cat": case("steane", "strong", Noise(cat=0.02), 4_000),
    "reset": case("five", "strong", Noise(reset=0.1), 4_000, gadget="verified"),
    "gate1": case("five", "strong", Noise(gate1=0.1), 4_000, gadget="bare"),
    "gate2": case("steane", "strong", Noise(gate2=0.015), 4_000),
    "measure": case("steane", "shor", Noise(measure=0.02, input=0.03), 4_000),
    "idle": case("steane", "strong", Noise(idle=0.002), 5_000),
    "idle-bare": case("five", "strong", Noise(idle=0.002), 5_000, gadget="bare"),
    "input": case("color5", "weak", Noise(input=0.12), 7_000),
    "input-1": case("five", "weak", Noise(input=1), 1_000),
    "biased": case("steane", "strong", BIASED, 6_000),
    "biased-five": case("five", "weak", BIASED, 6_000),
    "hadamards": case("steane", "strong", uniform(0.004, gate1=0.01, noisy_hadamards=True), 4_000),
    "cycles-strong": case("steane", "strong", uniform(0.003, input=0.05), 2_000, cycles=4),
    "cycles-weak": case("five", "weak", 0.004, 16_000, cycles=6),
    "cycles-color5": case("color5", "weak", 0.0015, 600, cycles=3),
}


@functools.cache
def slow_sample(name):
    setup = CASES[name]
    options = setup.options | {"gadget": GADGETS[setup.options.get("gadget", "shor")]}
    options.pop("recovery", None)  # The reference has minimum weight only.
    if "whole" in options:
        options["whole"] = reference_rounds.ROUNDS[options["whole"]].reference
    reference = Reference(CODES[setup.code], setup.decoder, setup.noise, **options)
    return reference.sample(setup.shots, seed=zlib.crc32(name.encode()))


def distances(name, decoder=None, noise=None, **changes):
    """How far `run_shots`, with any changes to the case, lies from the reference."""
    setup, slow = CASES[name], slow_sample(name)
    model = shorec.NoiseModel(**dataclasses.asdict(setup.noise) | (noise or {}))
    shots, options = 20 * setup.shots, setup.options | changes
    if "whole" in options:
        circuit = reference_rounds.ROUNDS[options.pop("whole")].circuit()
        options |= {"gadget": circuit, "recovery": "min-weight"}
    fast = shorec.run_shots(
        CODES[setup.code], decoder or setup.decoder, model, shots, seed=1, threads=1, **options
    )
    found = {"rounds": histogram_distance(slow.rounds, fast.round_counts)}
    for key in ("errors", "x_errors", "z_errors"):
        found[key] = proportion_distance(getattr(slow, key), slow.shots, getattr(fast, key), shots)
    for key in ("measurements", "retries", "exhausted"):
        found[key] = mean_distance(getattr(slow, key), getattr(fast, key) / shots, shots)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_counts_agree(name):
    found = distances(name)
    assert max(found.values()) < BOUND, found


@pytest.mark.parametrize(
    ("name", "mistake", "shown_by"),
    [
        ("steane-strong-0.01", {"decoder": "shor"}, "rounds"),
        ("five-strong-0.015", {"noise": {"gate2": 0.012}}, "errors"),
        ("input", {"recovery": "table"}, "errors"),
        ("sparse", {"noise": {"measure": 0.0015}}, "rounds"),
        ("sparse-bare", {"gadget": "shor"}, "errors"),
        ("early-five", {"early_exit": False}, "measurements"),
        ("both-weak", {"split_css": False}, "rounds"),
        ("verified-bounded", {"max_attempts": 3}, "exhausted"),
        ("verified-idle", {"noise": {"reset": 0.09}}, "retries"),
        ("own-channels-only", {"gadget": "shor"}, "errors"),
        ("idle", {"noise": {"idle": 0.002 * 3 / 4}}, "errors"),
        ("biased", {"noise": {"gate2": {"IZ": 0.004, "XI": 0.008, "ZX": 0.001}}}, "x_errors"),
        ("hadamards", {"noise": {"noisy_hadamards": False}}, "rounds"),
        ("cycles-weak", {"cycles": 5}, "errors"),
        ("flag", {"gadget": "bare"}, "rounds"),
        ("parallel-weak-0.003", {"noise": {"idle": 0.002}}, "rounds"),
    ],
)
def test_a_wrong_setting_is_caught(name, mistake, shown_by):
    assert distances(name, **mistake)[shown_by] > BOUND


def test_the_reference_is_noiseless_without_noise():
    for code in CODES.values():
        sample = Reference(code, "strong", Noise()).sample(20, seed=1)
        assert (sample.errors, sample.rounds) == (0, {code.t + 1: 20})
