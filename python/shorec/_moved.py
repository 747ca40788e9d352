"""Keep the module paths of earlier releases importable. Pickles name a class by its module.

After a move, add a row to `PACKAGES` or `MODULES`. After renaming something in a module that has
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
    "shorec.circuits.noise": "shorec.noise",
    "shorec.codes.families": "shorec.codes",
    "shorec.faults": "shorec.steps",
    "shorec.protocols": "shorec.control.rules",
    "shorec.protocols.ready": "shorec.control.protocols.ready",
    "shorec.recovery.records": "shorec.recovery",
    "shorec.studies.estimates": "shorec.studies",
    "shorec.studies.plots": "shorec.studies",
}

# A module that is gone, and the modules that now hold its contents. The first to have a name wins.
MODULES: dict[str, tuple[str, ...]] = {
    "shorec._labels": ("shorec._display",),
    "shorec.analysis.normal": ("shorec.analysis.rate",),
    "shorec.analysis.options": ("shorec.analysis.arguments",),
    "shorec.sampling.experiment": ("shorec.experiment",),
    "shorec.sampling.pool": ("shorec.sampling.parallel",),
    "shorec.circuits.cat_checks": ("shorec.circuits.gadgets.built_in",),
    "shorec.circuits.cat_gate": ("shorec.circuits.gadgets.cat_gate",),
    "shorec.circuits.cirq_round": ("shorec.circuits.export.cirq_round",),
    "shorec.circuits.cliffords": ("shorec.circuits.reading.cirq_operations",),
    "shorec.circuits.fault_table": ("shorec.steps.building",),
    "shorec.circuits.fingerprint": ("shorec.circuits.compile.shapes",),
    "shorec.circuits.flows": ("shorec.circuits.compile.flows",),
    "shorec.circuits.gadgets.own_cats": ("shorec.circuits.gadgets.custom",),
    "shorec.circuits.reading.stim_lines": ("shorec.circuits.reading.stim_reader",),
    "shorec.circuits.pauli_channels": ("shorec.noise.pauli_channels",),
    "shorec.circuits.propagation": ("shorec.steps.propagation",),
    "shorec.circuits.rounds": ("shorec.circuits.compile.rounds", "shorec.circuits.export.records"),
    "shorec.circuits.scheduling": ("shorec.circuits.compile.scheduling",),
    "shorec.circuits.stim_round": ("shorec.circuits.export.stim_circuits",),
    "shorec.circuits.table": ("shorec.steps.fault_table",),
    "shorec.circuits.table_cache": ("shorec.steps.table_cache",),
    "shorec.circuits.translate": ("shorec.circuits.compile.translate",),
    "shorec.circuits.unroll": ("shorec.circuits.reading.cirq_reader",),
    "shorec.circuits.steps": ("shorec.circuits.schedule",),
    "shorec.protocols": ("shorec.control",),
    "shorec.protocols.control": ("shorec.control.rules.staged",),
    "shorec.protocols.vocabulary": ("shorec.control.protocols.vocabulary",),
    "shorec.protocols.protocol": ("shorec.control.rules.staged",),
    "shorec.cli.circuit": ("shorec.cli.inspection",),
    "shorec.cli.code": ("shorec.cli.inspection",),
    "shorec.cli.plot": ("shorec.cli.studies",),
    "shorec.cli.reproduce": ("shorec.cli.studies",),
    "shorec.cli.run": ("shorec.cli.experiments",),
    "shorec.cli.sweep": ("shorec.cli.studies",),
    "shorec.cli.threshold": ("shorec.cli.experiments",),
    "shorec.cli.verify": ("shorec.cli.experiments",),
    "shorec.recovery.batches": ("shorec.recovery.cores",),
    "shorec.recovery.bposd": ("shorec.recovery.libraries",),
    "shorec.recovery.extras": ("shorec.recovery.libraries",),
    "shorec.recovery.matching": ("shorec.recovery.libraries",),
    "shorec.recovery.min_weight": ("shorec.recovery.cores",),
    "shorec.recovery.records.base": ("shorec.recovery.history",),
    "shorec.recovery.records.history": ("shorec.recovery.history",),
    "shorec.verification.replay": ("shorec.verification.counterexample",),
    "shorec.sampling.protocol_records": ("shorec.sampling.records",),
    "shorec.branching.program": ("shorec.control.protocols.vocabulary",),
    "shorec.recovery.single_errors": ("shorec.recovery.libraries",),
    "shorec.studies.estimates.file": ("shorec.studies.estimate_file",),
    "shorec.studies.estimates.points": ("shorec.studies.estimate_file",),
    "shorec.studies.figure": ("shorec.studies.plotting",),
    "shorec.studies.paper.published": ("shorec.studies.paper.cases",),
    "shorec.studies.paper.rows": ("shorec.studies.paper.cases",),
    "shorec.studies.paper.table": ("shorec.studies.paper.reproduction",),
    "shorec.studies.plots.sweep_plot": ("shorec.studies.plotting",),
    "shorec.studies.reading": ("shorec.studies.sweep_file",),
    "shorec.studies.rows": ("shorec.studies.sweep_file",),
    "shorec.studies.tally": ("shorec.studies.chunks",),
    "shorec.studies.workers": ("shorec.studies.collector",),
    "shorec.codes.algebraic": ("shorec.codes.catalogue",),
    "shorec.codes.concatenation": ("shorec.codes.catalogue",),
    "shorec.codes.display": ("shorec.codes.stabilizer_code",),
    "shorec.codes.formats.codetables": ("shorec.codes.formats.matrix_text",),
    "shorec.codes.formats.contents": ("shorec.codes.contents",),
    "shorec.codes.formats.detection": ("shorec.codes.loading",),
    "shorec.codes.formats.json_records": ("shorec.codes.formats.named_values",),
    "shorec.codes.group_checks": ("shorec.codes.paulis", "shorec.codes.logicals"),
    "shorec.codes.limits": ("shorec.codes.inputs",),
}

# A name in one of those modules, and its full name now.
NAMES: dict[str, str] = {
    "shorec.circuits.fingerprint.fingerprint": "shorec.circuits.compile.shapes.shape_of",
    "shorec.circuits.table.GadgetCircuit": "shorec.steps.fault_table.BlockCircuit",
    "shorec.circuits.steps.Step": "shorec.circuits.schedule.Instruction",
    "shorec.protocols.control.Control": "shorec.control.rules.staged.StagedRule",
    "shorec.protocols.protocol.Protocol": "shorec.control.rules.staged.StagedRule",
    "shorec.protocols.protocol.build_protocol": "shorec.control.rules.staged.stage_rule",
    "shorec.studies.paper.rows.Row": "shorec.studies.paper.cases.Case",
    "shorec.studies.rows.Span": "shorec.studies.sweep_file.ShotRange",
    "shorec.studies.tally.Tally": "shorec.studies.chunks.TaskState",
}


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
