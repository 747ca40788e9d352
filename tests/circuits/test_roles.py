"""A measurement's role follows from the circuit, whatever it is called."""

import cirq
import pytest
import stim
import stimcirq
import sympy

from shorec import NoiseModel, flag_gadget, round_records, run_shots, shor_gadget, stim_circuit
from shorec.steps.building import fault_table
from support.gadgets import agreeing_gadget, controlled, reusing_gadget, two_flags_gadget
from support.statistics import BOUND

ENDS = cirq.LineQubit(20)


def ladder(key="check", wrap=lambda preparation: preparation):
    """The manual's gadget. Cirq slides its gates on the data ahead of the check."""

    def gadget(generator):
        data = sorted(generator.qubits)
        cat = cirq.LineQubit.range(10, 10 + len(data))
        preparation = [cirq.H(cat[0]), *map(cirq.CNOT, cat, cat[1:])]
        preparation += [cirq.CNOT(cat[0], ENDS), cirq.CNOT(cat[-1], ENDS)]
        circuit = cirq.Circuit(wrap([*preparation, cirq.measure(ENDS, key=key)]))
        circuit.append(controlled(generator, q, a) for q, a in zip(data, cat, strict=True))
        circuit.append([cirq.H.on_each(cat), cirq.measure(*cat, key="syndrome")])
        return circuit

    return gadget


def in_stim(readout):
    def gadget(generator):
        name = "CX" if generator[generator.qubits[0]] == cirq.X else "CZ"
        pairs = " ".join(f"{10 + i} {q.x}" for i, q in enumerate(sorted(generator.qubits)))
        return stim.Circuit(f"""
            H 10
            CX 10 11 11 12 12 13 10 20 13 20
            {readout}
            {name} {pairs}
            H 10 11 12 13
            M 10 11 12 13
        """)

    return gadget


def through_stimcirq(gadget, **key_map):
    def converted(generator):
        circuit = stimcirq.stim_circuit_to_cirq_circuit(gadget(generator)).freeze()
        return cirq.Circuit(cirq.CircuitOperation(circuit, measurement_key_map=key_map))

    return converted


def until(condition, **options):
    return lambda body: cirq.CircuitOperation(
        cirq.FrozenCircuit(body), repeat_until=condition, use_repetition_ids=False, **options
    )


def roles(code, gadget):
    return [(bit.role, bit.measurements) for bit in round_records(code, gadget).bits]


def harmful_faults(gadget):
    """What the noisy locations do, in no order: spellings place their gates differently."""
    table = fault_table("steane", gadget)
    rates = [p for kind in table.location_kind for p in table.probabilities(0.01)[kind]]
    faults = zip(rates, table.checks.tolist(), table.effects.tolist(), strict=True)
    return sorted(fault for fault in faults if fault[0] and (fault[1] or any(map(any, fault[2]))))


@pytest.mark.parametrize("key", ["Check", "verify", "flag", "syndrome"])
def test_a_check_under_any_key_is_the_same_check(key):
    renamed, declared = (fault_table("steane", ladder(k), idle=True) for k in (key, "check"))
    assert renamed.has_checks
    assert renamed.digest == declared.digest


SPELLINGS = {
    "stim": in_stim("M 20"),
    "stim, detector": in_stim("M 20\nDETECTOR rec[-1]"),
    "stimcirq": through_stimcirq(in_stim("M 20")),
    "stimcirq, detector": through_stimcirq(in_stim("M 20\nDETECTOR rec[-1]")),
    "stimcirq, MR under a key map": through_stimcirq(in_stim("MR 20"), **{"0": "check"}),
    "sympy": ladder("v", until(cirq.SympyCondition(sympy.Eq(sympy.Symbol("v"), 0)))),
    "bit mask": ladder("v", until(cirq.BitMaskKeyCondition("v", equal_target=True))),
    "bit mask, key map": ladder(
        "v", until(cirq.BitMaskKeyCondition("v", equal_target=True), measurement_key_map={"v": "w"})
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_a_check(name):
    assert roles("steane", SPELLINGS[name])[:2] == [("syndrome", (1, 2, 3, 4)), ("check", (0,))]
    assert harmful_faults(SPELLINGS[name]) == harmful_faults(ladder())


def test_a_detector_that_has_lost_its_key_is_not_trusted():
    gadget = through_stimcirq(in_stim("M 20\nDETECTOR rec[-1]"), **{"0": "v"})
    with pytest.warns(UserWarning, match="names a key that nothing measures"):
        assert harmful_faults(gadget) == harmful_faults(ladder())


def test_a_loop_may_wait_for_a_one():
    def inverted(body):
        body[-1] = cirq.measure(ENDS, key="v", invert_mask=(True,))
        return until(cirq.KeyCondition(cirq.MeasurementKey("v")))(body)

    assert harmful_faults(ladder("v", inverted)) == harmful_faults(ladder())


@pytest.mark.parametrize(
    ("condition", "extra", "message"),
    [
        (sympy.Eq(sympy.Symbol("v"), 2), [], "never holds"),
        (sympy.Symbol("v") + sympy.Symbol("w") < 2, [], "is not a set of parity checks"),
        (sympy.Eq(sympy.Symbol("v"), 0), [cirq.I(cirq.LineQubit(0))], "may not touch the data"),
        (sympy.Eq(sympy.Symbol("w"), 0), [], "past the limit of 10"),
    ],
)
def test_a_loop_that_is_no_retry_is_refused(condition, extra, message):
    spare = cirq.LineQubit.range(30, 41 if "limit" in message else 31)
    loop = until(cirq.SympyCondition(condition))
    gadget = ladder("v", lambda body: loop([*body, *extra, cirq.measure(*spare, key="w")]))
    with pytest.raises(ValueError, match=f"repeat_until=.* {message}"):
        fault_table("steane", gadget)


def test_checks_may_share_measurements():
    assert roles(["ZZ"], agreeing_gadget) == [
        ("syndrome", (3, 4)),
        ("check", (0, 1)),
        ("check", (0, 2)),
    ]
    shots, accepted = 200_000, 0.95**3 + 0.05**3
    result = run_shots(
        ["ZZ"], "shor", NoiseModel(measure=0.05), shots, gadget=agreeing_gadget, seed=1
    )
    spread = ((1 - accepted) / shots) ** 0.5 / accepted
    assert result.mean_rounds == 1
    assert abs(result.mean_retries - (1 - accepted) / accepted) < BOUND * spread


def test_flags_never_join_the_syndrome():
    assert roles(["XXXX"], flag_gadget) == [("syndrome", (1,)), ("flag", (0,))]
    assert [role for role, _ in roles(["XXXX"], two_flags_gadget)] == ["syndrome", "flag", "flag"]
    assert roles(["XI"], flag_gadget) == [("syndrome", (0,))]


def test_a_flag_is_raised_by_every_fault_that_spreads():
    table = fault_table(["X" * 6], "flag")
    raised = table.effects[:, 0, 0] >> table.columns.bit_column[1] & 1
    errors = map(table.data_error, range(len(raised)))
    weights = [min((x | z).bit_count(), (x ^ 63 | z).bit_count()) for x, z in errors]
    assert {weight for weight, flag in zip(weights, raised, strict=True) if not flag} == {0, 1}
    assert max(weights) >= 3


def test_a_second_reading_only_confirms_the_first():
    bits = roles(["XX"], reusing_gadget)
    assert bits[0] == ("syndrome", (0,))
    assert sorted(bits[1:]) == [("flag", (0, 1)), ("flag", (0, 2)), ("flag", (3,))]


def test_measurements_that_nothing_needs_stay_out_of_the_syndrome():
    coin, spare = cirq.NamedQubit("coin"), cirq.NamedQubit("spare")

    def gadget(generator):
        junk = [cirq.H(coin), cirq.measure(coin, key="a"), cirq.measure(spare, key="b")]
        return cirq.Circuit.from_moments(*shor_gadget(generator), *junk)

    assert roles(["XX"], gadget) == [("syndrome", (0, 1)), ("flag", (3,))]


def test_a_bit_is_relative_to_a_noiseless_run():
    def minus(generator):
        return shor_gadget(-generator)

    assert fault_table("steane", minus).digest == fault_table("steane").digest
    assert stim_circuit("steane", 0.1, minus) == stim_circuit("steane", 0.1)
