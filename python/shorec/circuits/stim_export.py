"""One round, or a memory experiment of several, as a Stim circuit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import stim

from shorec._arguments import choice, whole_number
from shorec._status import warn
from shorec.circuits.compile.rounds import Part, Round, compile_round
from shorec.circuits.gadgets import GadgetLike
from shorec.circuits.overlay import lay_over, warn_of_unused
from shorec.circuits.schedule import Instruction, channel_lines, gate_lines, line, measurement_line
from shorec.codes import CodeLike, as_code
from shorec.noise import KINDS, Kind, NoiseLike, NoiseModel, as_noise
from shorec.noise.rates import total

MAX_ROUNDS = 10**9


def stim_circuit(
    code: CodeLike,
    noise: NoiseLike | None = None,
    gadget: GadgetLike = None,
    *,
    rounds: int | None = None,
    basis: str = "Z",
) -> stim.Circuit:
    """One round in Stim or, with `rounds`, a memory experiment. Data are qubits 0 to n - 1.

    One round has no detectors: `round_records` says which measurements make each bit. Checks are
    measured but not acted on, and `NoiseModel.input` is no part of a round.

    A memory experiment is what `"fixed:R"` runs: a perfect codeword, input noise, `rounds` noisy
    rounds and a perfect one. Its detectors compare each syndrome bit with the round before, or are
    flags or checks. Observable j is the logical `basis` ("X" or "Z") of logical qubit j.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        noise: A rate or a `NoiseModel`, whose channels are written in.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.
        rounds: The noisy rounds of a memory experiment. Leave it out for one round.
        basis: "Z" or "X": the logical operators that the experiment keeps.

    Returns:
        The circuit.

    Examples:
        >>> print(stim_circuit(["ZZI", "IZZ"], 0.01)[:7])
        R 3 4
        H 3
        CX 3 4
        DEPOLARIZE1(0.01) 3 4
        CZ 3 0 4 1
        DEPOLARIZE2(0.01) 3 0 4 1
        MRX(0.01) 3 4
        >>> stim_circuit("steane", 0.001, rounds=3).detector_error_model().num_detectors
        24
    """
    return stim.Circuit(stim_source(compile_round(as_code(code), gadget), noise, rounds, basis))


def stim_source(
    round_: Round, noise: NoiseLike | None, rounds: int | None = None, basis: str = "Z"
) -> str:
    """The text of `stim_circuit`, with its probabilities in full."""
    round_, model = noise_for(round_, noise)
    if choice("basis", basis, ("X", "Z")) != "Z" and rounds is None:
        raise ValueError("basis chooses the observables of a memory experiment, so it needs rounds")
    if rounds is None:
        return "\n".join(_round_lines(round_, model))
    rounds = whole_number("rounds", rounds, 1, MAX_ROUNDS)
    if round_.has_checks:
        warn(
            "Stim cannot restart a preparation, so each check is a detector with a fourth "
            "coordinate of 1; sinter.post_selection_mask_from_4th_coord discards the shots that "
            "fire one"
        )
    return "\n".join(_memory_experiment(round_, model, rounds, basis))


def _memory_experiment(round_: Round, noise: NoiseModel, rounds: int, basis: str) -> list[str]:
    """A perfect round at each end measures what each syndrome bit reads, and the logicals."""
    code = round_.code
    generators = [stim.PauliString(text) for text in code.generators]
    syndrome = [bit for bit in round_.bits if bit.role == "syndrome" and bit.measurements]
    operators = [stim.PauliString(text) for text in (code.logical_z, code.logical_x)[basis == "X"]]
    for bit in syndrome:
        operators.append(stim.PauliString(code.n))
        for generator in bit.reads:
            operators[-1] *= generators[generator]
    perfect = [line("MPP", map(_product, operators))]
    for logical in range(code.k):
        perfect.append(line("OBSERVABLE_INCLUDE", [f"rec[{logical - len(operators)}]"], [logical]))

    # Records are counted back from the end of the round, noisy or perfect, that took them.
    size = sum(len(part.schedule.measurements()) for part in round_.parts)
    in_noisy = [[record - size for record in bit.measurements] for bit in syndrome]
    in_perfect = [[index - len(syndrome)] for index in range(len(syndrome))]

    def compared(now: list[list[int]], before: list[list[int]], since: int) -> list[str]:
        pairs = enumerate(zip(now, before, strict=True))
        return [_detector(i, [*new, *(old - since for old in olds)]) for i, (new, olds) in pairs]

    others = [bit for bit in round_.bits if bit.role != "syndrome"]
    ending = [
        _detector(index, [record - size for record in bit.measurements], bit.role == "check")
        for index, bit in enumerate(others, start=len(syndrome))
    ]
    ending += ["SHIFT_COORDS(0, 0, 1)", "TICK"]
    noisy = _round_lines(round_, noise)
    noisy = noisy[:-1] if noisy[-1:] == ["TICK"] else noisy
    later = [*noisy, *compared(in_noisy, in_noisy, size), *ending]
    inputs: dict[Kind, list[int]] = {}
    for qubit in range(code.n):
        inputs.setdefault(KINDS["input"].on((qubit,), noise.places), []).append(qubit)
    return [
        *perfect,
        *(text for kind, qubits in inputs.items() for text in channel_lines(kind, noise, qubits)),
        "TICK",
        *(*noisy, *compared(in_noisy, in_perfect, size), *ending),
        *([f"REPEAT {rounds - 1} {{", *(f"    {text}" for text in later), "}"] * (rounds > 1)),
        *(*perfect, *compared(in_perfect, in_noisy, len(operators))),
    ]


def _detector(bit: int, records: list[int], is_check: bool = False) -> str:
    return line("DETECTOR", (f"rec[{r}]" for r in records), [bit, 0, 0, *[1] * is_check])


def _product(pauli: stim.PauliString) -> str:
    factors = (f"{'IXYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return ("!" if pauli.sign == -1 else "") + "*".join(factors)


def noise_for(round_: Round, noise: NoiseLike | None) -> tuple[Round, NoiseModel]:
    """The round and the model to export. None is no noise."""
    model = as_noise(0 if noise is None else noise)
    if model.has_idle:
        round_.require_moments()
    warn_of_unused([round_], model)
    return lay_over(round_, model)


def _round_lines(round_: Round, noise: NoiseModel) -> list[str]:
    """The noisy round as compact lines. A whole round keeps its TICKs."""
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
        instructions = [s for s in layer.instructions if x_readout.get(s.qubits) is not s]
        resets = [one.qubits[0] for one in instructions if one.action == "reset"]
        lines += [line("RX", [names[q]]) for q in resets if q in used and not whole]
        lines += [line("R", [names[q]]) for q in resets]
        lines += gate_lines(instructions, names)
        channels: dict[Kind, list[int]] = defaultdict(list)
        for instruction in instructions:
            used.update(instruction.qubits)
            if instruction.action != "measure":
                for kind, qubits in instruction.noise():
                    targets = tuple(names[q] for q in qubits)
                    channels[kind.on(targets, noise.places)] += targets
                continue
            flip = flip_probability(instruction, noise, names)
            if instruction.last and instruction.qubits in x_readout:
                in_x = instruction._replace(basis="X")
                lines.append(measurement_line(in_x, names, flip, reset=True))
                used.difference_update(instruction.qubits)
            else:
                lines.append(measurement_line(instruction, names, flip))
        if layer.timed and noise.has_idle:
            for qubit in sorted(bystanders + [names[q] for q in layer.idle]):
                channels[KINDS["idle"].on((qubit,), noise.places)].append(qubit)
        for kind, targets_of_kind in channels.items():
            lines += channel_lines(kind, noise, targets_of_kind)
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
        for instruction in layer.instructions:
            if (
                instruction.last
                and instruction.basis == "Z"
                and instruction.qubits[0] >= schedule.data
            ):
                before = previous.get(instruction.qubits[0])
                noisy = noise.noisy_hadamards and noise.rate("gate1", names[instruction.qubits[0]])
                if before and before.source == "hadamard" and not noisy:
                    found[instruction.qubits] = before
            previous.update(dict.fromkeys(instruction.qubits, instruction))
        if noise.has_idle:
            previous.update(dict.fromkeys(layer.idle))
    return found


def flip_probability(instruction: Instruction, noise: NoiseModel, names: Sequence[int]) -> float:
    """The chance that a result is flipped by the model or by the circuit's own noise, not both."""
    own = instruction.own_noise.rates[0] if instruction.own_noise else 0.0
    laid = total(noise.rate("measure", *(names[q] for q in instruction.qubits)))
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
