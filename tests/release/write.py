"""Write the files in data/ with the shorec that Python imports. See README.md."""

import contextlib
import importlib
import inspect
import json
import pickle
import pkgutil
import shutil
import tempfile
from pathlib import Path

import cirq

import shorec
from shorec.cli import main
from shorec.cli.dispatch import COMMANDS
from support import release

VERSION = shorec.__version__.rpartition(".")[0]
# What the manual shows, beside the names that packages export.
SHOWN = {"shorec.codes": ["CodeLike"]}
if VERSION != "0.1":
    SHOWN |= {
        "shorec.protocols.ready": ["PROTOCOLS", "chao_reichardt", "steane_ec", "whole_syndrome"],
        "shorec.options": ["Options", "RunOptions"],
        "shorec.circuits.gadgets.cat_gate": [],
    }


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


def later_objects(estimates):
    """Those that came with release 0.2."""
    from shorec.protocols import ready

    from support import own_protocols as own

    def records(code, decoder, **options):
        return next(shorec.sample_records(code, decoder, 0.03, 6, seed=1, **options))

    def broken(code):
        yield "nonsense"

    try:
        shorec.run_shots("steane", broken, 0, 1)
    except shorec.ProtocolError as caught:
        error = type(caught)(str(caught).replace(__file__, "mine.py"))
    batches = {
        "flag": records("five-qubit", "strong", gadget="flag"),
        "cycle": records(release.REPETITION, "fixed:2", cycles=2),
    }
    local = shorec.NoiseModel(gate2=1e-3, qubits={1: {"idle": 0.01}}, pairs={(0, 7): 0.02})
    refuted = shorec.verify("steane", own.until_repeated, gadget="bare")
    return {
        **{f"{name}_records": batch for name, batch in batches.items()},
        **{f"{name}_detections": list(batch.detections()) for name, batch in batches.items()},
        "protocol_records": records("steane", own.twice_or_discard),
        "protocol_result": shorec.run_shots("steane", own.twice_or_discard, 3e-3, 5000, seed=1),
        "ready_result": shorec.run_shots("steane", "chao-reichardt", 3e-3, 5000, seed=1, cycles=2),
        "protocol_estimate": shorec.estimate("steane", "chao-reichardt", 1e-5, seed=1),
        "protocol_proof": shorec.verify("five-qubit", "chao-reichardt"),
        "refuted_protocol": refuted,
        "counterexample": refuted.counterexample,
        "branches": shorec.branches("five-qubit", own.twice_or_discard),
        "bits": shorec.Bits((0, 1), {"syndrome": 0, "flag": 1}),
        "protocol_error": error,
        "words": [shorec.ROUND, shorec.DISCARD],
        "ready": list(ready.PROTOCOLS.values()),
        "local_noise": local,
        "cirq_noise": shorec.NoiseModel(
            cirq_model=cirq.NoiseModel.from_noise_model_like(cirq.depolarize(1e-3))
        ),
        "later_gadgets": [shorec.flag_gadget, shorec.cat_gadget(release.CAT)],
        "sweep_estimate": estimates[2],
        "sweep_estimates": estimates,
        "sweep_results": shorec.sweep("steane", "steane-ec", [1e-3, 2e-3], 1000, seed=1),
    }


def interface():
    found = list(pkgutil.walk_packages(shorec.__path__, "shorec."))
    packages = ["shorec", *(module.name for module in found if module.ispkg), *SHOWN]
    names = {
        name: [*getattr(importlib.import_module(name), "__all__", []), *SHOWN.get(name, [])]
        for name in packages
    }
    names = {name: exported for name, exported in names.items() if exported or name in SHOWN}
    public = {}  # By its path from `shorec`, under the first package that exports it.
    for package, exported in names.items():
        for name in exported:
            value = getattr(importlib.import_module(package), name)
            if not any(value is other for other in public.values()):
                public[f"{package}.{name}".removeprefix("shorec.")] = value
    signatures, members = {}, {}
    for name, value in public.items():
        if callable(value) and getattr(value, "__module__", "").startswith("shorec"):
            with contextlib.suppress(ValueError):  # A TypedDict or an exception has none.
                signatures[name] = release.parameters(value)
        if inspect.isclass(value) and value.__module__.startswith("shorec"):
            members[name] = release.members(value)
            for member in members[name]:
                method = getattr(value, member, None)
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
    listed = {"names": names, "members": members, "signatures": signatures, "flags": flags}
    if VERSION == "0.1":  # It did not say which of its modules were private.
        listed["modules"] = {"shorec": [module.name for module in found]}
    return listed


def write_json(path, entries):
    """One entry to a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_sinter_tasks(folder):
    from support import own_protocols as own

    decoders = ["strong", "chao-reichardt", own.until_repeated]
    tasks = shorec.sinter_tasks("five-qubit", decoders, 3e-3, recovery=["min-weight", "history"])
    (folder / "sinter_tasks.pickle").write_bytes(pickle.dumps(tasks, protocol=4))


def write(folder):
    (folder / "pickles").mkdir(parents=True)
    sweeps = ["sweep", "own_parts"] if VERSION == "0.1" else list(release.GRIDS)
    with tempfile.TemporaryDirectory() as scratch:
        for name in sweeps:
            release.sweep_all(name, Path(scratch), 1000)
            shutil.copy(Path(scratch, f"{name}.csv"), folder)
        objects = public_objects(shorec.read_sweep(folder / "sweep.csv"))
        if VERSION != "0.1":
            release.estimate_all(folder / "estimates.csv")
            objects |= later_objects(shorec.read_estimates(folder / "estimates.csv"))
            ids = {
                name: release.sinter_ids(name, Path(scratch))
                for name in ("sweep", "flags", "protocols")
            }
            write_json(folder / "sinter_ids.json", ids)
            write_sinter_tasks(folder)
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
    write(release.DATA / VERSION)
