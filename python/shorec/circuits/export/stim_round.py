"""The noisy round as compact lines of Stim text."""

from collections import defaultdict

from shorec.circuits.compile.rounds import Part, Round
from shorec.circuits.noise import KINDS, Kind, NoiseModel, as_noise
from shorec.circuits.steps import Schedule, Step
from shorec.circuits.stim_text import channel_lines, gate_lines, line, measurement_line


def noise_for(round_: Round, noise: float | NoiseModel | None) -> NoiseModel:
    """The model that an export lays over this round. None is no noise."""
    model = as_noise(0 if noise is None else noise)
    if model.idle:
        round_.require_moments()
    return model


def round_lines(round_: Round, noise: NoiseModel) -> list[str]:
    """A whole round keeps its TICKs."""
    parts = (_lines(part, noise, round_.code.n, round_.whole) for part in round_.parts)
    return _merged([text for lines in parts for text in lines])


def _lines(part: Part, noise: NoiseModel, n: int, whole: bool) -> list[str]:
    """A whole round gate for gate, or a gadget that leaves no Pauli frame on its ancillas.

    Without stabilizer randomization Stim's `R` clears only the X part of a frame. The Z part would
    leak into the next cat, so in a gadget each use of an ancilla ends in `MRX` or `RX`.
    """
    schedule, names = part
    x_readout = {} if whole else _x_readout(schedule, noise)
    bystanders = part.bystanders(n) if noise.idle else []
    used = set(range(schedule.data))
    lines = []
    for layer in schedule.layers:
        steps = [s for s in layer.steps if x_readout.get(s.qubits) is not s]
        resets = [step.qubits[0] for step in steps if step.action == "reset"]
        lines += [line("RX", [names[q]]) for q in resets if q in used and not whole]
        lines += [line("R", [names[q]]) for q in resets]
        lines += gate_lines(steps, names)
        channels: dict[Kind, list[int]] = defaultdict(list)
        for step in steps:
            used.update(step.qubits)
            if step.action != "measure":
                for kind, qubits in step.noise():
                    channels[kind] += (names[q] for q in qubits)
            elif step.last and step.qubits in x_readout:
                flip = flip_probability(step, noise)
                lines.append(measurement_line(step._replace(basis="X"), names, flip, reset=True))
                used.difference_update(step.qubits)
            else:
                lines.append(measurement_line(step, names, flip_probability(step, noise)))
        if layer.timed and noise.idle:
            channels[KINDS["idle"]] = sorted(bystanders + [names[q] for q in layer.idle])
        for kind, targets in channels.items():
            lines += channel_lines(kind, noise, targets)
        if layer.timed and whole and schedule.clocked:
            lines.append("TICK")
    dirty = [] if whole else [q for q in sorted(used) if q >= schedule.data]
    return lines + [line("RX", [names[q]]) for q in dirty]


def _x_readout(schedule: Schedule, noise: NoiseModel) -> dict[tuple[int, ...], Step]:
    """For each ancilla that ends in H and M with no noise between them, that Hadamard."""
    if KINDS["hadamard"].rate(noise):
        return {}
    previous: dict[int, Step | None] = {}
    found = {}
    for layer in schedule.layers:
        for step in layer.steps:
            if step.last and step.basis == "Z" and step.qubits[0] >= schedule.data:
                before = previous.get(step.qubits[0])
                if before and before.source == "hadamard":
                    found[step.qubits] = before
            previous.update(dict.fromkeys(step.qubits, step))
        if noise.idle:
            previous.update(dict.fromkeys(layer.idle))
    return found


def flip_probability(step: Step, noise: NoiseModel) -> float:
    """The chance that just one of the model's flip and the circuit's own strikes a record."""
    own = step.own_noise.rates[0] if step.own_noise else 0.0
    return own * (1 - noise.measure) + noise.measure * (1 - own)


def _merged(lines: list[str]) -> list[str]:
    """Join neighbouring lines that apply the same gate, as Stim does when it reads them."""
    merged: list[list[str]] = []
    for text in lines:
        cut = text.find(") ") + 1 or len(text.partition(" ")[0])
        if merged and merged[-1][0] == text[:cut] and not text.startswith(("E", "TICK")):
            merged[-1].append(text[cut:])
        else:
            merged.append([text[:cut], text[cut:]])
    return ["".join(parts) for parts in merged]
