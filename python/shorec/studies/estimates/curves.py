"""A curve: the points of one experiment, which are estimated together from one sample."""

import copy
import time
from dataclasses import dataclass, replace
from typing import Any

from shorec.analysis.importance import Estimator
from shorec.analysis.mixture import Streams
from shorec.experiment import Experiment
from shorec.noise import NoiseModel
from shorec.studies.estimate_file import SweepEstimate
from shorec.studies.labels import hash_of


@dataclass(frozen=True)
class Wanted:
    """A point that is yet to be estimated."""

    task_id: str
    noise: NoiseModel
    settings: dict[str, Any]


@dataclass(frozen=True)
class Curve:
    experiment: Experiment
    points: list[Wanted]
    errors: str
    rel_error: float
    max_shots: int | None
    seed: int

    def estimate(self, threads: int = 1) -> list[SweepEstimate]:
        """The result depends on the seed and the points, and not on their order or the threads."""
        started = time.perf_counter()
        points = sorted(self.points, key=lambda point: (point.settings["p"], point.task_id))
        # Each curve, and each new try at one, has random streams of its own.
        request = self.seed, self.errors, self.rel_error, self.max_shots
        key = hash_of(request, [point.task_id for point in points])
        streams = Streams(int(key[:16], 16), threads)
        estimator = Estimator(self.experiment, self.errors, streams, self.max_shots)
        rates = estimator.rates([point.noise for point in points], self.rel_error)
        seconds = round(time.perf_counter() - started, 6)
        return [
            SweepEstimate(
                rate=float(found.rate),
                std_error=float(found.std_error),
                # A file refuses failures beside a 0, which here is a rate too small for a float.
                effective_failures=float(found.effective_failures if all(found) else 0),
                # As a file gives it back: of a Cirq model, only the label.
                noise=NoiseModel.from_dict(point.settings["noise"]),
                errors=self.errors,
                shots=streams.shots,
                seed=self.seed,
                **{name: point.settings[name] for name in ("code", "decoder", "p")},
                settings=point.settings,
                task_id=point.task_id,
                rel_error=self.rel_error,
                max_shots=self.max_shots,
                seconds=seconds,
            )
            for point, found in zip(points, rates, strict=True)
        ]

    def portable(self) -> "Curve":
        """Without the user's gadget, which is compiled already and need not pickle."""
        experiment = copy.copy(self.experiment)
        vars(experiment)["gadget"] = None
        return replace(self, experiment=experiment)
