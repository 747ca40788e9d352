"""Time rivals in turn, and print the figures with the machine that gave them."""

import os
import platform
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import shorec
from shorec import _core

Work: TypeAlias = Callable[[], int]  # Does some work, and returns how many units it was.


def race(*rivals: Work, laps: int = 7, seconds: float = 0.1) -> list[float]:
    """Each rival's median nanoseconds for one unit. They take turns, so load hits all alike."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(laps):
        for index, work in enumerate(rivals):
            units, start = 0, time.perf_counter()
            while time.perf_counter() - start < seconds:
                units += work()
            times[index].append(1e9 * (time.perf_counter() - start) / units)
    return [statistics.median(own) for own in times]


def fastest(candidates: Iterable[Work]) -> Work:
    rivals = list(candidates)
    times = race(*rivals, laps=2, seconds=0.02)
    return rivals[times.index(min(times))]


def warm_call(*experiment: Any, seconds: float = 0.1, **options: Any) -> tuple[Work, shorec.Result]:
    """A whole `run_shots` call of about `seconds`, by default on one thread, and its result."""
    options = {"threads": 1, "seed": 1, "progress": False, **options}

    def call() -> shorec.Result:
        return shorec.run_shots(*experiment, shots, **options)

    shots = 100
    call()
    seconds = max(seconds, 20 * call().seconds)  # A user's gadget is called again in every run.
    while (result := call()).seconds < seconds / 4:
        shots *= 4
    shots = round(shots * seconds / result.seconds)
    return (lambda: call().shots), call()


def peak_megabytes() -> float:
    """The most memory that this process has held. Needs a Unix."""
    import resource

    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, with nothing cached and a peak of memory of its own."""
    import multiprocessing

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    print(
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"{'AVX2' if _core.use_avx2() else 'portable'} kernels, {platform.system()}, "
        f"Python {platform.python_version()}, Stim {version('stim')}"
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it comes. Floats get three digits."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def rate(p: float) -> str:
    """0.0002 as 2e-4."""
    return f"{p:g}" if p >= 0.1 else f"{p:.0e}".replace("e-0", "e-")


def _cell(value: object) -> str:
    if isinstance(value, float):
        rounded = float(f"{value:.3g}")
        return f"{rounded:,.0f}" if rounded >= 100 else f"{value:#.3g}".replace("e-0", "e-")
    return f"{value:,}" if type(value) is int else str(value)
