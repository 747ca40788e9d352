"""The noisy round as a Cirq circuit, and which measurements of an exported round make each bit.

Cirq's simulators and stimcirq both read its gates.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from shorec.circuits.compile.rounds import Part, Round, compile_round
from shorec.circuits.gadgets import GadgetLike
from shorec.circuits.schedule import Bit, Instruction
from shorec.circuits.stim_export import flip_probability, noise_for
from shorec.codes import CodeLike, as_code
from shorec.noise import KINDS, Kind, NoiseLike, NoiseModel

if TYPE_CHECKING:
    import cirq


def round_circuit(
    code: CodeLike, noise: NoiseLike | None = None, gadget: GadgetLike = None
) -> cirq.Circuit:
    """One round in Cirq, with data on `LineQubit` 0 to n - 1 and the ancillas, reused, after them.

    The syndrome bit of generator g is the parity of the keys `s{g}_{i}`, its check c that of
    `check{g}_{c}_{i}`, and its flag f that of `flag{g}_{f}_{i}`. Where bits share measurements, and
    in a whole round, measurement i has the key `m{i}`: see `round_records`. Checks are measured but
    not acted on, and `NoiseModel.input` is no part of a round.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        noise: A rate or a `NoiseModel`, whose channels are written in.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.

    Returns:
        The circuit.

    Examples:
        >>> sorted(round_circuit(["ZZI", "IZZ"], 0.01).all_measurement_key_names())
        ['s0_0', 's0_1', 's1_0', 's1_1']
    """
    import cirq

    parts = noisy_parts(compile_round(as_code(code), gadget), noise)
    return cirq.Circuit.from_moments(*(moment for circuit in parts for moment in circuit))


def noisy_parts(round_: Round, noise: NoiseLike | None) -> Iterator[cirq.Circuit]:
    """`round_circuit` in pieces: one for each gadget, or a whole round in one."""
    import cirq

    round_, model = noise_for(round_, noise)
    for part, keys in zip(round_.parts, round_.measurement_keys(), strict=True):
        phases = _phases(part, keys, model, round_.code.n)
        yield cirq.Circuit.from_moments(*(m for phase in phases for m in cirq.Circuit(phase)))


def _phases(
    part: Part, keys: Sequence[str], noise: NoiseModel, n: int
) -> Iterator[list[cirq.Operation]]:
    """For each layer: what its measurements need first, its instructions, and their noise."""
    import cirq

    from shorec.circuits.to_cirq import measurement, operations

    schedule, names = part
    bystanders = part.bystanders(n) if noise.has_idle else []
    spare = max(n, max(names, default=0) + 1)
    for layer in schedule.layers:
        before: list[cirq.Operation] = []
        during: list[cirq.Operation] = []
        after: list[cirq.Operation] = []
        for position, instruction in enumerate(layer.instructions):
            qubits = [cirq.LineQubit(names[q]) for q in instruction.qubits]
            if instruction.action == "measure":
                flip = flip_probability(instruction, noise, names)
                disposable = instruction.last and instruction.basis == "Z" and qubits[0].x >= n
                if flip and not disposable:
                    # Cirq has no flip of a record that stimcirq keeps, so flip a copy of the bit.
                    spare_qubit = cirq.LineQubit(spare + position)
                    before.append(cirq.reset(spare_qubit))
                    for pauli, qubit in zip(instruction.basis, qubits, strict=True):
                        copy = Instruction("gate", (0, 1), ((f"{pauli}CX", (0, 1)),))
                        before += operations(copy, [qubit, spare_qubit])
                    instruction, qubits = instruction._replace(basis="Z"), [spare_qubit]
                if flip:
                    before.append(cirq.bit_flip(flip).on(*qubits))
                during.append(measurement(instruction, qubits, keys[instruction.record]))
                continue
            during += operations(instruction, qubits)
            for kind, targets in instruction.noise():
                after += _channel(kind, noise, [names[q] for q in targets])
        if layer.timed:
            for waiting in bystanders + [names[q] for q in layer.idle]:
                after += _channel(KINDS["idle"], noise, [waiting])
        yield from (before, during, after)


def _channel(kind: Kind, noise: NoiseModel, targets: Sequence[int]) -> list[cirq.Operation]:
    import cirq

    from shorec.circuits.to_cirq import pauli_channel

    rate = kind.on(tuple(targets), noise.places).rate(noise)
    qubits = [cirq.LineQubit(target) for target in targets]
    if not rate:
        return []
    if not isinstance(rate, Mapping) and kind.paulis == ("X",):
        return [cirq.bit_flip(rate).on(*qubits)]
    return [pauli_channel(rate, qubits)]


class _Pair(NamedTuple):
    syndrome: list[list[int]]
    checks: list[list[list[int]]]


class RoundRecords(_Pair):
    """Indices into the measurement record of one round. It unpacks as `syndrome, checks`.

    Attributes:
        syndrome: For each generator, the measurements whose parity is its syndrome bit.
        checks: For each block, the measurements of each of its checks. With a gadget, block g is
            that of generator g.
        flags: Likewise, the measurements of each flag.
        bits: Every bit, with its `role`, `name`, `measurements` and the generators that it `reads`.
    """

    flags: Sequence[list[list[int]]] = ()
    bits: Sequence[Bit] = ()


def round_records(code: CodeLike, gadget: GadgetLike = None) -> RoundRecords:
    """Which measurements of `stim_circuit` or `round_circuit` make each bit.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.

    Returns:
        Indices into the round's measurements. `syndrome[g]` lists those whose parity is generator
        g. `checks[g]` and `flags[g]` have such a list for each check and flag of its gadget. `bits`
        has every bit with its role.

    Examples:
        >>> round_records("steane").syndrome[:2]
        [[0, 1, 2, 3], [4, 5, 6, 7]]
        >>> round_records("steane", "verified").checks[:2]
        [[[0]], [[5]]]
        >>> round_records("steane", "flag").flags[:2]
        [[[0]], [[2]]]
    """
    return records_of(compile_round(as_code(code), gadget))


def records_of(round_: Round) -> RoundRecords:
    syndrome = []
    for terms in round_.syndrome_sums:
        times = Counter(m for term in terms for m in round_.recorded_bits[term].measurements)
        syndrome.append(sorted(measurement for measurement in times if times[measurement] % 2))
    fixed: dict[str, list[list[list[int]]]] = {
        role: [[] for _ in range(round_.blocks)] for role in ("check", "flag")
    }
    for bit in round_.bits:
        if bit.role in fixed:
            fixed[bit.role][bit.block].append(list(bit.measurements))
    records = RoundRecords(syndrome, fixed["check"])
    records.flags, records.bits = fixed["flag"], round_.bits
    return records
