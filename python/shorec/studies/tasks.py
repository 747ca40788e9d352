"""The tasks of a sweep: each point of the grid, with its labels and its id."""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from shorec.analysis.arguments import one_or_several
from shorec.circuits.noise import FIELDS, NoiseModel, as_noise
from shorec.experiment import Experiment
from shorec.options import Options, is_unstated
from shorec.sampling.sampler import AnySampler, make_sampler
from shorec.studies.file.rows import FORMAT, compact_json

_PAULI_STRING = re.compile(r"\s*[+-]?[IXYZ_]+\s*", re.IGNORECASE)


@dataclass
class Task:
    """One code, decoder and noise model. Tasks of one `setup` differ only in their rates."""

    id: str
    setup: str
    metadata: Mapping[str, Any]
    sampler: AnySampler
    experiment: Experiment

    def stream_seed(self, seed: int) -> int:
        """The sampler's seed. It differs between tasks, so that their counts are independent."""
        return int(_hash(seed, self.id)[:16], 16)

    def release(self) -> None:
        """Free what sampling has set up for these rates: megabytes, for each of many tasks."""
        self.sampler = self.sampler.with_probabilities(self.sampler.probabilities)

    def __str__(self) -> str:
        return "{code}, {decoder}, p = {p:g}".format_map(self.metadata)


def make_tasks(
    codes: object, decoders: object, ps: object, **options: Unpack[Options]
) -> list[Task]:
    """Every combination, rates varying fastest. Each argument is one value or several."""
    noises = [as_noise(p) for p in _several("ps", ps)]
    rules = _several("decoders", decoders)
    experiments = [Experiment(code, rule, **options) for code in _codes(codes) for rule in rules]
    return [task for experiment in experiments for task in _tasks(experiment, noises)]


def total_rate(noise: NoiseModel, name: str) -> float:
    """The chance that a channel does anything, whether it is biased or not."""
    rate = getattr(noise, name)
    # Rounded, so that the outcomes of a rate of 0.001 add up to 0.001 again.
    return min(float(f"{sum(rate.values()):.14g}"), 1.0) if isinstance(rate, Mapping) else rate


def _several(name: str, value: object) -> list[Any]:
    values, _ = one_or_several(value)
    if not values:
        raise ValueError(f"{name} is empty, so there is nothing to sweep")
    return values


def _codes(codes: object) -> list[Any]:
    """A list of Pauli strings is one code."""
    items = _several("codes", codes)
    return [items] if any(map(_is_generator, items)) else items


def _is_generator(item: object) -> bool:
    if isinstance(item, str):
        return bool(_PAULI_STRING.fullmatch(item)) and not os.path.isfile(item)
    return "PauliString" in type(item).__name__  # Stim's or Cirq's, without importing them


def _tasks(experiment: Experiment, noises: list[NoiseModel]) -> Iterable[Task]:
    labels = _labels(experiment)
    for noise in noises:
        sampler = make_sampler(experiment, noise)
        setup = sampler.setup_digest
        p = total_rate(noise, "gate2") or max(total_rate(noise, name) for name in FIELDS)
        if not p and (noise.places or noise.cirq_model):
            p = float(f"{max(map(sum, sampler.probabilities)):.12g}")
        metadata = {**labels, "setup": setup[:8], "p": p}
        if noise != NoiseModel.uniform(p):
            metadata["noise"] = {name: rate for name, rate in noise.to_dict().items() if rate}
        # sinter refuses rows of one id with different labels, so the id covers the labels too.
        yield Task(_hash(metadata, sampler.digest), setup, metadata, sampler, experiment)


def _labels(experiment: Experiment) -> dict[str, Any]:
    code = experiment.code
    labels = {"shorec_format": FORMAT, "n": code.n, "k": code.k}
    with contextlib.suppress(ValueError):  # with t given, the distance may be out of reach
        labels["d"] = code.distance
    labels |= experiment.describe()  # only now: a code's name shows its distance once it is known
    return {key: value for key, value in labels.items() if not is_unstated(key, value)}


def _hash(*values: object) -> str:
    return hashlib.sha256(compact_json(values).encode()).hexdigest()
