"""Keep the module paths of earlier releases importable. Pickles name a class by its module.

After a move, add a row to `PACKAGES` or `_JOINED`. After renaming something in a module that has
moved, add one to `NAMES`.
"""

import importlib.util
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package that is gone, and the one that now holds its modules under the same names.
PACKAGES: dict[str, str] = {
    "shorec.branching": "shorec.control.protocols",
    "shorec.circuits.export": "shorec.circuits",
    "shorec.circuits.noise": "shorec.noise",
    "shorec.codes.families": "shorec.codes",
    "shorec.faults": "shorec.steps",
    "shorec.protocols": "shorec.control.rules",
    "shorec.protocols.ready": "shorec.control.protocols.ready",
    "shorec.recovery.records": "shorec.recovery",
    "shorec.studies.backends": "shorec.studies",
    "shorec.studies.estimates": "shorec.studies",
    "shorec.studies.plots": "shorec.studies",
}

# A module, and those that are gone into it, each named from `shorec` on.
_JOINED = {
    "_display": "_labels",
    "analysis.estimates": "analysis.options",
    "analysis.mixture": "analysis.weights",
    "analysis.thresholds": "analysis.crossing",
    "circuits.cirq_export": (
        "circuits.cirq_round circuits.export.cirq_round circuits.export.records circuits.rounds"
    ),
    "circuits.compile.flows": "circuits.flows",
    "circuits.compile.rounds": "circuits.rounds",
    "circuits.compile.scheduling": "circuits.scheduling",
    "circuits.compile.translate": "circuits.fingerprint circuits.translate",
    "circuits.gadgets.built_in": "circuits.cat_checks",
    "circuits.gadgets.cat_gate": "circuits.cat_gate",
    "circuits.gadgets.custom": "circuits.gadgets.own_cats",
    "circuits.reading.cirq_operations": "circuits.cliffords",
    "circuits.reading.cirq_reader": "circuits.unroll",
    "circuits.reading.stim_reader": "circuits.reading.stim_lines",
    "circuits.schedule": "circuits.steps circuits.stim_text",
    "circuits.stim_export": "circuits.export.stim_circuits circuits.stim_round",
    "cli.experiments": "cli.run cli.threshold cli.verify",
    "cli.inspection": "cli.circuit cli.code",
    "cli.studies": "cli.plot cli.reproduce cli.sweep",
    "codes.catalogue": "codes.algebraic codes.concatenation codes.families.lattices codes.lattices",
    "codes.contents": "codes.formats.contents",
    "codes.formats.binary_files": "codes.formats.numpy_files",
    "codes.formats.matrix_text": "codes.formats.codetables",
    "codes.formats.named_values": "codes.formats.json_records",
    "codes.formats.sparse_text": "codes.formats.alist codes.formats.matrix_market",
    "codes.gf2": "codes.symplectic",
    "codes.inputs": "codes.limits",
    "codes.loading": "codes.formats.detection",
    "codes.logicals": "codes.distance codes.group_checks",
    "codes.paulis": "codes.group_checks",
    "codes.stabilizer_code": "codes.display",
    "control": "protocols",
    "control.protocols.vocabulary": "branching.program protocols.vocabulary",
    "control.rules.automaton": "protocols.custom",
    "control.rules.builtin": "protocols.differences",
    "control.rules.rule": "protocols.rule_json",
    "control.rules.staged": "protocols.control protocols.protocol protocols.split",
    "experiment": "sampling.experiment",
    "noise.model": "circuits.noise.kinds",
    "noise.places": "circuits.noise.cirq_noise",
    "noise.rates": "circuits.noise.pauli_channels circuits.pauli_channels",
    "recovery.cores": (
        "recovery.batches recovery.bposd recovery.extras recovery.matching recovery.min_weight "
        "recovery.single_errors"
    ),
    "recovery.history": "recovery.records.base recovery.records.history recovery.records.plugins",
    "sampling.counts": "analysis.normal analysis.rate sampling.intervals",
    "sampling.parallel": "sampling.pool sampling.progress",
    "sampling.records": "sampling.protocol_records",
    "sampling.run": "sampling.result",
    "sampling.sampler": "sampling.protocol_sampler",
    "steps.building": "branching.overlay circuits.fault_table circuits.table_cache",
    "steps.effects": "circuits.propagation faults.columns faults.propagation",
    "steps.fault_table": "circuits.table",
    "studies.collector": "studies.chunks studies.tally studies.workers",
    "studies.estimate_file": "studies.estimates.file studies.estimates.points",
    "studies.paper.cases": "studies.paper.published studies.paper.rows",
    "studies.paper.reproduction": "studies.paper.table",
    "studies.plotting": "studies.figure studies.plots.sweep_plot",
    "studies.results": "studies.tables",
    "studies.sweep_file": "studies.reading studies.rows",
    "verification.inquiry": "verification.premises",
    "verification.verdict": "verification.counterexample verification.replay",
    "verification.verifier": "verification.branch_map",
}

# A module that is gone, and the modules that now hold its contents. The first to have a name wins.
MODULES: dict[str, tuple[str, ...]] = {}
for _home, _gone in _JOINED.items():
    for _old in map("shorec.{}".format, _gone.split()):
        MODULES[_old] = (*MODULES.get(_old, ()), f"shorec.{_home}")

# A name in one of those modules, and its full name now.
NAMES: dict[str, str] = {
    "shorec.branching.program.Program": "shorec._moved.as_tuple",
    "shorec.circuits.fingerprint.fingerprint": "shorec.circuits.compile.translate.shape_of",
    "shorec.circuits.table.GadgetCircuit": "shorec.steps.fault_table.BlockCircuit",
    "shorec.circuits.steps.Step": "shorec.circuits.schedule.Instruction",
    "shorec.protocols.control.Control": "shorec.control.rules.staged.StagedRule",
    "shorec.protocols.protocol.Protocol": "shorec.control.rules.staged.StagedRule",
    "shorec.protocols.protocol.build_protocol": "shorec.control.rules.staged.stage_rule",
    "shorec.sampling.protocol_sampler.ProtocolSampler": "shorec.sampling.sampler.Sampler",
    "shorec.studies.paper.rows.Row": "shorec.studies.paper.cases.Case",
    "shorec.studies.rows.Span": "shorec.studies.sweep_file.ShotRange",
    "shorec.studies.tally.Tally": "shorec.studies.collector.TaskState",
}


def as_tuple(*fields: object) -> tuple[object, ...]:
    """Stands for a class that is gone. Whatever held one is left to read its fields."""
    return fields


def _homes(name: str) -> tuple[str, ...]:
    """Empty if no release had this module."""
    package, _, module = name.rpartition(".")
    if name in MODULES:
        return MODULES[name]
    if name in PACKAGES:
        return (PACKAGES[name],)
    home = f"{PACKAGES.get(package)}.{module}"
    return (home,) if package in PACKAGES and importlib.util.find_spec(home) else ()


class _OldModule(ModuleType):
    """Stands for a module that is gone, and looks each name up in its new home."""

    def __getattr__(self, name: str) -> object:
        if renamed := NAMES.get(f"{self.__name__}.{name}"):
            home, _, new_name = renamed.rpartition(".")
            return getattr(importlib.import_module(home), new_name)
        if name == "__all__":
            return [found for found in dir(self) if not found.startswith("_")]
        if not name.startswith("__"):
            for module in map(importlib.import_module, _homes(self.__name__)):
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        # An import binds a module to its package, where it must not hide a function of its name.
        if not (isinstance(value, _OldModule) and callable(getattr(self, name, None))):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        homes = map(importlib.import_module, _homes(self.__name__))
        renamed = (old.rpartition(".") for old in NAMES)
        names = {name for module, _, name in renamed if module == self.__name__}
        return sorted(names.union(*map(dir, homes)))


class _Importer:
    """Python asks this finder last, and so only about modules that have no file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        # Subclassing importlib.abc.Loader would add its imports to every `import shorec`.
        loader: Any = self
        return ModuleSpec(name, loader, is_package=name in PACKAGES) if _homes(name) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is no code to run."""


def install() -> None:
    sys.meta_path.append(_Importer())
