"""The noisy round as a compact Stim circuit."""

from collections import defaultdict

import stim

from shorec.circuits.gadgets import GadgetLike
from shorec.circuits.noise import KINDS, Kind, NoiseModel, as_noise
from shorec.circuits.rounds import PlacedGadget, compile_round
from shorec.circuits.steps import Schedule, Step
from shorec.circuits.stim_text import channel_lines, gate_lines, line, measurement_line
from shorec.codes import CodeLike, as_code


def stim_circuit(
    code: CodeLike, noise: float | NoiseModel | None = None, gadget: GadgetLike = None
) -> stim.Circuit:
    """One round in Stim, with data on qubits 0 to n - 1 and the ancillas, reused, after them.

    `round_records` says which measurements make each syndrome bit. Checks are measured but not
    acted on, and `NoiseModel.input` is no part of a round.

    >>> print(stim_circuit(["ZZI", "IZZ"], 0.01)[:7])
    R 3 4
    H 3
    CX 3 4
    DEPOLARIZE1(0.01) 3 4
    CZ 3 0 4 1
    DEPOLARIZE2(0.01) 3 0 4 1
    MRX(0.01) 3 4
    """
    return stim.Circuit(stim_source(code, noise, gadget))


def stim_source(code: CodeLike, noise: float | NoiseModel | None, gadget: GadgetLike) -> str:
    """The text of `stim_circuit`, with its probabilities in full."""
    code = as_code(code)
    model = as_noise(0 if noise is None else noise)
    lines = [
        text for placed in compile_round(code, gadget) for text in _lines(placed, model, code.n)
    ]
    return "\n".join(_merged(lines))


def _lines(placed: PlacedGadget, noise: NoiseModel, n: int) -> list[str]:
    """One gadget. It leaves no frame on its ancillas that their next `R` would not clear.

    Without stabilizer randomization Stim's `R` clears only the X part of a frame. The Z part would
    leak into the next cat, so each use of an ancilla ends in `MRX` or `RX`.
    """
    schedule, names = placed
    x_readout = _x_readout(schedule, noise)
    bystanders = placed.bystanders(n) if noise.idle else []
    used = set(range(len(schedule.generator)))
    lines = []
    for layer in schedule.layers:
        steps = [s for s in layer.steps if x_readout.get(s.qubits) is not s]
        resets = [step.qubits[0] for step in steps if step.action == "reset"]
        lines += [line("RX", [names[q]]) for q in resets if q in used]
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
    return lines + [line("RX", [names[q]]) for q in sorted(used) if q >= len(schedule.generator)]


def _x_readout(schedule: Schedule, noise: NoiseModel) -> dict[tuple[int, ...], Step]:
    """For each ancilla that ends in H and M with no noise between them, that Hadamard."""
    if KINDS["hadamard"].rate(noise):
        return {}
    previous: dict[int, Step | None] = {}
    found = {}
    for layer in schedule.layers:
        for step in layer.steps:
            if step.last and step.basis == "Z" and step.qubits[0] >= len(schedule.generator):
                before = previous.get(step.qubits[0])
                if before and before.source == "hadamard":
                    found[step.qubits] = before
            previous.update(dict.fromkeys(step.qubits, step))
        if noise.idle:
            previous.update(dict.fromkeys(layer.idle))
    return found


def flip_probability(step: Step, noise: NoiseModel) -> float:
    """The chance that just one of the model's flip and the gadget's own strikes a record."""
    own = step.own_noise.rates[0] if step.own_noise else 0.0
    return own * (1 - noise.measure) + noise.measure * (1 - own)


def _merged(lines: list[str]) -> list[str]:
    """Join neighbouring lines that apply the same gate, as Stim does when it reads them."""
    merged: list[list[str]] = []
    for text in lines:
        cut = text.find(") ") + 1 or text.index(" ")
        if merged and merged[-1][0] == text[:cut] and not text.startswith("E"):
            merged[-1].append(text[cut:])
        else:
            merged.append([text[:cut], text[cut:]])
    return ["".join(parts) for parts in merged]
