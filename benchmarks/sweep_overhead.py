"""The cost of a sweep over bare run_shots, on local threads and on a local Dask cluster.

Each way samples the same tasks to the same shots, warm, with the same number of threads. The Dask
scheduler and the client share the machine with the workers, so their CPU time counts too.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import distributed

from shorec import run_shots, sweep
from shorec.sampling.parallel import thread_count
from timing import print_machine, print_table

CODES, DECODER, PS = ["color:5", "color:7"], "strong", [3e-4, 1e-3]


def bare(shots: int, threads: int) -> None:
    for code in CODES:
        for p in PS:
            run_shots(code, DECODER, p, shots, seed=1, threads=threads, progress=False)


def swept(shots: int, **placement: object) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "sweep.csv"
        sweep(CODES, DECODER, PS, shots, seed=1, out=out, progress=False, **placement)


def seconds(function: Callable[..., None], *arguments: object, **keywords: object) -> float:
    began = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of each of the three runs")
    parser.add_argument("--threads", type=int, default=thread_count(None))
    args = parser.parse_args()

    shots = 100_000
    swept(shots, threads=args.threads)
    while (trial := seconds(bare, shots, args.threads)) < args.seconds / 60:
        shots *= 2
    shots = round(shots * args.seconds / trial)

    times = {"`run_shots`": seconds(bare, shots, args.threads)}
    times["`sweep`, threads"] = seconds(swept, shots, threads=args.threads)
    with (
        distributed.LocalCluster(
            n_workers=args.threads,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        swept(100_000, client=client)
        times["`sweep`, Dask"] = seconds(swept, shots, client=client)

    print_machine()
    print(f"{len(CODES) * len(PS)} tasks of {shots:,} shots, {args.threads} threads")
    rows = (
        [name, taken, f"{taken / times['`run_shots`'] - 1:+.1%}"] for name, taken in times.items()
    )
    print_table(["run", "seconds", "overhead"], rows)


if __name__ == "__main__":
    main()
