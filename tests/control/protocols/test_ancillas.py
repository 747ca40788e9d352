"""Qubits keep their state between a protocol's circuits, and a plain generator's do not."""

import functools
import pickle
import warnings

import cirq
import pytest
import stim

import shorec
from shorec import DISCARD, ROUND, NoiseModel, ProtocolError, protocol, retry, run_shots, verify
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from support import protocols
from support.statistics import BOUND, proportion_distance

pytestmark = pytest.mark.filterwarnings("ignore:all 8 shots|.*has measured them")

STEANE = shorec.as_code("steane")
PREPARE, USE = protocols.cat_circuits(STEANE, 0)


def running(*items):
    """It discards the shot if the last circuit reads any 1."""

    def function(code):
        for item in items:
            bits = yield stim.Circuit(item) if isinstance(item, str) else item
        return DISCARD if any(bits) else None

    return function


def discards(noise, *items, **options):
    return run_shots("steane", protocol(running(*items)), noise, 8, **options).discard_rate


def test_an_error_on_an_ancilla_stays_until_it_is_reset_or_the_cycle_ends():
    assert discards(0, "X_ERROR(1) 7", "M 7") == 1
    assert discards(0, "X_ERROR(1) 7", "H 8", ROUND, "M 7") == 1
    assert discards(0, "X_ERROR(1) 7", "R 7\nM 7") == 0
    assert discards(0, "X_ERROR(1) 7", stim.PauliString("X7"), "M 7") == 0
    assert discards(0, "M 7\nX_ERROR(1) 7", cycles=2) == 0
    assert run_shots("steane", running("X_ERROR(1) 7", "M 7"), 0, 8, max_attempts=1).discards == 0


def test_a_bit_reads_zero_without_noise_whatever_the_signs():
    assert discards(0, "X 7\nH 8\nS_DAG 8", "CY 7 8", "M 7\nMY 8") == 0


def test_stim_and_cirq_share_numbered_ancillas_and_cirq_has_named_ones():
    line, named = cirq.LineQubit(7), cirq.NamedQubit("a")
    assert discards(0, "X_ERROR(1) 7", cirq.Circuit(cirq.measure(line))) == 1
    flip, read = cirq.Circuit(cirq.bit_flip(1).on(named)), cirq.Circuit(cirq.measure(named))
    assert (discards(0, flip, read), discards(0, flip, cirq.X(named), read)) == (1, 0)


@pytest.mark.parametrize(
    ("between", "moments"),
    [("TICK", 0), ("H 8\nTICK", 1), ("H 8\nTICK\nH 8\nTICK", 2), (ROUND, 24)],
)
def test_an_ancilla_idles_while_other_circuits_run(between, moments):
    noise, shots = NoiseModel(qubits={20: {"idle": {"X": 0.02}}}), 200_000
    function = protocol(running("R 20\nTICK", between, "M 20\nTICK"))
    expected = round(1e9 * (1 - 0.96**moments) / 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # With no moment to wait in, that noise strikes nothing.
        found = run_shots("steane", function, noise, shots, seed=1).discards
    assert proportion_distance(found, shots, expected, 10**9) < BOUND


def test_a_cirq_model_strikes_an_ancilla_after_its_last_gate():
    class Flipping(cirq.NoiseModel):
        def noisy_operation(self, operation):
            return (
                [operation, cirq.bit_flip(1).on(*operation.qubits)]
                if operation.gate == cirq.S
                else operation
            )

    assert discards(Flipping(), "S 7", "M 7") == 1


def test_a_failed_check_reaches_the_function_unless_it_is_retried():
    checked = stim.Circuit("X_ERROR(0.25) 7\nM 7")
    once, again, spent = (
        run_shots("steane", protocol(running(item)), 0, 1e5, seed=1, **options)
        for item, options in [
            (checked, {}),
            (retry(checked), {}),
            (retry(checked), {"max_attempts": 2}),
        ]
    )
    assert (once.retries, again.discards, spent.exhausted) == (0, 0, spent.discards)
    assert proportion_distance(once.discards, once.shots, 10**9 // 4, 10**9) < BOUND
    assert proportion_distance(spent.discards, spent.shots, 10**9 // 16, 10**9) < BOUND
    assert again.mean_retries == pytest.approx(1 / 3, abs=BOUND * (4 / 9 / 1e5) ** 0.5)


def test_a_gadgets_checks_are_bits_like_any_other():
    generator = cirq.DensePauliString(STEANE.generators[0]).on(*cirq.LineQubit.range(7))
    gadget = shorec.verified_cat_gadget(generator)

    @protocol
    def checked(code):
        return DISCARD if (yield gadget)["check0"] else None

    assert run_shots("steane", checked, 0.01, 1e4, seed=1, recovery="min-weight").discards > 100


def test_an_ideal_cat_is_made_anew():
    generator = cirq.DensePauliString(STEANE.generators[0]).on(*cirq.LineQubit.range(7))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert discards(0, *[shorec.shor_gadget(generator)] * 2) == 0


def test_verify_follows_the_branch_of_a_failed_check():
    def function(code):
        if any((yield PREPARE)):
            yield stim.PauliString(code.logical_x[0])
        return (yield from protocols.strong(code))

    assert verify("steane", protocol(function), "weak").counterexample.condition == "ECCP"
    with pytest.warns(UserWarning, match="branches on a check.*@shorec.protocol"):
        assert verify("steane", function, "weak").holds


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (["H 0"], "disturbs the code: generator 2.*no later one undoes that"),
        (["X 0", "H 7"], "sign flipped"),
        (["H 0", ROUND], "ROUND needs the data in the code"),
        (["M 0"], "random"),
        (["M 7", "M 8\nDETECTOR rec[-1] rec[-2]"], "line 2.*measurement of an earlier circuit"),
        (["MPP Z0*Z1*Z2*Z3*Z4*Z5*Z6"], "no stabilizer"),
        (["R 0"], "disturbs the code"),
        (["H 7\nCX 7 0", "R 7"], "disturbs the code"),
        ([PREPARE, USE, "M 9"], "random.*does not reset 9"),
        ([stim.PauliString("X7")], "no ancilla of that name"),
    ],
)
def test_refusals(items, message):
    with pytest.raises(ProtocolError, match=message):
        discards(0, *items, "")


def test_feedback_through_an_ancilla_is_sampled_but_not_decoded():
    """The ancilla takes the first generator, and flips qubit 0 back."""
    function = protocol(running("X_ERROR(1) 0", "CX 0 3 1 3", "CX 3 0", ROUND))
    result = run_shots(["ZZI", "IZZ"], function, 0, 4)
    assert (result.errors, result.discards) == (0, 0)
    with pytest.raises(ValueError, match="correct the data through ancillas"):
        run_shots(["ZZI", "IZZ"], function, 0, 4, recovery="memory")


def no_table(code):
    for circuit, _ in circuits_and_hooks(code)[0]:
        if any((yield circuit)):
            return (yield circuits_and_hooks(code)[1])
    return None


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (running(PREPARE), "branches on a check.*@shorec.protocol"),
        (
            running(ROUND, "H 7\nCX 7 8", ROUND, "CX 7 8\nM 8", ROUND),
            "ancillas 7, 8.*are reset at each yield",
        ),
        (protocol(running("M 7", "M 7")), "after an earlier circuit has measured them"),
        (protocol(running(retry(stim.Circuit("MPP Z0*Z2*Z4*Z6")))), "retry has no effect"),
        (no_table, "default recovery ignores flags"),
        (protocol(no_table), "default recovery ignores flags"),
    ],
)
def test_warnings(function, message):
    with pytest.warns(UserWarning, match=message) as caught:
        run_shots("steane", function, 1e-3, 1000, seed=1)
    assert len(caught) == 1


def test_a_check_on_a_rare_branch_is_warned_of_too():
    def function(code):
        if any((yield ROUND)) and any((yield PREPARE)):
            return DISCARD

    with pytest.warns(UserWarning, match="branches on a check"):
        run_shots("steane", function, 1e-3, 1000, seed=1)


@pytest.mark.filterwarnings("error")
def test_what_is_as_it_seems_gets_no_warning():
    def reads_past_its_checks(code):
        return DISCARD if (yield PREPARE + USE)[-1] else None

    cases = [
        (reads_past_its_checks, {}),
        (running(PREPARE), {"max_attempts": 1}),
        (running("M 7", "M 7"), {}),
        (protocol(running(PREPARE, USE)), {}),
        (no_table, {"recovery": "memory"}),
        ("chao-reichardt", {}),
        ("steane-ec", {}),
    ]
    for function, options in cases:
        assert run_shots("steane", function, 1e-3, 1000, seed=1, **options).shots == 1000


def test_the_mark_survives_what_users_do_with_functions():
    def function(code, qubit):
        yield stim.Circuit(f"X_ERROR(1) {qubit}")
        return DISCARD if (yield stim.Circuit(f"M {qubit}"))[0] else None

    class Scheme:
        @protocol
        def __call__(self, code):
            return (yield from function(code, 7))

    forms = [
        functools.partial(protocol(function), qubit=7),
        protocol(functools.partial(function, qubit=7)),
        Scheme(),
        Scheme().__call__,
    ]
    with pytest.warns(UserWarning, match="all 4 shots were discarded"):
        assert [run_shots("steane", form, 0, 4).discards for form in forms] == [4] * 4
    assert (
        run_shots("steane", functools.partial(function, qubit=7), 0, 4, max_attempts=1).discards
        == 0
    )
    assert (
        pickle.loads(pickle.dumps(protocols.strong_by_comparing)) is protocols.strong_by_comparing
    )
    for refused in (lambda: protocol(lambda code: None), lambda: retry("H 0")):
        with pytest.raises(TypeError, match="takes a"):
            refused()
