"""Estimate curves on a Dask cluster, one to a thread. Importing this imports `distributed`."""

import contextlib
import pickle
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from shorec.studies.backends.cluster import cluster_workers
from shorec.studies.estimate_file import SweepEstimate
from shorec.studies.estimates.curves import Curve


def shorec_curve(packed: bytes) -> list[SweepEstimate]:
    """What a worker runs. Dask's dashboard shows it by this name."""
    curve: Curve = pickle.loads(packed)
    return curve.estimate()


def on_cluster(
    client: Any, curves: Sequence[Curve], worker_timeout: float
) -> Generator[list[SweepEstimate], None, None]:
    """The points of each curve, as it is finished."""
    import cloudpickle  # type: ignore[import-untyped]

    try:
        packed = [cloudpickle.dumps(curve.portable()) for curve in curves]
    except (pickle.PicklingError, TypeError) as error:
        raise TypeError(f"the recovery or the noise cannot be sent to workers: {error}") from error
    with contextlib.ExitStack() as stack:
        cluster: Any = stack.enter_context(cluster_workers(client, [], worker_timeout))
        # All at once, since an adaptive cluster grows only with the work that it has been given.
        pending = {cluster.executor.submit(shorec_curve, one) for one in packed}
        while pending:
            done, pending = wait(pending, 0.5, FIRST_COMPLETED)
            # Save what has succeeded before raising for what has not.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                yield cluster.result(future)
            if pending:
                cluster.threads()  # It raises if the workers or the scheduler are gone.
