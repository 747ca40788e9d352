"""The tasks of a sweep: each point of the grid, with its labels and its id."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

from shorec._status import waiting
from shorec._warn import warn
from shorec.experiment import Experiment
from shorec.noise import FIELDS, FamilyLike, NoiseModel, noise_points
from shorec.options import GridOptions
from shorec.sampling.sampler import AnySampler, Sampler, make_sampler
from shorec.studies.grid import Point, grid_points, several
from shorec.studies.labels import anonymous, differing_names, hash_of, stated
from shorec.studies.sweep_file import FORMAT
from shorec.unused_options import unused_options


@dataclass
class Task:
    """One experiment under one noise model. Tasks of one `setup` differ only in their rates.

    Attributes:
        metadata: Its labels in the file.
        labels: Its labels as this call gave them. A file that has the task keeps its own.
        released_labels: The names in `labels` that release 0.1 gave otherwise.
    """

    id: str
    setup: str
    metadata: Mapping[str, Any]
    sampler: AnySampler
    experiment: Experiment
    noise: NoiseModel
    labels: Mapping[str, Any]
    released_labels: Mapping[str, str]

    def stream_seed(self, seed: int) -> int:
        """The sampler's seed. It differs between tasks, so that their counts are independent."""
        return int(hash_of(seed, self.id)[:16], 16)

    def release(self) -> None:
        """Free what sampling has set up for these rates: megabytes, for each of many tasks."""
        self.sampler = self.sampler.with_probabilities(self.sampler.probabilities)

    def __str__(self) -> str:
        return "{code}, {decoder}, p = {p:g}".format_map(self.labels)


@waiting("setting up the tasks")
def make_tasks(
    codes: object,
    decoders: object,
    ps: object,
    noise: FamilyLike = None,
    **options: Unpack[GridOptions],
) -> list[Task]:
    """Every combination, rates varying fastest. Each argument is one value or several."""
    rates = several("ps", ps)
    models = noise_points(rates, noise)
    # With `noise`, a point is labelled by the p that was given, and not by its model's rates.
    noises = [(None if noise is None else float(p), m) for p, m in zip(rates, models, strict=True)]
    points = grid_points(codes, decoders, options)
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


def _tasks(point: Point, noises: list[tuple[float | None, NoiseModel]]) -> Iterator[Task]:
    experiment = point.experiment
    labels, unused = _labels(experiment) | point.names, unused_options(experiment)
    for given_p, noise in noises:
        sampler = make_sampler(experiment, noise)
        if isinstance(sampler, Sampler) and "early_exit" in unused:
            sampler = replace(sampler, control=replace(sampler.control, early_exit=False))
        setup, p = sampler.setup_digest, nominal_rate(noise)
        if not p and (noise.places or noise.cirq_model):
            p = float(f"{max(map(sum, sampler.probabilities)):.12g}")
        own = labels | {"setup": setup[:8]} | _noise_labels(noise, p)
        acting = {key: value for key, value in own.items() if key not in unused}
        task_id = hash_of(anonymous(acting), sampler.digest)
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
        twin = first.setdefault(task.id, task)
        task.metadata = twin.metadata
        ours, theirs = task.experiment.recovery, twin.experiment.recovery
        if ours.name == theirs.name and ours.spec is not theirs.spec and ours.spec != theirs.spec:
            raise ValueError(
                f"two recoveries named {ours.name!r} cannot be told apart by their code, settings "
                "or answers; if they differ, give each its own __name__"
            )
        if differences := differing_names(twin.labels, task.labels):
            remarks[f"{' and '.join(differences)} give the same experiment"] = None
    for remark in remarks:
        warn(f"{remark}, so it is sampled once, and saved under the first")
