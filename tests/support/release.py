"""What tests/release records of a release, and asks again of today's shorec."""

import argparse
import enum
import functools
import inspect
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from unittest import mock

import cirq
import numpy as np
import stim

import shorec
from shorec.cli import main
from support import own_parts

DATA = Path(__file__).parents[1] / "release" / "data"
RELEASES = ("0.1", "0.2")
REPETITION = ["ZZI", "IZZ"]
DEPENDENT = ["ZZZZ", "XXXX", "YYYY"]
CAT = stim.Circuit("H 0\nCX 0 1 1 2 2 3")
BIASED = {"gate2": {"ZZ": 2e-3, "XI": 1e-4}, "idle": {"Z": 1e-4, "X": 1e-6}, "measure": 1e-3}


def pinned(version, name):
    return json.loads((DATA / version / f"{name}.json").read_text())


def ladder(generator):
    """A user's gadget: a cat from a ladder of CNOTs, with two checks."""
    data = sorted(generator.qubits)
    cat, verifier = cirq.NamedQubit.range(len(data), prefix="c"), cirq.NamedQubit("v")
    circuit = cirq.Circuit(cirq.H(cat[0]), map(cirq.CNOT, cat, cat[1:]))
    for index, qubit in enumerate(cat[-2:]):
        circuit.append([cirq.CNOT(cat[0], verifier), cirq.CNOT(qubit, verifier)])
        circuit.append([cirq.measure(verifier, key=f"check{index}"), cirq.reset(verifier)])
    circuit.append(generator[q].on(q).controlled_by(c) for q, c in zip(data, cat, strict=True))
    circuit.append([cirq.H.on_each(cat), cirq.measure_each(*cat)])
    return circuit


def twice(differences, first_is_zero):
    """A user's stop rule."""
    if differences[-1:] == (0,) or len(differences) == 3:
        return len(differences)
    return None


def rule_grids(folder):
    biased = shorec.NoiseModel(**BIASED)
    idle = shorec.NoiseModel(gate1=1e-3, reset=1e-3, idle=1e-4, input=0.01, noisy_hadamards=True)
    return [
        (["steane", "five-qubit"], ["shor", "strong", "weak"], 1e-3, {}),
        ("steane", twice, 1e-3, {}),
        ("steane", "strong", [biased, idle], {}),
        ("steane", "strong", [1e-3, idle], {"gadget": "bare"}),
        ("steane", "strong", [1e-3, idle], {"gadget": "verified", "max_attempts": 3}),
        ("five-qubit", "strong", [1e-3, idle], {"gadget": ladder}),
        ("color:5", "strong", 1e-3, {"gadget": "verified"}),
        ("color:5", "strong", 1e-3, {"t": 1, "cycles": 3}),
        ("color:5", "weak", 1e-3, {"early_exit": True, "split_css": True, "recovery": "table"}),
        ("surface:3", "strong", 1e-3, {"recovery": "matching"}),
        (shorec.StabilizerCode(DEPENDENT), "shor", 1e-3, {}),
        (shorec.StabilizerCode([*shorec.as_code("steane").generators] * 2), "strong", 1e-3, {}),
    ]


def flag_grids(folder):
    codes, flag = ["steane", "five-qubit"], {"gadget": "flag"}
    return [
        (codes, ["strong", "weak"], 0.01, flag),
        (codes, "strong", shorec.NoiseModel(**BIASED), flag),
        ("steane", "strong", 0.01, flag | {"recovery": "history", "cycles": [1, 2]}),
        ("steane", "fixed:2", 0.01, flag | {"recovery": "min-weight", "cycles": 2}),
        ("steane", "strong", 0.01, flag | {"split_css": True}),
        ("steane", "strong", 0.01, {"recovery": ["history", "memory"]}),
    ]


def protocol_grids(folder):
    from support import own_protocols as own  # Release 0.1 cannot import it.

    ready, repetition = ["chao-reichardt", "steane-ec", "whole-syndrome"], [REPETITION]
    every = [*ready, own.twice_or_discard]
    checked = {"gadget": "verified", "max_attempts": 1, "discard_exhausted": True}
    return [
        ("steane", every, 3e-3, {"cycles": [1, 3]}),
        ("steane", every, 1e-3, {"recovery": ["history", "memory"]}),
        ("steane", every, 1e-3, {"recovery": "history", "cycles": 2}),
        ("five-qubit", "chao-reichardt", shorec.NoiseModel(**BIASED), {}),
        ("steane", own.twice_or_discard, 3e-3, checked),
        ("five-qubit", own.until_repeated, 1e-3, {"gadget": "flag"}),
        ("steane", functools.partial(own.until_repeated, most=2), 3e-3, {"recovery": "table"}),
        (repetition, own.majority, 0.02, {"cycles": [1, 2]}),
        (repetition, ["fixed:2", own.majority], 0.02, {"recovery": own.Guess(0)}),
    ]


def memory_cycle_grids(folder):
    from support import own_protocols as own

    options = {"recovery": "memory", "cycles": 2}
    return [
        ("steane", ["strong", "chao-reichardt", own.until_repeated], 1e-3, options),
        ("steane", "strong", 1e-3, options | {"gadget": "flag"}),
    ]


# By the name of each stored sweep: from a folder for code files to (codes, decoders, ps, options).
GRIDS = {
    "sweep": rule_grids,
    "own_parts": own_parts.grids,
    "flags": flag_grids,
    "protocols": protocol_grids,
    "memory_cycles": memory_cycle_grids,
}


def sweep_all(name, folder, shots):
    """Bring every task of the stored sweep to `shots`, in its copy in `folder`."""
    out = folder / f"{name}.csv"
    return [
        result
        for codes, decoders, ps, options in GRIDS[name](folder)
        for result in shorec.sweep(codes, decoders, ps, shots, out=out, seed=1, **options)
    ]


def sinter_ids(name, folder):
    return [
        task.json_metadata["task"]
        for codes, decoders, ps, options in GRIDS[name](folder)
        for task in shorec.sinter_tasks(codes, decoders, ps, **options)[0]
    ]


def estimate_all(out, ps=(1e-5, 1e-4)):
    """Add to the stored estimates whatever they lack of these rates."""
    grids = [(["strong", "chao-reichardt"], "any", {}), ("strong", "x", {"gadget": "flag"})]
    return [
        point
        for decoders, errors, options in grids
        for point in shorec.estimate_sweep(
            "steane", decoders, ps, 0.3, errors, out=out, seed=1, **options
        )
    ]


def contents(value):
    """As JSON types: every field and property, and what each method without arguments returns."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, float) and value != value:
        return "NaN"
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): contents(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    if inspect.isfunction(value):
        return value.__name__
    if isinstance(value, cirq.Circuit | enum.Enum | Exception):
        return str(value)
    if isinstance(value, stim.DetectorErrorModel):
        return _flip_rates(value)
    names = {item.name for item in fields(value)} if is_dataclass(value) else set()
    names |= {name for name, member in inspect.getmembers(type(value)) if _is_property(member)}
    # `to_json` shows a rule's automaton.
    names = {name for name in names if not name.startswith("_") and name != "automaton"}
    found = {name: contents(getattr(value, name)) for name in sorted(names)}
    for name in ("interval", "rate_per_cycle", "to_dict", "to_json"):
        if hasattr(value, name):
            found[f"{name}()"] = contents(getattr(value, name)())
    return found


def parameters(function):
    """For each parameter: its name, its kind, and the repr of its default or None."""
    return [
        [name, item.kind.name, None if item.default is item.empty else repr(item.default)]
        for name, item in inspect.signature(function).parameters.items()
    ]


def members(kind):
    """A class's public attributes and methods. Fields and a TypedDict's keys count too."""
    declared = (name for base in kind.__mro__ for name in inspect.get_annotations(base))
    inherited = {*dir(tuple), *dir(dict), *dir(Exception)} - set(vars(kind))
    return sorted({name for name in (*dir(kind), *declared) if name[0] != "_"} - inherited)


def flags(command):
    """The argparse actions of a subcommand, by flag, or by name if it is positional."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        try:
            main([command, "--help"])
        except SystemExit:
            actions = shown.call_args.args[0]._actions
    return {name: action for action in actions for name in action.option_strings or [action.dest]}


def _flip_rates(model):
    """How often each detector and observable flips, however the errors are ordered or merged."""
    bias = {}
    for error in model.flattened():
        if error.type == "error":
            for target in map(str, error.targets_copy()):
                bias[target] = bias.get(target, 1) * (1 - 2 * error.args_copy()[0])
    return {target: (1 - bias[target]) / 2 for target in sorted(bias)}


def _is_property(member):
    return isinstance(member, property | functools.cached_property)
