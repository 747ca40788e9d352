"""Estimate rare error rates over a grid, into a file that can be resumed."""

from __future__ import annotations

import contextlib
import copy
import os
import time
from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

from shorec._arguments import choice
from shorec._status import warn
from shorec.analysis.estimates import ERRORS, doubt_about, relative_error, shot_limit
from shorec.analysis.importance import Estimator
from shorec.analysis.mixture import Streams
from shorec.experiment import Experiment
from shorec.noise import FamilyLike, NoiseLike, NoiseModel
from shorec.options import GridOptions, Options, Progress, shows_options
from shorec.sampling.parallel import progress_bar, resolve_seed
from shorec.studies.estimate_file import ESTIMATE_FILE, SweepEstimate, best_estimates, suffices
from shorec.studies.journal import open_journal
from shorec.studies.labels import hash_of, settings_of
from shorec.studies.results import SweepEstimates
from shorec.studies.sweeping import WORKER_TIMEOUT, check_placement, seed_to_continue
from shorec.studies.tasks import make_tasks

if TYPE_CHECKING:
    import distributed

    from shorec.codes import CodeLike
    from shorec.control.rules.staged import DecoderLike


@shows_options(Options)
def estimate_sweep(
    codes: CodeLike | Iterable[CodeLike],
    decoders: DecoderLike | Iterable[DecoderLike],
    ps: NoiseLike | Iterable[NoiseLike],
    rel_error: float = 0.1,
    errors: str = "any",
    *,
    noise: FamilyLike = None,
    max_shots: float | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: distributed.Client | str | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    progress: Progress = None,
    **options: Unpack[GridOptions],
) -> SweepEstimates:
    """`estimate` for each code with each decoder at each rate, returned in that order.

    The rates of one code and decoder make a curve, which shares one sample and is saved when it is
    finished. The numbers depend on the seed, not on threads or workers.

    Args:
        codes: One code or several.
        decoders: One decoder or several.
        ps: One or several rates or noise models.
        rel_error: As for `estimate`.
        errors: As for `estimate`.
        noise: As for `estimate`.
        max_shots: The budget of each curve. Its default is that of `estimate`.
        out: A CSV file. Running again estimates only the points that it lacks, or holds with less
            precision than is asked for.
        seed: By default the file's seed if it has just one, or else a fresh one.
        threads: As for `sweep`.
        client: As for `sweep`. Each curve takes one thread of a worker.
        worker_timeout: As for `sweep`.
        progress: As for `sweep`.
        **options: As for `sweep`, so `gadget`, `recovery` and `cycles` may each be several.

    Returns:
        A list with a `SweepEstimate` for each point. It prints as a table.

    Examples:
        >>> for point in estimate_sweep(["steane", "color:5"], "strong", 1e-6, 0.02, seed=1):
        ...     print(point.code, point.p, f"{point.rate:.0e}")
        steane 1e-06 4e-09
        color:5 1e-06 5e-12
    """
    rel_error, errors = relative_error(rel_error), choice("errors", errors, ERRORS)
    limit = shot_limit(max_shots)
    seed = None if seed is None else resolve_seed(seed)
    local_threads = check_placement(out, threads, client, worker_timeout)
    # The tasks of a sweep over the same grid, so that plots can join the two.
    grid = [
        (task.experiment, _Request(task.id, task.noise, settings_of(task.labels, task.noise)))
        for task in make_tasks(codes, decoders, ps, noise, **options)
    ]

    with contextlib.ExitStack() as stack:
        journal = None if out is None else stack.enter_context(open_journal(out, ESTIMATE_FILE))
        earlier = journal.earlier if journal else []
        if seed is None:
            seed = seed_to_continue({point.seed for point in earlier})
        found = [point for point in earlier if point.errors == errors]
        settled = {point.task_id for point in found if suffices(point, rel_error, limit)}
        missing: dict[Experiment, list[_Request]] = defaultdict(list)
        for experiment, request in grid:
            if request.task_id not in settled:
                settled.add(request.task_id)
                missing[experiment].append(request)
        curves = [_CurveRequest(*pair, errors, rel_error, limit, seed) for pair in missing.items()]
        advance = stack.enter_context(progress_bar(len(curves), progress, "curves"))
        work = _estimated(curves, local_threads, client, worker_timeout)
        for points in stack.enter_context(contextlib.closing(work)):
            if journal:
                journal.append(points)
            found += points
            advance(1)

    by_task = {point.task_id: point for point in best_estimates(found)}
    results = [_relabelled(by_task[request.task_id], request) for _, request in grid]
    for point in results:
        if doubt := doubt_about(point, rel_error):
            warn(f"{point.code}, {point.decoder}, p = {point.p:g}: {doubt}", RuntimeWarning)
    return SweepEstimates(results)


def _estimated(
    curves: Sequence[_CurveRequest], threads: int, client: object, worker_timeout: float
) -> Generator[list[SweepEstimate], None, None]:
    if client is None or not curves:
        yield from (curve.estimate(threads) for curve in curves)
    else:
        from shorec.studies.cluster import run_curves

        yield from run_curves(client, [c.portable().estimate for c in curves], worker_timeout)


def _relabelled(point: SweepEstimate, request: _Request) -> SweepEstimate:
    """The file may hold the same task under other labels."""
    labels = {name: request.settings[name] for name in ("code", "decoder", "p")}
    return replace(point, settings=request.settings, **labels)


@dataclass(frozen=True)
class _Request:
    """A point that is yet to be estimated."""

    task_id: str
    noise: NoiseModel
    settings: dict[str, Any]


@dataclass(frozen=True)
class _CurveRequest:
    """The points of one experiment, which are estimated together from one sample."""

    experiment: Experiment
    points: list[_Request]
    errors: str
    rel_error: float
    max_shots: int | None
    seed: int

    def estimate(self, threads: int = 1) -> list[SweepEstimate]:
        """The result depends on the seed and the points, and not on their order or the threads."""
        started = time.perf_counter()
        points = sorted(self.points, key=lambda point: (point.settings["p"], point.task_id))
        # Each curve, and each new try at one, has random streams of its own.
        goal = self.seed, self.errors, self.rel_error, self.max_shots
        key = hash_of(goal, [point.task_id for point in points])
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

    def portable(self) -> _CurveRequest:
        """Without the user's gadget, which is compiled already and need not pickle."""
        experiment = copy.copy(self.experiment)
        vars(experiment)["gadget"] = None
        return replace(self, experiment=experiment)
