"""Write the files in data/ with the shorec that Python imports. See README.md."""

import contextlib
import importlib
import inspect
import json
import pickle
import pkgutil
import sys
from pathlib import Path

import cirq

import shorec
from shorec.cli import main
from shorec.cli.dispatch import COMMANDS
from support import release


def public_objects(sweep_results):
    noise = shorec.NoiseModel(**release.BIASED)
    return {
        "code": shorec.color_code(5),
        "dependent_code": shorec.StabilizerCode(["ZZZZ", "-XXXX", "-YYYY"], name="mine"),
        "noise": noise,
        "rule": shorec.stop_rule("strong", 2),
        "custom_rule": shorec.stop_rule(release.twice),
        "decision": shorec.stop_rule("strong", 1).decide([5, 4, 4]),
        "zero_run": shorec.zero_runs("1011000111101")[1],
        "no_correction": shorec.NO_CORRECTION,
        "result": shorec.run_shots(
            "steane", "strong", noise, 5000, seed=1, cycles=2, gadget="verified"
        ),
        "estimate": shorec.estimate("steane", "strong", 1e-5, seed=1),
        "pseudothreshold": shorec.pseudothreshold("steane", "strong", 0.1, seed=1),
        "sweep_result": sweep_results[7],
        "reproduction": shorec.reproduce(3, quick=True, seed=1),
        "proof": shorec.verify("steane", "strong"),
        "refuted_rule": shorec.verify("steane", "weak", "strong"),
        "refuted_gadget": shorec.verify("steane", "strong", gadget="bare"),
        "refuted_placement": shorec.verify_rule(shorec.stop_rule("strong", 1), t=2),
        "records": next(shorec.sample_records("steane", "weak", 0.02, 6, seed=1, split_css=True)),
        "round_records": shorec.round_records("steane", "verified"),
        "gadgets": [shorec.shor_gadget, shorec.bare_gadget, shorec.verified_cat_gadget],
        "cat_circuit": cirq.Circuit(shorec.cat_state(*cirq.LineQubit.range(3))),
        "functions": [f for f in map(shorec.__getattr__, shorec.__all__) if inspect.isfunction(f)],
    }


def interface():
    found = list(pkgutil.walk_packages(shorec.__path__, "shorec."))
    packages = ["shorec", *(module.name for module in found if module.ispkg)]
    names = {name: getattr(importlib.import_module(name), "__all__", []) for name in packages}
    names["shorec.codes"] = [*names["shorec.codes"], "CodeLike"]
    signatures, members = {}, {}
    for name in shorec.__all__:
        value = getattr(shorec, name)
        if callable(value):
            signatures[name] = release.parameters(value)
        if inspect.isclass(value):
            members[name] = [m for m in dir(value) if m[0] != "_" and not hasattr(tuple, m)]
            for member in members[name]:
                method = getattr(value, member)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    signatures[f"{name}.{member}"] = release.parameters(method)
    flags = {
        f"{command} {name}": {
            "nargs": action.nargs,
            "required": action.required,
            "default": str(action.default),
            "choices": action.choices and list(action.choices),
        }
        for command in COMMANDS
        for name, action in release.flags(command).items()
    }
    modules = {"shorec": [module.name for module in found]}
    return {
        "modules": modules,
        "names": names,
        "members": members,
        "signatures": signatures,
        "flags": flags,
    }


def write_json(path, entries):
    """One entry to a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write(folder):
    (folder / "pickles").mkdir(parents=True)
    release.sweep_all(folder / "sweep.csv", 1000)
    objects = public_objects(shorec.read_sweep(folder / "sweep.csv"))
    for name, value in objects.items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    write_json(folder / "contents.json", release.contents(objects))
    printed = {name: str(value) for name, value in objects.items() if not isinstance(value, list)}
    write_json(folder / "printed.json", printed)
    (folder / "rule.json").write_text(objects["rule"].to_json())
    with (folder / "code.json").open("w") as file, contextlib.redirect_stdout(file):
        main(["code", "color:5", "--json"])
    for name, entries in interface().items():
        write_json(folder / f"{name}.json", entries)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
