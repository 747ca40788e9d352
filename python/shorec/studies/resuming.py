"""Find a sweep's tasks in a file that may know them by other names or by an older id.

A row's id is a hash of its labels and of its sampler's digest. So hashing the row's labels with a
task's digest shows whether the row has that task's distribution, whatever either is called.

Release 0.1 made the digest otherwise, and a hash cannot be converted. So its recipe is kept here.
"""

import functools
import inspect
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from types import CodeType

import numpy as np

from shorec._status import warn
from shorec.control.base import rule_control
from shorec.recovery.compiled import CompiledRecovery
from shorec.sampling.sampler import Sampler
from shorec.studies.labels import (
    NAMES,
    Labels,
    anonymous,
    differing_names,
    hash_of,
    is_built_in,
    name_in,
    stated,
)
from shorec.studies.sweep_file import Row
from shorec.studies.tasks import Task

_RATES = ("p", "noise")


def continue_tasks(tasks: Sequence[Task], earlier: Mapping[str, Row], file: str) -> None:
    """Give each task that the file holds its id and labels there.

    A new rate of an experiment in the file gets the file's names too, so that it joins the curve.
    """
    if not earlier:
        return
    by_setup: dict[str, list[Row]] = defaultdict(list)
    for row in earlier.values():
        if "task" not in row.metadata:  # `sinter.collect` makes ids of its own.
            by_setup[row.metadata["setup"]].append(row)
    old_samplers = _released_samplers(tasks)
    old_setups = _released_setups(tasks, old_samplers)
    listed = {_names(task.labels) for task in tasks}
    for task, old_sampler in zip(tasks, old_samplers, strict=True):
        setups = dict.fromkeys([task.setup[:8], old_setups.get(task.setup, "")])
        curve = [
            row
            for setup in setups
            for row in by_setup.get(setup, ())
            if _may_be_renamed(row.metadata, task.labels, listed)
        ]
        if task.experiment.recovery.reads_records:  # It may use t, which the setup leaves out.
            alike = [row for row in curve if row.metadata.get("t") == task.labels.get("t")]
        else:
            alike = curve
        own = [row for row in curve if _is_row_of(row, task, old_sampler)]
        own += [earlier[task.id]] if task.id in earlier else []
        if own:
            row = max(own, key=lambda row: _closeness(row, task))
            task.id, task.metadata = row.task_id, row.metadata
        elif alike:
            row = max(alike, key=lambda row: _closeness(row, task))
            names = {key: value for key, value in row.metadata.items() if key not in _RATES}
            task.metadata = names | {key: task.labels[key] for key in _RATES if key in task.labels}
    first: dict[str, Task] = {}
    for task in tasks:
        task.metadata = first.setdefault(task.id, task).metadata
    _warn_of_surprises(list(first.values()), earlier, file)


def _names(labels: Labels) -> tuple[str, ...]:
    return tuple(str(name_in(labels, key)) for key in NAMES)


def _may_be_renamed(stored: Labels, ours: Labels, listed: set[tuple[str, ...]]) -> bool:
    """Not if this sweep lists the stored names apart, or one built-in stands for another."""
    if _names(stored) == _names(ours):
        return True
    pairs = zip(NAMES, _names(stored), _names(ours), strict=True)
    clash = any(a != b and is_built_in(key, a) and is_built_in(key, b) for key, a, b in pairs)
    return not clash and _names(stored) not in listed


def _is_row_of(row: Row, task: Task, old_sampler: Sampler) -> bool:
    stored = row.metadata
    if stored.get("noise", stored["p"]) != task.labels.get("noise", task.labels["p"]):
        return False
    digests = task.sampler.digest, old_sampler.digest
    return any(
        hash_of(labels, digest) == row.task_id
        for labels in (stored, anonymous(stored))
        for digest in digests
    )


def _closeness(row: Row, task: Task) -> tuple[bool, bool, int]:
    return _names(row.metadata) == _names(task.labels), row.task_id == task.id, row.counts.shots


def _warn_of_surprises(tasks: Sequence[Task], earlier: Mapping[str, Row], file: str) -> None:
    remarks: dict[str, None] = {}
    continued = {task.id for task in tasks}
    others = {_visible(row.metadata) for row in earlier.values() if row.task_id not in continued}
    for task in tasks:
        if names := differing_names(task.metadata, task.labels):
            remarks[f"{file} has {names[1]} as {names[0]}, and goes on under that label"] = None
        seen = {_visible(task.labels), _visible({**task.labels, **task.released_labels})}
        if task.id not in earlier and seen & others:
            name = "{code}, {decoder}".format_map(task.labels)
            remarks[
                f"{file} holds a task labelled like {name}, but its code, circuit, rule or "
                "recovery is not the same; its rows stay, and this one starts afresh"
            ] = None
    for remark in remarks:
        warn(remark)


def _visible(labels: Labels) -> str:
    """A hash of the labels that a user would tell tasks apart by."""
    hidden = ("setup", "task")
    return hash_of({k: v for k, v in stated(labels).items() if k not in hidden})


def as_in_release(tasks: Sequence[Task]) -> Iterator[Task]:
    """The tasks under the labels and ids of release 0.1, where those tell them apart.

    `sinter.collect` knows a task by its labels, so any others would start its files afresh.
    """
    samplers = _released_samplers(tasks)
    setups = _released_setups(tasks, samplers)
    for task, sampler in zip(tasks, samplers, strict=True):
        if task.setup in setups:
            labels = stated({**task.labels, **task.released_labels, "setup": setups[task.setup]})
            task = replace(task, id=hash_of(labels, sampler.digest), metadata=labels)
        yield task


def _released_setups(tasks: Sequence[Task], samplers: Sequence[Sampler]) -> dict[str, str]:
    """Each setup as release 0.1 labelled it, unless it took two of them for one."""
    one_each = {task.setup: sampler for task, sampler in zip(tasks, samplers, strict=True)}
    sharing = defaultdict(list)
    for setup, sampler in one_each.items():
        sharing[sampler.setup_digest[:8]].append(setup)
    return {setups[0]: released for released, setups in sharing.items() if len(setups) == 1}


def _released_samplers(tasks: Sequence[Task]) -> list[Sampler]:
    """For each task, a sampler with the digest that release 0.1 gave it.

    That covered `early_exit` even where it has no effect, and knew a function by its bytecode.
    """

    @functools.cache
    def released(recovery: CompiledRecovery) -> CompiledRecovery:
        if isinstance(recovery.spec, str) or recovery.is_plugin:
            return recovery
        return _ReleasedRecovery(*(getattr(recovery, field.name) for field in fields(recovery)))

    return [
        replace(
            sampler,
            control=rule_control(sampler.table, experiment.rule),
            recovery=released(experiment.recovery),
        )
        if experiment.rule
        else sampler
        for sampler, experiment in ((task.sampler, task.experiment) for task in tasks)
    ]


class _ReleasedRecovery(CompiledRecovery):
    def description(self) -> tuple[object, ...]:
        return self.name, _function_text(self.spec)


def _function_text(function: object) -> str:
    """Its name, its bytecode and its plain arguments."""
    if isinstance(function, functools.partial):
        bound = (function.args, tuple(sorted(function.keywords.items())))
        return _function_text(function.func) + _value_text(bound)
    text = ""
    if not inspect.isroutine(function):
        text, function = type(function).__qualname__, type(function).__call__
    parts = (getattr(function, part, None) for part in ("__qualname__", "__code__", "__defaults__"))
    keywords = tuple(sorted((getattr(function, "__kwdefaults__", None) or {}).items()))
    wrapped = getattr(function, "__wrapped__", None)
    text += _value_text((*parts, keywords))
    return text if wrapped is None else text + _function_text(wrapped)


def _value_text(value: object) -> str:
    if isinstance(value, CodeType):
        return _value_text((value.co_code, value.co_consts, value.co_names))
    if isinstance(value, tuple):
        return f"({','.join(map(_value_text, value))})"
    if isinstance(value, frozenset):
        return f"{{{','.join(sorted(map(_value_text, value)))}}}"
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    return type(value).__qualname__
