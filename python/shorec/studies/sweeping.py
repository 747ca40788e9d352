"""Sample a grid of codes, decoders and error rates, into a file that can be resumed."""

from __future__ import annotations

import contextlib
import numbers
import os
import reprlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from shorec._arguments import whole_number
from shorec._status import warn
from shorec.options import GridOptions, Options, Progress, shows_options
from shorec.sampling.parallel import progress_bar, resolve_seed, thread_count
from shorec.studies.collector import MOST_SHOTS, Budget, Collector, TaskState, local_workers
from shorec.studies.journal import open_journal
from shorec.studies.results import SweepResults, as_result
from shorec.studies.resuming import as_in_release, continue_tasks
from shorec.studies.sweep_file import SWEEP_FILE
from shorec.studies.tasks import Task, make_tasks

if TYPE_CHECKING:
    import distributed
    import sinter

    from shorec.codes import CodeLike
    from shorec.control.rules.staged import DecoderLike
    from shorec.noise import FamilyLike, NoiseLike

WORKER_TIMEOUT = 30.0


@shows_options(Options)
def sweep(
    codes: CodeLike | Iterable[CodeLike],
    decoders: DecoderLike | Iterable[DecoderLike],
    ps: NoiseLike | Iterable[NoiseLike],
    shots: float | None = None,
    *,
    noise: FamilyLike = None,
    max_errors: int | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: distributed.Client | str | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    progress: Progress = None,
    **options: Unpack[GridOptions],
) -> SweepResults:
    """Sample each code with each decoder at each rate, and return the results in that order.

    The totals depend on the seed and the budget, not on threads, workers or interruptions.

    Args:
        codes: One code or several.
        decoders: One decoder or several.
        ps: One or several rates or noise models.
        shots: Stop a task at this many shots, counting those already in `out`. Also `max_shots`.
        noise: A function from p to a model, or a model to scale to each p. Results keep that p.
        max_errors: Stop it earlier, after the chunk that brings it to this many errors.
        out: A CSV file in sinter's format. Running again resumes, and a larger budget tops up.
        seed: By default the file's seed if it has just one, or else a fresh one.
        threads: Local threads. By default one for each core.
        client: A Dask client, or a scheduler's address, to run on instead.
        worker_timeout: Give up once the cluster has had no worker for this many seconds.
        progress: As for `run_shots`.
        **options: The `Options` of the experiment. `gadget`, `recovery` and `cycles` may each be
            several too. They vary in that order, after the decoder and before the rate.

    Returns:
        A list with a `SweepResult` for each task. It prints as a table.

    Examples:
        >>> for result in sweep("steane", ["shor", "strong"], 1e-3, shots=10_000, seed=1):
        ...     print(result.code, result.decoder, result.p, result.shots)
        steane shor 0.001 10000
        steane strong 0.001 10000
    """
    started = time.perf_counter()
    budget = _budget(shots, max_errors)
    seed = None if seed is None else resolve_seed(seed)
    local_threads = check_placement(out, threads, client, worker_timeout)
    tasks = make_tasks(codes, decoders, ps, noise, **options)
    if budget.shots is None:
        _check_can_fail(tasks)

    with contextlib.ExitStack() as stack:
        journal = None if out is None else stack.enter_context(open_journal(out, SWEEP_FILE))
        earlier = {row.task_id: row for row in journal.earlier} if journal else {}
        continue_tasks(tasks, earlier, str(out))
        if seed is None:
            seed = seed_to_continue({used for row in earlier.values() for used in row.ranges})
        states = {task.id: TaskState(task, budget, seed, earlier.get(task.id)) for task in tasks}
        ready = time.perf_counter()
        report = stack.enter_context(_reporting(list(states.values()), budget, progress))
        if unfinished := [state for state in states.values() if not state.done]:
            if client is None:
                pool = local_workers(local_threads)
            else:
                from shorec.studies.cluster import cluster_workers

                pool = cluster_workers(client, [t.task for t in unfinished], worker_timeout)
            save = journal.append if journal else lambda rows: None
            Collector(unfinished, stack.enter_context(pool), save, report).run()
    results = SweepResults(as_result(states[task.id].total, task.labels) for task in tasks)
    results.setup_seconds, results.sampling_seconds = ready - started, time.perf_counter() - ready
    return results


@shows_options(Options)
def sinter_tasks(
    codes: CodeLike | Iterable[CodeLike],
    decoders: DecoderLike | Iterable[DecoderLike],
    ps: NoiseLike | Iterable[NoiseLike],
    *,
    noise: FamilyLike = None,
    **options: Unpack[GridOptions],
) -> tuple[list[sinter.Task], dict[str, sinter.Sampler]]:
    """The grid of `sweep`, as the `tasks` and `custom_decoders` of `sinter.collect`.

    Tasks have different ids whenever any setting differs. Needs the `sinter` extra.

    Args:
        codes: As for `sweep`.
        decoders: As for `sweep`.
        ps: As for `sweep`.
        noise: As for `sweep`.
        **options: As for `sweep`.

    Returns:
        The list of `sinter.Task`s, and a `sinter.Sampler` for each decoder's name.

    Examples:
        >>> tasks, samplers = sinter_tasks("steane", "strong", [1e-3, 2e-3])
        >>> samplers["strong"].compiled_sampler_for_task(tasks[0]).sample(10).shots
        10
    """
    from shorec.studies.sinter_sampler import SinterSampler

    sampler = SinterSampler(as_in_release(make_tasks(codes, decoders, ps, noise, **options)))
    return list(sampler.tasks), {task.decoder: sampler for task in sampler.tasks}


def _budget(shots: float | None, max_errors: int | None) -> Budget:
    if shots is None and max_errors is None:
        raise ValueError("a sweep needs a budget: give shots, max_errors or both")
    return Budget(
        None if shots is None else whole_number("shots", shots, 1, MOST_SHOTS),
        None if max_errors is None else whole_number("max_errors", max_errors, 1, MOST_SHOTS),
    )


def check_placement(out: object, threads: Any, client: object, worker_timeout: Any) -> int:
    """Check the arguments that say where a study runs and is saved. Return its local threads."""
    if not isinstance(out, str | os.PathLike | None):
        raise TypeError(f"out must be a path, got {reprlib.repr(out)}")
    if client is not None and threads is not None:
        raise ValueError("threads is for local runs; on a cluster, each worker sets its own")
    if not isinstance(worker_timeout, numbers.Real) or not float(worker_timeout) > 0:
        raise ValueError(f"worker_timeout must be seconds above 0, got {worker_timeout!r}")
    if client is None and worker_timeout != WORKER_TIMEOUT:
        warn("worker_timeout has no effect: it is for a cluster, and none was given")
    return thread_count(threads)


def _check_can_fail(tasks: Sequence[Task]) -> None:
    for task in tasks:
        if not any(map(any, task.sampler.probabilities)):
            raise ValueError(f"{task} has no noise and would never reach max_errors; give shots")


def seed_to_continue(seeds: set[int]) -> int:
    """Carrying on with a file's only seed keeps its totals reproducible from that seed."""
    return resolve_seed(min(seeds) if len(seeds) == 1 else None)


@contextlib.contextmanager
def _reporting(
    states: Sequence[TaskState], budget: Budget, progress: Progress
) -> Iterator[Callable[[TaskState], None]]:
    """Progress through the work that is left. A task that stops early counts as complete."""
    unit, goal = ("shots", budget.shots) if budget.shots else ("errors", budget.errors or 0)

    def reached(state: TaskState) -> int:
        return goal if state.done else int(getattr(state, unit))

    shown = {state: reached(state) for state in states}
    with progress_bar(sum(goal - done for done in shown.values()), progress, unit) as advance:

        def report(state: TaskState) -> None:
            before, shown[state] = shown[state], reached(state)
            advance(shown[state] - before)

        yield report
