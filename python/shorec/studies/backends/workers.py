"""Where batches run: what the collector needs of a pool, and the pool of local threads."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol

from shorec.studies.backends.chunks import Batch, Sampled, sample_batch
from shorec.studies.tasks import Task


class Workers(Protocol):
    batch_seconds: float  # long enough to hide the cost of sending a batch

    def threads(self) -> int:
        """How many batches can run at once just now."""

    def submit(self, task: Task, batch: Batch) -> Future[Sampled]: ...

    def result(self, future: Future[Sampled]) -> Sampled:
        """What a finished batch gave, or an error in the user's terms."""


@dataclass
class _Threads:
    pool: ThreadPoolExecutor
    count: int
    batch_seconds: float = 0.1

    def threads(self) -> int:
        return self.count

    def submit(self, task: Task, batch: Batch) -> Future[Sampled]:
        return self.pool.submit(sample_batch, task.sampler, batch)

    def result(self, future: Future[Sampled]) -> Sampled:
        return future.result()


@contextlib.contextmanager
def local_workers(threads: int) -> Iterator[Workers]:
    pool = ThreadPoolExecutor(threads, thread_name_prefix="shorec-sweep")
    try:
        yield _Threads(pool, threads)
    finally:
        pool.shutdown(cancel_futures=True)
