"""What tests/release records of a release, and asks again of today's shorec."""

import argparse
import functools
import inspect
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from unittest import mock

import cirq
import numpy as np

import shorec
from shorec.cli import main

DEPENDENT = ["ZZZZ", "XXXX", "YYYY"]
BIASED = {"gate2": {"ZZ": 2e-3, "XI": 1e-4}, "idle": {"Z": 1e-4, "X": 1e-6}, "measure": 1e-3}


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


def sweep_all(out, shots):
    """Bring every task of the stored sweep to `shots`."""
    biased = shorec.NoiseModel(**BIASED)
    idle = shorec.NoiseModel(gate1=1e-3, reset=1e-3, idle=1e-4, input=0.01, noisy_hadamards=True)
    grids = [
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
    return [
        result
        for codes, decoders, ps, options in grids
        for result in shorec.sweep(codes, decoders, ps, shots, out=out, seed=1, **options)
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
    if isinstance(value, cirq.Circuit) or value is shorec.NO_CORRECTION:
        return str(value)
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


def flags(command):
    """The argparse actions of a subcommand, by flag, or by name if it is positional."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        try:
            main([command, "--help"])
        except SystemExit:
            actions = shown.call_args.args[0]._actions
    return {name: action for action in actions for name in action.option_strings or [action.dest]}


def _is_property(member):
    return isinstance(member, property | functools.cached_property)
