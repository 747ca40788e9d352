"""What a protocol's function may do, and what is refused."""

import _thread
import functools
import itertools
import threading
import traceback

import cirq
import numpy as np
import pytest
import stim

import shorec
from shorec import DISCARD, ROUND, ProtocolError, run_shots
from shorec.control.protocols import function, plain
from support import protocols


def test_counts_depend_on_neither_threads_nor_memory(monkeypatch):
    def run(threads):
        return run_shots(
            "five-qubit", protocols.random_protocol(0), 3e-3, 6e4, seed=1, threads=threads
        )

    first = run(1)
    assert run(2) == first
    for limit in (0, 6000):
        monkeypatch.setattr(function, "MAX_GRAPH_BYTES", limit)
        small = run_shots("steane", "chao-reichardt", 2e-3, 2e4, seed=1, threads=2)
        monkeypatch.undo()
        assert small == run_shots("steane", "chao-reichardt", 2e-3, 2e4, seed=1, threads=1)


def test_the_function_is_called_for_new_histories_only():
    calls = itertools.count()

    def protocol(code):
        next(calls)
        return (yield ROUND)

    run_shots("five-qubit", protocol, 0.05, 1e5, threads=1)
    assert 16 <= next(calls) <= 2 * 16 + 1  # Each is asked twice, to see that it answers alike.


def test_circuits_built_afresh_are_compiled_once_and_indexed_by_key():
    seen = set()

    def protocol(code):
        for text in code.generators[:2]:
            generator = cirq.DensePauliString(text).on(*cirq.LineQubit.range(code.n))
            bits = yield shorec.flag_gadget(generator)
            seen.add((bits == (bits["flag"], bits["syndrome"]), bits[-1]))

    plain._compiled.cache_clear()
    result = run_shots("five-qubit", protocol, 0.02, 2000, seed=1, threads=1)
    assert (plain._compiled.cache_info().misses, seen) == (2, {(True, 0), (True, 1)})
    first = cirq.DensePauliString(shorec.as_code("five-qubit").generators[0])
    assert result.times_run(shorec.flag_gadget(first.on(*cirq.LineQubit.range(5)))) == 2000


def test_a_circuit_that_is_changed_is_another_circuit():
    def protocol(code):
        circuit = stim.Circuit("X_ERROR(1) 0")
        yield circuit
        circuit.clear()
        circuit.append("X_ERROR", [1], 1)
        yield circuit

    assert run_shots("steane", protocol, 0, 10).x_errors == 10


def running(circuit):
    def protocol(code):
        yield circuit

    return protocol


@pytest.mark.parametrize("nested", [False, True])
def test_the_direction_of_a_symmetric_gate_counts(nested):
    data, ancilla = cirq.LineQubit(0), cirq.LineQubit(2)
    noise = shorec.NoiseModel(gate2={"XI": 1})
    for pair, errors in ((data, ancilla), 10), ((ancilla, data), 0):
        circuit = cirq.FrozenCircuit(cirq.CZ(*pair))
        circuit = cirq.Circuit(cirq.CircuitOperation(circuit)) if nested else circuit
        assert run_shots(["IZ"], running(circuit), noise, 10).errors == errors


class Flip(cirq.Gate):
    chance = 0.0

    def _num_qubits_(self):
        return 1

    def _mixture_(self):
        return [(1 - self.chance, np.eye(2)), (self.chance, cirq.unitary(cirq.X))]


def test_a_gate_that_has_changed_is_read_again():
    gate = Flip()
    circuit = cirq.Circuit(gate.on(cirq.LineQubit(0)))
    for gate.chance in 0, 1:
        result = run_shots(["IZ"], running(circuit), 0, 10)
        assert (result.errors, result.times_run(circuit)) == (10 * gate.chance, 10)


def test_a_gate_need_not_be_hashable():
    flip = cirq.KrausChannel([0 * np.eye(2), cirq.unitary(cirq.X)])
    assert run_shots(["IZ"], running(cirq.Circuit(flip.on(cirq.LineQubit(0)))), 0, 10).errors == 10


@pytest.mark.parametrize(
    "logical",
    [
        stim.PauliString("-XXXXXXX_"),
        cirq.DensePauliString("XXXXXXX"),
        cirq.PauliString(cirq.X.on_each(cirq.LineQubit.range(7))),
    ],
)
def test_corrections_are_applied_without_noise(logical):
    def protocol(code, times):
        for _ in range(times):
            assert (yield logical) is None

    results = (run_shots("steane", functools.partial(protocol, times=n), 0.5, 10) for n in (1, 2))
    assert [(r.x_errors, r.z_errors, r.mean_rounds) for r in results] == [(10, 0, 0), (0, 0, 0)]


def test_rows_wider_than_a_word():
    one, other = (run_shots("color:11", r, 0, 10, seed=1) for r in (protocols.strong, "strong"))
    assert one.round_counts == other.round_counts

    def protocol(code):
        yield stim.PauliString(f"Y{code.n - 1}")
        return (yield ROUND)

    assert shorec.verify("color:11", protocol, "weak", t=0).holds


def test_a_function_that_has_changed_is_asked_again():
    rounds = [1]

    def protocol(code):
        for _ in range(rounds[0]):
            yield ROUND

    assert run_shots("steane", protocol, 0.01, 10).mean_rounds == 1
    rounds[0] = 2
    assert run_shots("steane", protocol, 0.01, 10).mean_rounds == 2


def test_an_exception_keeps_its_traceback_and_gets_its_history():
    def lookup(code):
        if any(bits := (yield ROUND)):
            yield {}[bits]

    with pytest.raises(
        ProtocolError, match=r"(?s)KeyError.*test_functions.py, line.*ROUND: 0*1"
    ) as info:
        run_shots("steane", lookup, 0.01, 1e6, threads=2)
    assert "yield {}[bits]" in "".join(traceback.format_exception(info.value.__cause__))


def yielding(item):
    def protocol(code):
        yield ROUND
        yield item

    return protocol


def returning(value):
    def protocol(code):
        yield ROUND
        return value

    return protocol


def forever(item):
    def protocol(code):
        while True:
            yield item

    return protocol


def fickle(items):
    turns = itertools.cycle(items)

    def protocol(code):
        yield ROUND
        yield next(turns)

    return protocol


def wrong_key(code):
    (yield stim.Circuit("MPP Z0*Z2*Z4*Z6"))["flag"]


X0, X1, X2 = (stim.PauliString(f"X{qubit}") for qubit in range(3))


@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        (yielding("X0"), r"yielded 'X0', and not a circuit.*test_functions.py, line \d+"),
        (yielding(DISCARD), "returned, not yielded"),
        (yielding(stim.PauliString("X7")), "data are qubits 0 to 6"),
        (yielding(cirq.X(cirq.NamedQubit("a"))), "not on the data's LineQubits"),
        (yielding(stim.Circuit("H 0")), "circuit is refused: it disturbs the code"),
        (yielding(stim.Circuit("M 0")), "no stabilizer"),
        (returning([0, 1]), "syndrome of 6 bits"),
        (returning([0, 0, 0, 0, 0, 2]), "syndrome of 6 bits"),
        (returning(X0), "yield a correction, do not return it"),
        (forever(ROUND), "(?s)never ends.*9,976 more"),
        (forever(X0), "never ends"),
        (fickle([X0, X1, X2]), "one history in two ways .different corrections"),
        (fickle([X0, X0, ROUND]), r"one history in two ways \((the end|ROUND), and now"),
        (wrong_key, "no bit has the key 'flag'"),
    ],
)
def test_refusals(protocol, message):
    with pytest.raises(ProtocolError, match=message):
        run_shots("steane", protocol, 1e-3, 1000, seed=1)


def test_options_of_stop_rules_are_not_taken_silently():
    with pytest.raises(ValueError, match="early_exit is for stop rules"):
        run_shots("steane", "steane-ec", 0, 1, early_exit=True)
    with pytest.warns(UserWarning, match="t has no effect"):
        run_shots("steane", "steane-ec", 0, 1, t=1)
    for decoder in ("steane-ec", protocols.strong):
        with pytest.raises((TypeError, ValueError), match="protocol that branches"):
            shorec.verify_rule(decoder, t=1)
    with pytest.raises(ProtocolError, match="distance 3 or 4"):
        run_shots("color:5", "chao-reichardt", 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_function_that_hangs(threads):
    once = threading.Lock()

    def hangs(code):
        if any((yield ROUND)):
            if once.acquire(blocking=False):
                _thread.interrupt_main()
            while True:
                pass

    with pytest.raises(KeyboardInterrupt):
        run_shots("steane", hangs, 0.01, 1e9, threads=threads)


@pytest.mark.parametrize("recovery", ["history", "memory"])
def test_a_record_may_have_no_circuit(recovery):
    def protocol(code):
        yield stim.PauliString("X0")
        return [0] * len(code.generators)

    noise = shorec.NoiseModel(qubits={4: {"input": {"Z": 1}}})
    assert run_shots("surface:3", protocol, noise, 10, recovery=recovery).errors == 0


def test_a_protocol_gets_its_code_under_the_name_that_it_was_given():
    names = set()

    def protocol(code):
        names.add(code.name)
        yield ROUND

    for name in "hamming:3", "steane":  # They are equal.
        run_shots(name, protocol, 0, 1)
    assert names == {"hamming:3", "steane"}
