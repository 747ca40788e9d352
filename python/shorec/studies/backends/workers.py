"""Where batches run: what the collector needs of a pool, and the pool of local threads."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Protocol

from shorec.sampling.pool import ThreadPool
from shorec.studies.backends.chunks import Batch, Sampled, sample_batch
from shorec.studies.tasks import Task


class Workers(Protocol):
    batch_seconds: float  # long enough to hide the cost of sending a batch

    def slots(self) -> int:
        """How many batches should be running or waiting just now."""

    def submit(self, task: Task, batch: Batch) -> Future[Sampled]: ...

    def result(self, future: Future[Sampled]) -> Sampled:
        """What a finished batch gave, or an error in the user's terms."""


@dataclass
class _Threads:
    pool: ThreadPool
    count: int
    batch_seconds: float = 0.1

    def slots(self) -> int:
        return 2 * self.count  # One batch runs on each thread and one waits behind it.

    def submit(self, task: Task, batch: Batch) -> Future[Sampled]:
        return self.pool.submit(sample_batch, task.sampler, batch)

    def result(self, future: Future[Sampled]) -> Sampled:
        return future.result()


@contextlib.contextmanager
def local_workers(threads: int) -> Iterator[Workers]:
    pool = ThreadPool(threads)
    try:
        yield _Threads(pool, threads)
    finally:
        pool.close()
