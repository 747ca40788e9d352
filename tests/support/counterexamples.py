"""Replay a counterexample gate by gate in Stim's TableauSimulator."""

import functools
import itertools
import operator

import numpy as np
import stim

from shorec import decode_record
from shorec.codes import as_code, gf2
from shorec.control.rules.automaton import Exit
from shorec.experiment import Experiment


def assert_real(verdict, code, decoder, idle=False, control=None, **options):
    """The faults happen as listed, give the listed syndromes, and break the named condition."""
    assert verdict.holds is False
    case, code = verdict.counterexample, as_code(code)
    experiment = Experiment(code, decoder, **options)
    gadgets = experiment.table(idle).block_circuits
    run = _Run(experiment, control or experiment.rule, gadgets, case.faults)
    run.sim.do(stim.PauliString(case.input_error))
    for _ in range(experiment.cycles if experiment.recovery.name == "memory" else 1):
        chosen = run.cycle()
    assert (tuple(run.syndromes), tuple(run.used)) == (case.syndromes, case.used_rounds)
    assert (tuple(run.flags), tuple(run.bits)) == (case.flags, case.syndrome_bits or case.syndromes)
    assert run.struck == len(case.faults) <= verdict.t

    m, independent = len(code.generators), list(code.independent)
    correction = _frame(code, case.correction)
    if experiment.recovery.reads_records:
        fix = _decode_record(experiment, decoder, options, run)
        assert (correction == _frame(code, fix)).all()
    else:
        assert (correction[independent] == chosen[independent]).all()
        assert (correction[m:] == _decode(experiment, correction)).all()
    run.sim.do(stim.PauliString(case.correction))
    values = [run.sim.peek_observable_expectation(p) for p in run.observables]
    assert 0 not in values
    left = np.array(values) < 0
    assert (left == _frame(code, case.residual)).all()

    light = stim.PauliString(case.input_error).weight + len(case.faults) <= verdict.t
    if case.condition == "ECCP":
        assert light
        assert (left[m:] != _decode(experiment, left)).any()
    else:
        assert light or verdict.conditions == "strong"
        assert not _within(code, left[:m], len(case.faults))


class _Run:
    def __init__(self, experiment, control, gadgets, faults):
        self.experiment, self.control = experiment, control
        self.gadgets, self.faults = gadgets, faults
        self.syndromes, self.used, self.struck = [], [], 0
        self.flags, self.bits = [], []
        code = experiment.code
        # Each logical qubit is half of a Bell pair, so that every logical error shows.
        first = max(code.n, *(gadget.circuit.num_qubits for gadget in gadgets))
        self.observables = [stim.PauliString(text) for text in code.generators] + [
            stim.PauliString(text) * stim.PauliString(f"{letter}{first + j}")
            for letter, texts in (("Z", code.logical_z), ("X", code.logical_x))
            for j, text in enumerate(texts)
        ]
        state = stim.Tableau.from_stabilizers(
            self.observables, allow_redundant=True, allow_underconstrained=True
        )
        self.sim = stim.TableauSimulator(seed=1)
        self.sim.set_inverse_tableau(state.inverse())
        for qubit in range(code.n, first):
            self.sim.reset(qubit)

    def cycle(self):
        control, round_ = self.control, self.experiment.round
        bits, chosen, goal = round_.recorded_bits, {}, Exit(0, 0, 0)
        compared = [at for at, bit in enumerate(bits) if bit.role == "syndrome"]
        flags = range(len(compared), len(bits))
        for stage in control.stages:
            goal, start, readings = goal.next, len(self.syndromes), [{}]
            while not isinstance(goal, Exit):
                reading, results = {}, {}
                for block in stage:
                    results |= self.measure(block)
                    for at, bit in enumerate(bits):
                        if bit.block == block:
                            reading[at] = sum(results[m] for m in bit.measurements) % 2
                    differs = any(
                        reading[at] != readings[-1].get(at, 0) for at in compared if at in reading
                    )
                    if differs and control.abandons(goal):
                        break
                self.syndromes.append(_text(reading, round_.syndrome_sums))
                self.flags += [_text(reading, ([at] for at in flags))] * bool(flags)
                self.bits.append(_text(reading, ([at] for at in compared)))
                goal = control.automaton.follow(goal, differs)
                readings.append(reading)
            chosen |= readings[goal.use]
            self.used.append(start + goal.use - 1 if goal.use else None)
        return np.array([value == "1" for value in _text(chosen, round_.syndrome_sums)])

    def measure(self, block):
        """The results of a block, by their numbers in the round."""
        gadget = self.gadgets[block]
        for attempt in range(self.experiment.max_attempts):
            place = len(self.syndromes), block, attempt
            faults = [f for f in self.faults if (f.round, f.block, f.attempt) == place]
            offset = len(self.sim.current_measurement_record())
            self.run(gadget.circuit, range(gadget.preparation), faults)
            if not any(self.parity(check, offset, faults) for check in gadget.checks):
                break
        self.run(gadget.circuit, range(gadget.preparation, len(gadget.circuit)), faults)
        return {
            gadget.first_measurement + record: self.parity([record], offset, faults)
            for record in range(gadget.circuit.num_measurements)
        }

    def run(self, circuit, positions, faults):
        for position in positions:
            self.sim.do(circuit[position])
            for fault in faults:
                if fault.position == position + 1:
                    self.struck += 1
                    if fault.record is None:
                        for letter, qubit in zip(fault.pauli, fault.qubits, strict=True):
                            self.sim.do(stim.CircuitInstruction(letter, [qubit]))

    def parity(self, records, offset, faults):
        results = self.sim.current_measurement_record()[offset:]
        return (sum(results[r] for r in records) + sum(f.record in records for f in faults)) % 2


def _decode_record(experiment, decoder, options, run):
    bits, flags = ([[c == "1" for c in row] for row in rows] for rows in (run.bits, run.flags))
    generators = run.observables[: len(experiment.code.generators)]
    end = [run.sim.peek_observable_expectation(generator) < 0 for generator in generators]
    end = end if experiment.recovery.name == "memory" else None
    return decode_record(
        experiment.code, decoder, 1e-3, bits, flags or None, perfect_round=end, **options
    )


def _text(reading, sums):
    return "".join(
        str(sum(reading[at] for at in terms) % 2) if set(terms) <= set(reading) else "-"
        for terms in sums
    )


def _frame(code, pauli):
    operators = code.generators + code.logical_z + code.logical_x
    error = stim.PauliString(pauli)
    return np.array([not error.commutes(stim.PauliString(text)) for text in operators])


def _decode(experiment, frame):
    m = len(experiment.code.generators)
    syndrome = gf2.pack_bits([frame & (np.arange(len(frame)) < m)])
    return gf2.unpack_bits(experiment.recovery.decode(syndrome), len(frame))[0, m:]


def _within(code, syndrome, weight):
    """Whether an error of this weight or less has the syndrome, by meeting in the middle."""
    z, x = np.split(np.array(gf2.to_ints(code.matrix.T), object), 2)
    singles = [0, *x, *z, *(x ^ z)]

    def ball(radius):
        factors = itertools.combinations_with_replacement(singles, radius)
        return {functools.reduce(operator.xor, some, 0) for some in factors}

    [target], near = gf2.to_ints([syndrome]), ball(weight // 2)
    return any(other ^ target in near for other in ball(weight - weight // 2))
