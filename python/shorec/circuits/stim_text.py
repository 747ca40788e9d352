"""Steps and channels as lines of Stim text. Unlike `str(stim.Circuit)`, they keep every digit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import stim

from shorec.circuits.schedule import Gates, Instruction, Layer
from shorec.noise import Kind, NoiseModel
from shorec.noise.pauli_channels import pauli_labels


def line(gate: str, targets: Iterable[object], arguments: Sequence[float] = ()) -> str:
    head = f"{gate}({', '.join(map(repr, arguments))})" if arguments else gate
    return " ".join([head, *map(str, targets)])


def gate_lines(steps: Iterable[Instruction], names: Sequence[int]) -> list[str]:
    """The gates and cats among steps on disjoint qubits, with equal ones merged."""
    groups: dict[Gates, list[Instruction]] = defaultdict(list)
    for step in steps:
        groups[step.gates].append(step)
    return [
        line(gate, (names[step.qubits[target]] for step in group for target in targets))
        for gates, group in groups.items()
        for gate, targets in gates
    ]


def measurement_line(
    step: Instruction, names: Sequence[int], flip: float = 0, reset: bool = False
) -> str:
    sign = "!" * step.inverted
    arguments = [flip] if flip else []
    if len(step.qubits) > 1:
        product = "*".join(f"{p}{names[q]}" for p, q in zip(step.basis, step.qubits, strict=True))
        return line("MPP", [sign + product], arguments)
    gate = ("MR" if reset else "M") + step.basis.strip("Z")
    return line(gate, [f"{sign}{names[step.qubits[0]]}"], arguments)


def channel_lines(kind: Kind, noise: NoiseModel, targets: Sequence[int]) -> list[str]:
    """One channel, on each qubit or group of qubits in `targets`."""
    rate, size = kind.rate(noise), len(kind.paulis[0])
    if not rate or not targets:
        return []
    if not isinstance(rate, Mapping):
        return [line("X_ERROR" if kind.paulis == ("X",) else f"DEPOLARIZE{size}", targets, [rate])]
    if size == 1 and len(rate) == 1:
        return [line(f"{pauli}_ERROR", targets, [p]) for pauli, p in rate.items()]
    if size <= 2:
        rates = [rate.get(label, 0) for label in pauli_labels(size)]
        if len(set(rates)) == 1 and (total := rates[0] * len(rates)) <= 1:
            return [line(f"DEPOLARIZE{size}", targets, [total])]
        return [line(f"PAULI_CHANNEL_{size}", targets, rates)]
    groups = (targets[start : start + size] for start in range(0, len(targets), size))
    return [text for qubits in groups for text in _exclusive_errors(rate, qubits)]


def _exclusive_errors(rates: Mapping[str, float], qubits: Sequence[int]) -> list[str]:
    """Stim takes each probability of such a chain given that no earlier error struck."""
    lines: list[str] = []
    left = 1.0
    for label, p in rates.items():
        paulis = (f"{pauli}{q}" for pauli, q in zip(label, qubits, strict=True) if pauli != "I")
        gate = "ELSE_CORRELATED_ERROR" if lines else "E"
        lines.append(line(gate, paulis, [p / left if p < left else 1.0]))
        left -= p
    return lines


def noiseless_layers(layers: Iterable[Layer], names: Sequence[int]) -> list[stim.Circuit]:
    """One circuit for each layer. Each ends in a TICK, so that joining them merges nothing."""
    circuits = []
    for layer in layers:
        lines = gate_lines(layer.steps, names)
        lines += [line("R", [names[s.qubits[0]]]) for s in layer.steps if s.action == "reset"]
        lines += [measurement_line(s, names) for s in layer.steps if s.action == "measure"]
        circuits.append(stim.Circuit("\n".join([*lines, "TICK"])))
    return circuits


def joined(circuits: Iterable[stim.Circuit]) -> stim.Circuit:
    whole = stim.Circuit()
    for circuit in circuits:
        whole += circuit
    return whole
