"""The whole experiment, slowly, on a real encoded state in Stim's TableauSimulator.

It shares no circuit, fault table, automaton or noise model with shorec. Each logical qubit is in a
Bell pair with a noiseless reference qubit, so one shot shows both types of logical error.
"""

import functools
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import stim

from support import literal_rules
from support.reference_circuits import input_noise, shor_gadget
from support.reference_recovery import brute_force_recovery


@dataclass
class Sample:
    """Totals of failures, and {value: shots} histograms of what each shot took."""

    shots: int = 0
    errors: int = 0
    x_errors: int = 0
    z_errors: int = 0
    rounds: Counter = field(default_factory=Counter)
    measurements: Counter = field(default_factory=Counter)
    retries: Counter = field(default_factory=Counter)
    exhausted: Counter = field(default_factory=Counter)


class Reference:
    """`noise` is a `reference_circuits.Noise`, `gadget` a function like those beside it.

    `whole`, a function from the first ancilla and the noise to a `WholeRound`, replaces `gadget`.
    """

    def __init__(
        self,
        code,
        decoder,
        noise,
        *,
        gadget=shor_gadget,
        whole=None,
        cycles=1,
        t=None,
        early_exit=False,
        split_css=False,
        max_attempts=64,
    ):
        self.decoder, self.t = decoder, (code.distance - 1) // 2 if t is None else t
        self.cycles, self.max_attempts = cycles, max_attempts
        self.early_exit, self.split_css = early_exit, split_css
        self.generators = [stim.PauliString(text) for text in code.generators]
        self.gadgets = [gadget(g, code.n, code.n + code.k, noise) for g in self.generators]
        self.whole = whole and whole(code.n + code.k, noise)
        self.input_noise = input_noise(code.n, noise)
        self.correction = brute_force_recovery(code)
        self.unbroken = not early_exit and not any(gadget.checks for gadget in self.gadgets)
        self.joined = functools.cache(
            lambda rows: sum((self.gadgets[row].body for row in rows), stim.Circuit())
        )

        def bell(logicals, pauli):
            return [
                stim.PauliString(text + "I" * j + pauli + "I" * (code.k - 1 - j))
                for j, text in enumerate(logicals)
            ]

        self.bell_z, self.bell_x = bell(code.logical_z, "Z"), bell(code.logical_x, "X")
        self.encoded = stim.TableauSimulator()
        self.encoded.set_state_from_stabilizers(
            [g + stim.PauliString(code.k) for g in self.generators] + self.bell_z + self.bell_x,
            allow_redundant=True,
        )

    def sample(self, shots, seed):
        sample = Sample(shots)
        for shot_seed in np.random.default_rng(seed).integers(2**63, size=shots).tolist():
            shot = _Shot(self, shot_seed)
            x, z = shot.run()
            sample.errors += x or z
            sample.x_errors += x
            sample.z_errors += z
            for name in ("rounds", "measurements", "retries", "exhausted"):
                getattr(sample, name)[getattr(shot, name)] += 1
        return sample


class _Shot:
    def __init__(self, reference, seed):
        self.setup = reference
        self.state = reference.encoded.copy(seed=seed)
        self.rounds = self.measurements = self.retries = self.exhausted = 0

    def run(self):
        """Whether a logical Z, and whether a logical X, ends up flipped."""
        setup, peek = self.setup, self.state.peek_observable_expectation
        self.state.do_circuit(setup.input_noise)
        for _ in range(setup.cycles):
            self.correct(self.split_cycle() if setup.split_css else self.cycle())
        signs = [peek(generator) for generator in setup.generators]
        assert 0 not in signs
        self.correct(sum((sign < 0) << row for row, sign in enumerate(signs)))
        flips = [[peek(pair) for pair in pairs] for pairs in (setup.bell_z, setup.bell_x)]
        assert 0 not in flips[0] + flips[1]
        return -1 in flips[0], -1 in flips[1]

    def correct(self, syndrome):
        self.state.do_pauli_string(self.setup.correction(syndrome))

    def cycle(self):
        setup = self.setup
        if not setup.whole:
            return self.repeat(range(len(setup.generators)), setup.decoder, setup.t)[0]
        bits = self.repeat(range(len(setup.whole.bits)), setup.decoder, setup.t)[0]
        sums = enumerate(setup.whole.sums)
        return sum(sum(bits >> term & 1 for term in terms) % 2 << row for row, terms in sums)

    def split_cycle(self):
        setup = self.setup
        z_type = [row for row, g in enumerate(setup.generators) if g.pauli_indices("Z")]
        x_type = [row for row in range(len(setup.generators)) if row not in z_type]
        x_syndrome, history = self.repeat(x_type, setup.decoder, setup.t)
        second = literal_rules.second_stage(setup.decoder, history, setup.t)
        return x_syndrome | self.repeat(z_type, *second)[0]

    def repeat(self, rows, decoder, t):
        """Measure `rows` until the rule stops. Gives the syndrome it names, and all of them."""
        rule = literal_rules.named(decoder) if isinstance(decoder, str) else decoder
        read = self.joined_gadgets if self.setup.unbroken else self.gadget_by_gadget
        read = self.whole_round if self.setup.whole else read
        history = []
        while True:
            self.rounds += 1
            previous = history[-1] if history else 0
            history.append(0)
            for row, bit in zip(rows, read(rows), strict=True):
                history[-1] |= bit << row
                if self.setup.early_exit and bit != previous >> row & 1:
                    # Whatever the other bits are, this round differs from the one before.
                    use = rule([*history[:-1], previous ^ 1 << row], t)
                    if use is not None and use != len(history):
                        history[-1] = previous ^ 1 << row
                        break
            use = rule(history, t)
            if use is not None:
                return [0, *history][use], history

    def whole_round(self, rows):
        self.measure(self.setup.whole.gadget)
        self.measurements += len(rows) - 1
        record = self.state.current_measurement_record()
        return [sum(record[at] for at in bit) % 2 for bit in self.setup.whole.bits]

    def joined_gadgets(self, rows):
        """The bits of `gadget_by_gadget`, from one call of the simulator, which is quicker."""
        circuit = self.setup.joined(tuple(rows))
        self.measurements += len(rows)
        self.state.do_circuit(circuit)
        record = self.state.current_measurement_record()
        start = len(record) - circuit.num_measurements
        for row in rows:
            gadget = self.setup.gadgets[row]
            start += gadget.body.num_measurements
            yield sum(record[start - gadget.readouts : start], gadget.negated) % 2

    def gadget_by_gadget(self, rows):
        return (self.measure(self.setup.gadgets[row]) for row in rows)

    def measure(self, gadget):
        self.measurements += 1
        if gadget.checks:
            self.prepare(gadget)
        self.state.do_circuit(gadget.body)
        record = self.state.current_measurement_record()
        return sum(record[len(record) - gadget.readouts :], gadget.negated) % 2

    def prepare(self, gadget):
        for attempt in range(self.setup.max_attempts):
            self.retries += attempt > 0
            self.state.do_circuit(gadget.preparation)
            record = self.state.current_measurement_record()
            if not any(sum(record[i] for i in check) % 2 for check in gadget.checks):
                return
        self.exhausted += 1
