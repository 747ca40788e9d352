"""The tasks of a sweep: every combination of its axes, each with its labels and its id."""

import contextlib
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from shorec._display import partial_label
from shorec._status import waiting, warn
from shorec.analysis.estimates import one_or_several
from shorec.circuits.gadgets import gadget_name
from shorec.circuits.reading.sources import is_circuit
from shorec.codes import StabilizerCode, as_code
from shorec.codes.catalogue import is_code_name
from shorec.codes.coercion import is_pair
from shorec.codes.stabilizer_code import parameters
from shorec.control.base import rule_control
from shorec.experiment import Experiment, unused_options, warn_of_unused_t
from shorec.noise import FIELDS, FamilyLike, NoiseModel, noise_points
from shorec.options import AXES, OPTIONS, GridOptions, with_defaults
from shorec.sampling.sampler import Sampler, make_sampler
from shorec.studies.labels import anonymous, differing_names, hash_of, stated
from shorec.studies.sweep_file import FORMAT

# ZZI, Z Z I, or Z0*Z1 with any brackets. Words such as "XXXX ZZZZ" are a whole code.
_PAULI_STRING = re.compile(
    r"\s*[+-]?\s*((?i:[IXYZ_]+|[IXYZ_](\s+[IXYZ_])+)|([IXYZ][_(\[{q]*+[0-9]++[)\]}\s*]*+)+)\s*"
)


@dataclass
class Task:
    """One experiment under one noise model.

    Attributes:
        setup: A hash of all but the rates.
        metadata: Its labels in the file, which keeps those that it first had.
        labels: Its labels as this call gave them.
        released_labels: The names in `labels` that release 0.1 gave otherwise.
    """

    id: str
    setup: str
    metadata: Mapping[str, Any]
    sampler: Sampler
    experiment: Experiment
    noise: NoiseModel
    labels: Mapping[str, Any]
    released_labels: Mapping[str, str]

    def stream_seed(self, seed: int) -> int:
        """The sampler's seed. It differs between tasks, so that their counts are independent."""
        return int(hash_of(seed, self.id)[:16], 16)

    def free_memory(self) -> None:
        """Free what sampling has set up for these rates: megabytes, for each of many tasks."""
        self.sampler = self.sampler.with_probabilities(self.sampler.probabilities)

    def __str__(self) -> str:
        return "{code}, {decoder}, p = {p:g}".format_map(self.labels)


class _GridPoint(NamedTuple):
    experiment: Experiment
    names: dict[str, str]  # Those that only the grid knows, such as the stem of a file.
    released_names: dict[str, str]  # As release 0.1 gave them.


@waiting("setting up the tasks")
def make_tasks(
    codes: object,
    decoders: object,
    ps: object,
    noise: FamilyLike = None,
    **options: Unpack[GridOptions],
) -> list[Task]:
    """Every combination, rates varying fastest. Each argument is one value or several."""
    rates = _axis("ps", ps)
    models = noise_points(rates, noise)
    # With `noise`, a point is labelled by the p that was given, and not by its model's rates.
    noises = [(None if noise is None else float(p), m) for p, m in zip(rates, models, strict=True)]
    points = _grid_points(codes, decoders, options)
    tasks = [task for point in points for task in _tasks(point, noises)]
    _check_distinct(tasks)
    return tasks


def total_rate(noise: NoiseModel, name: str) -> float:
    """The chance that a channel does anything, whether it is biased or not."""
    rate = getattr(noise, name)
    # Rounded, so that the outcomes of a rate of 0.001 add up to 0.001 again.
    return min(float(f"{sum(rate.values()):.14g}"), 1.0) if isinstance(rate, Mapping) else rate


def nominal_rate(noise: NoiseModel) -> float:
    """The p that labels a model: its `gate2` rate, or else its largest."""
    return total_rate(noise, "gate2") or max(total_rate(noise, name) for name in FIELDS)


def _tasks(point: _GridPoint, noises: list[tuple[float | None, NoiseModel]]) -> Iterator[Task]:
    experiment = point.experiment
    labels, unused = _labels(experiment) | point.names, unused_options(experiment)
    for given_p, noise in noises:
        sampler = make_sampler(experiment, noise)
        if experiment.rule and "early_exit" in unused:
            same = rule_control(sampler.table, replace(experiment.rule, early_exit=False))
            sampler = replace(sampler, control=same)
        setup, p = sampler.setup_digest, nominal_rate(noise)
        if not p and (noise.places or noise.cirq_model):
            p = float(f"{max(map(sum, sampler.probabilities)):.12g}")
        own = labels | {"setup": setup[:8]} | _noise_labels(noise, p)
        effective = {key: value for key, value in own.items() if key not in unused}
        task_id = hash_of(anonymous(effective), sampler.digest)
        shown = own if given_p is None else own | _noise_labels(noise, given_p)
        yield Task(task_id, setup, shown, sampler, experiment, noise, shown, point.released_names)


def _noise_labels(noise: NoiseModel, p: float) -> dict[str, Any]:
    if noise == NoiseModel.uniform(p):
        return {"p": p}
    return {"p": p, "noise": {name: rate for name, rate in noise.to_dict().items() if rate}}


def _labels(experiment: Experiment) -> dict[str, Any]:
    code = experiment.code
    labels = {"shorec_format": FORMAT, "n": code.n, "k": code.k}
    with contextlib.suppress(ValueError):  # with t given, the distance may be out of reach
        labels["d"] = code.distance
    labels |= experiment.describe()  # only now: a code's name shows its distance once it is known
    return stated(labels)


def _check_distinct(tasks: list[Task]) -> None:
    """Points that come to one task share its shots, which a user may not expect."""
    first: dict[str, Task] = {}
    remarks: dict[str, None] = {}
    for task in tasks:
        same = first.setdefault(task.id, task)
        task.metadata = same.metadata
        ours, theirs = task.experiment.recovery, same.experiment.recovery
        if ours.name == theirs.name and ours.spec is not theirs.spec and ours.spec != theirs.spec:
            raise ValueError(
                f"two recoveries named {ours.name!r} cannot be told apart by their code, settings "
                "or answers; if they differ, give each its own __name__"
            )
        if differences := differing_names(same.labels, task.labels):
            remarks[f"{' and '.join(differences)} give the same experiment"] = None
    for remark in remarks:
        warn(f"{remark}, so it is sampled once, and saved under the first")


def _axis(name: str, value: object) -> list[Any]:
    """The values along one axis. A circuit is one value, though it can be iterated over."""
    values = [value] if is_circuit(value) or callable(value) else one_or_several(value)[0]
    if not values:
        raise ValueError(f"{name} is empty, so there is nothing to sweep")
    return values


def _grid_points(
    codes: object, decoders: object, options: Mapping[str, object]
) -> list[_GridPoint]:
    """Codes vary slowest, then decoders, and then the `AXES`."""
    given = with_defaults(options, OPTIONS)
    axes = [_axis("decoders", decoders), *(_axis(name, given[name]) for name in AXES)]
    specs = _code_specs(codes)
    stems, points = _stems(specs), []
    for spec, code in [(spec, as_code(spec)) for spec in specs]:
        for decoder, *values in itertools.product(*axes):
            experiment = Experiment(code, decoder, **given | dict(zip(AXES, values, strict=True)))
            warn_of_unused_t(experiment, given["t"])
            names = {"decoder": label} if (label := partial_label(decoder)) else {}
            if (path := _path(spec)) and code.name == parameters(code):
                names["code"] = stems[path]
            points.append(_GridPoint(experiment, names, _released_names(experiment, spec)))
    return points


def _code_specs(codes: object) -> list[Any]:
    """A list of Pauli strings is one code, and so is a pair (hx, hz)."""
    if is_pair(codes) and not any(map(is_pair, codes)):
        return [codes]
    items = _axis("codes", codes)
    return [items] if any(map(_is_generator, items)) else items


def _is_generator(item: object) -> bool:
    if isinstance(item, str):
        return bool(_PAULI_STRING.fullmatch(item)) and not os.path.isfile(item)
    return "PauliString" in type(item).__name__  # Stim's or Cirq's, without importing them


def _path(spec: object) -> Path | None:
    if isinstance(spec, str) and not is_code_name(spec):
        return Path(spec) if os.path.exists(os.path.expanduser(spec)) else None
    return Path(os.fsdecode(spec)) if isinstance(spec, os.PathLike) else None


def _stems(specs: list[Any]) -> dict[Path, str]:
    """Each file's stem, or as much of its path as tells it from another file or a built-in code."""
    by_stem = defaultdict(set)
    for path in filter(None, map(_path, specs)):
        by_stem[path.stem].add(path)
    labels = {}
    for stem, paths in by_stem.items():
        folder = os.path.commonpath([os.path.abspath(path.parent) for path in paths])
        for path in paths:
            label = stem
            if len(paths) > 1 or is_code_name(stem):
                label = Path(os.path.relpath(path, folder)).as_posix()
                label = f"./{label}" if is_code_name(label) else label
            labels[path] = label if label.isprintable() else ascii(label)
    return labels


def _released_names(experiment: Experiment, spec: object) -> dict[str, str]:
    code, path = experiment.code, _path(spec)
    # Release 0.1 took a name from the catalogue, from `name=` and from JSON, and from nothing else.
    is_named = path.suffix == ".json" if path else isinstance(spec, str | StabilizerCode)
    return {
        "code": code.name if is_named else parameters(code),
        "decoder": experiment.name,
        "gadget": gadget_name(experiment.gadget),
        "recovery": experiment.recovery.name,
    }
