"""Run work units, or curves of estimates, on Dask. Importing this imports `distributed`."""

import contextlib
import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import cached_property, lru_cache
from typing import Any, TypeVar

try:
    import cloudpickle  # type: ignore[import-untyped]
    import dask.config
    import dask.utils
    import distributed
    from distributed.comm.addressing import get_address_host_port
except ImportError as error:
    raise ImportError("a cluster needs Dask: pip install 'shorec[dask]'") from error

from shorec._status import waiting
from shorec.sampling.sampler import Sampler
from shorec.studies.collector import UnitCounts, WorkUnit, sample_unit
from shorec.studies.tasks import Task

_T = TypeVar("_T")

CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 1.0
_LOST = "lost the Dask scheduler, or it was restarted; run the sweep again to resume"
_unpacking = threading.Lock()  # So that the threads of a worker share one sampler for a task.


class _Samplers(distributed.WorkerPlugin):
    """A sweep's samplers. The scheduler gives a plugin once to each worker, late ones too."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        # Tasks that differ only in their rates, and not in a recovery's weights, share a sampler.
        keys = {task.id: task.sampler.with_probabilities([]).digest for task in tasks}
        shared = {keys[task.id]: task.sampler for task in tasks}
        rates = {task.id: (keys[task.id], task.sampler.probabilities) for task in tasks}
        self._packed = _pack((shared, rates), "the recovery")

    def setup(self, worker: Any) -> None:
        # A sampler holds megabytes for its rates, so keep only those of the tasks under way.
        self.sampler = lru_cache(8 + 4 * worker.state.nthreads)(self._sampler)

    @cached_property
    def _unpacked(self) -> Any:
        """Loaded on first use, in a task's thread: the worker's event loop must stay free."""
        return pickle.loads(self._packed)

    def _sampler(self, task_id: str) -> Sampler:
        shared, rates = self._unpacked
        setup, probabilities = rates[task_id]
        sampler: Sampler = shared[setup].with_probabilities(probabilities)
        return sampler


def shorec_shots(plugin: str, task_id: str, unit: WorkUnit) -> UnitCounts:
    """What a worker runs. Dask's dashboard shows it by this name."""
    samplers: Any = distributed.get_worker().plugins[plugin]
    with _unpacking:
        sampler = samplers.sampler(task_id)
    return sample_unit(sampler, unit)


def shorec_curve(packed: bytes) -> Any:
    """Likewise, for estimates."""
    return pickle.loads(packed)()


class _Cluster:
    unit_seconds = 1.0

    def __init__(self, client: Any, plugin: str, worker_timeout: float) -> None:
        self.executor = client.get_executor(pure=False)
        self._client, self._plugin, self._worker_timeout = client, plugin, worker_timeout
        self._threads, self._depth = 0, _queue_depth(client, self.unit_seconds)
        self._counted_at = self._had_workers_at = time.monotonic()

    def slots(self) -> int:
        # With no worker there must still be work, or an adaptive cluster would never start one.
        return self._depth * max(self.threads(), 1)

    def status(self) -> str:
        return f"sampling on {self._threads} threads" if self._threads else "waiting for a worker"

    def threads(self) -> int:
        now = time.monotonic()
        if not self._threads or now - self._counted_at >= _RECOUNT_SECONDS:
            self._threads, self._counted_at = self._count_threads(), now
        if self._threads:
            self._had_workers_at = now
        elif now - self._had_workers_at > self._worker_timeout:
            raise TimeoutError(
                f"the Dask cluster has had no worker for {self._worker_timeout:g} s; "
                "start one, or raise the worker timeout"
            )
        return self._threads

    def _count_threads(self) -> int:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                return int(sum(self._client.nthreads().values()))
        raise ConnectionError(_LOST)

    def submit(self, task: Task, unit: WorkUnit) -> Future[UnitCounts]:
        if self._client.status != "running":
            raise ConnectionError(_LOST)
        # Strictly first come, first served: a late unit would hold up the rows behind it.
        future: Future[UnitCounts] = self.executor.submit(
            shorec_shots, self._plugin, task.id, unit, fifo_timeout="0ms"
        )
        return future

    def result(self, future: Future[_T]) -> _T:
        try:
            return future.result()
        except CancelledError:
            raise ConnectionError(_LOST) from None
        except distributed.KilledWorker as error:
            raise ConnectionError(
                f"{error.allowed_failures + 1} workers in a row died with the same work; "
                "see their logs, and run the sweep again to resume"
            ) from error


@contextlib.contextmanager
def cluster_workers(
    client: "distributed.Client | str", tasks: Sequence[Task], worker_timeout: float
) -> Iterator[_Cluster]:
    """The workers of a client, or of the scheduler at an address, with these tasks' samplers."""
    with contextlib.ExitStack() as stack:
        connection: Any = (
            stack.enter_context(_connect(client)) if isinstance(client, str) else client
        )
        if not isinstance(connection, distributed.Client) or connection.asynchronous:
            raise TypeError(f"client must be a blocking Dask Client or an address, got {client!r}")
        if connection.status != "running":
            raise ConnectionError(f"the Dask client is {connection.status}")
        name = f"shorec-{uuid.uuid4().hex}"
        cluster = _Cluster(connection, name, worker_timeout)
        stack.callback(_clean_up, connection, cluster, name)
        samplers = _Samplers(tasks)
        try:
            connection.register_plugin(samplers, name=name)
        except OSError:  # a worker died just then
            connection.register_plugin(samplers, name=name)
        with waiting(cluster.status):
            yield cluster


def run_curves(
    client: Any, curves: Sequence[Callable[[], _T]], worker_timeout: float
) -> Generator[_T, None, None]:
    """Call each function on one thread of a worker, and yield the results as they come."""
    packed = [_pack(curve, "the recovery or the noise") for curve in curves]
    with cluster_workers(client, [], worker_timeout) as cluster:
        # All at once, since an adaptive cluster grows only with the work that it has been given.
        pending = {cluster.executor.submit(shorec_curve, one) for one in packed}
        while pending:
            done, pending = wait(pending, 0.5, FIRST_COMPLETED)
            # Save what has succeeded before raising for what has not.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                yield cluster.result(future)
            if pending:
                cluster.threads()  # It raises if the workers or the scheduler are gone.


def _pack(value: object, culprit: str) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise TypeError(f"{culprit} cannot be sent to workers: {error}") from error


def _queue_depth(client: Any, unit_seconds: float) -> int:
    """Work units for each thread.

    An adaptive cluster asks for the workers that would clear its queue within a target duration.
    A queue of twice that makes it double. Behind a bare address, it may be adaptive or not.
    """
    adaptive = getattr(client.cluster, "_adaptive", None)
    if client.cluster is not None and adaptive is None:
        return 2
    default = dask.config.get("distributed.adaptive.target-duration")
    target = dask.utils.parse_timedelta(getattr(adaptive, "target_duration", default))
    return 2 + math.ceil(2 * float(target) / unit_seconds)


@waiting("connecting to the scheduler")
def _connect(address: str) -> Any:
    try:
        host, port = get_address_host_port(address)
        if not host or not 0 < port < 2**16:
            raise ValueError("it needs a host and a port from 1 to 65535")
    except (ValueError, TypeError, NotImplementedError) as error:
        raise ValueError(
            f"{address!r} is not a scheduler address such as tcp://HOST:8786: {error}"
        ) from None
    try:
        return distributed.Client(  # type: ignore[no-untyped-call]
            address, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except OSError:
        raise ConnectionError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS} s"
        ) from None


def _clean_up(client: Any, cluster: _Cluster, plugin: str) -> None:
    # The results are in hand, and a cluster that has failed has nothing left to clear.
    if client.status == "running":
        with contextlib.suppress(OSError, ValueError):
            cluster.executor.shutdown(wait=False)
            client.unregister_worker_plugin(plugin)
