"""The noisy round as compact lines of Stim text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from shorec.circuits.compile.rounds import Part, Round
from shorec.circuits.overlay import lay_over, warn_of_unused
from shorec.circuits.schedule import Instruction
from shorec.circuits.stim_text import channel_lines, gate_lines, line, measurement_line
from shorec.noise import KINDS, Kind, NoiseLike, NoiseModel, as_noise
from shorec.noise.rates import total


def noise_for(round_: Round, noise: NoiseLike | None) -> tuple[Round, NoiseModel]:
    """The round and the model to export. None is no noise."""
    model = as_noise(0 if noise is None else noise)
    if model.has_idle:
        round_.require_moments()
    warn_of_unused([round_], model)
    return lay_over(round_, model)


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
    x_readout = {} if whole else _x_readout(part, noise)
    bystanders = part.bystanders(n) if noise.has_idle else []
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
                    targets = tuple(names[q] for q in qubits)
                    channels[kind.on(targets, noise.places)] += targets
            elif step.last and step.qubits in x_readout:
                flip = flip_probability(step, noise, names)
                lines.append(measurement_line(step._replace(basis="X"), names, flip, reset=True))
                used.difference_update(step.qubits)
            else:
                lines.append(measurement_line(step, names, flip_probability(step, noise, names)))
        if layer.timed and noise.has_idle:
            for qubit in sorted(bystanders + [names[q] for q in layer.idle]):
                channels[KINDS["idle"].on((qubit,), noise.places)].append(qubit)
        for kind, struck in channels.items():
            lines += channel_lines(kind, noise, struck)
        if layer.timed and whole and schedule.clocked:
            lines.append("TICK")
    dirty = [] if whole else [q for q in sorted(used) if q >= schedule.data]
    return lines + [line("RX", [names[q]]) for q in dirty]


def _x_readout(part: Part, noise: NoiseModel) -> dict[tuple[int, ...], Instruction]:
    """For each ancilla that ends in H and M with no noise between them, that Hadamard."""
    schedule, names = part
    previous: dict[int, Instruction | None] = {}
    found = {}
    for layer in schedule.layers:
        for step in layer.steps:
            if step.last and step.basis == "Z" and step.qubits[0] >= schedule.data:
                before = previous.get(step.qubits[0])
                noisy = noise.noisy_hadamards and noise.rate("gate1", names[step.qubits[0]])
                if before and before.source == "hadamard" and not noisy:
                    found[step.qubits] = before
            previous.update(dict.fromkeys(step.qubits, step))
        if noise.has_idle:
            previous.update(dict.fromkeys(layer.idle))
    return found


def flip_probability(step: Instruction, noise: NoiseModel, names: Sequence[int]) -> float:
    """The chance that just one of the model's flip and the circuit's own strikes a record."""
    own = step.own_noise.rates[0] if step.own_noise else 0.0
    laid = total(noise.rate("measure", *(names[q] for q in step.qubits)))
    return own * (1 - laid) + laid * (1 - own)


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
