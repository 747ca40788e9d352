"""A protocol run the usual way: its very function, shot by shot, on `stim.TableauSimulator`.

It shares no compiled circuit, fault or graph with shorec, so it is the reference of the tests too.
It takes Stim circuits that reset an ancilla before its first use in a cycle, and whose Hadamards do
not precede a measurement.
"""

from collections import Counter
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import stim

import shorec
from shorec.control.protocols.vocabulary import Retry, is_marked


class Values(tuple[int, ...]):
    """Plain bits, with the operators that a protocol's bits add to a tuple's."""

    def any(self) -> bool:
        return 1 in self

    def all(self) -> bool:
        return 0 not in self

    def __xor__(self, other: Any) -> "Values":
        return Values(a ^ b for a, b in zip(self, other, strict=True))

    def __add__(self, other: Any) -> "Values":
        return Values((*self, *other))

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return Values(found) if isinstance(at, slice) else found


class Noisy(NamedTuple):
    """The preparation reruns until its checks pass. Parities are offsets into the record."""

    preparation: stim.Circuit
    checks: list[list[int]]
    body: stim.Circuit
    bits: list[list[int]]


def with_noise(circuit: stim.Circuit, n: int, p: float, shift: int, retried: bool = True) -> Noisy:
    """Uniform noise. Ancillas move up by `shift`. If `retried`, early detectors are checks."""
    parts, parities, count = [stim.Circuit(), stim.Circuit()], [[], []], [0, 0]
    late = 0 if circuit.num_detectors and retried else 1
    for step in circuit:
        if step.name == "DETECTOR":
            parities[late].append([count[late] + target.value for target in step.targets_copy()])
        if step.name in ("DETECTOR", "TICK"):
            continue
        qubits = [target.value + shift * (target.value >= n) for target in step.targets_copy()]
        late = max(late, min(qubits) < n)
        gate, add = stim.gate_data(step.name), parts[late].append
        if gate.produces_measurements:
            add(step.name, qubits, p)
            count[late] += len(qubits)
        elif gate.is_reset:
            add("R", qubits)
            add("X_ERROR", qubits, p)
            if step.name == "RX":
                add("H", qubits)
                add("DEPOLARIZE1", qubits, p)
        elif gate.is_noisy_gate:
            add(step.name, qubits, step.gate_args_copy())
        else:
            for group in zip(*[iter(qubits)] * (1 + gate.is_two_qubit_gate), strict=True):
                add(step.name, group)
                add(f"DEPOLARIZE{len(group)}", group, p)
    if not circuit.num_detectors:
        parities[1] = [[index] for index in range(count[1])]
    checks, bits = (
        [[index - total for index in parity] for parity in some]
        for some, total in zip(parities, count, strict=True)
    )
    return Noisy(parts[0], checks, parts[1], bits)


class TableauLoop:
    """Each logical qubit is half of a Bell pair, so that one shot shows both types of error.

    `correction` maps a syndrome, as an integer, to a Pauli string. `round_` is what ROUND runs.
    """

    def __init__(
        self,
        code: shorec.StabilizerCode,
        protocol: Callable[[shorec.StabilizerCode], Generator[Any, Any, Any]],
        p: float,
        correction: Callable[[int], stim.PauliString],
        round_: Noisy | None = None,
        cycles: int = 1,
        max_attempts: int = 64,
    ) -> None:
        self.code, self.protocol, self.p, self.correction = code, protocol, p, correction
        self.round, self.cycles, self.max_attempts = round_, cycles, max_attempts
        self.generators = [stim.PauliString(text) for text in code.generators]
        self.pairs = [
            [stim.PauliString(text + "I" * j + letter) for j, text in enumerate(logicals)]
            for logicals, letter in ((code.logical_z, "Z"), (code.logical_x, "X"))
        ]
        self.encoded = stim.TableauSimulator()
        stabilizers = self.generators + self.pairs[0] + self.pairs[1]
        self.encoded.set_state_from_stabilizers(stabilizers, allow_redundant=True)
        self._noisy: dict[tuple[int, bool], tuple[stim.Circuit, Noisy]] = {}

    def sample(self, shots: int, seed: int = 0) -> Counter[tuple[int, str]]:
        """Shots by their circuits and their outcome: "", "x", "z", "xz" or "discard"."""
        return Counter(self._shot(self.encoded.copy(seed=seed + shot)) for shot in range(shots))

    def _shot(self, state: stim.TableauSimulator) -> tuple[int, str]:
        rounds = 0
        for _ in range(self.cycles):
            generator, bits = self.protocol(self.code), None
            while True:
                try:
                    item = generator.send(bits)
                except StopIteration as stop:
                    returned = stop.value
                    break
                if isinstance(item, stim.PauliString):
                    state.do_pauli_string(
                        item[: self.code.n] + stim.PauliString(self.code.k) + item[self.code.n :]
                        if len(item) > self.code.n
                        else item
                    )
                    bits = None
                else:
                    bits, rounds = self._run(state, item), rounds + 1
            if returned is shorec.DISCARD:
                return rounds, "discard"
            if returned is not None:
                state.do_pauli_string(self.correction(sum(b << i for i, b in enumerate(returned))))
        peek = state.peek_observable_expectation
        syndrome = sum((peek(generator) < 0) << i for i, generator in enumerate(self.generators))
        if syndrome:
            state.do_pauli_string(self.correction(syndrome))
        flipped = (-1 in map(peek, pairs) for pairs in self.pairs)
        return rounds, "".join(letter for letter, flip in zip("xz", flipped, strict=True) if flip)

    def _run(self, state: stim.TableauSimulator, item: Any) -> Values:
        if item is shorec.ROUND:
            noisy = self.round
        else:
            retried = isinstance(item, Retry) or not is_marked(self.protocol)
            circuit = item.circuit if isinstance(item, Retry) else item
            if (key := (id(circuit), retried)) not in self._noisy:
                self._noisy[key] = (
                    circuit,
                    with_noise(circuit, self.code.n, self.p, self.code.k, retried),
                )
            noisy = self._noisy[key][1]
        checks: tuple[int, ...] = ()
        for _ in range(self.max_attempts if noisy.preparation else 0):
            state.do_circuit(noisy.preparation)
            if not any(checks := _parities(state, noisy.checks)):
                break
        state.do_circuit(noisy.body)
        return Values(checks + _parities(state, noisy.bits))


def _parities(state: stim.TableauSimulator, parities: list[list[int]]) -> tuple[int, ...]:
    record = state.current_measurement_record()
    return tuple([sum([record[at] for at in parity]) & 1 for parity in parities])
