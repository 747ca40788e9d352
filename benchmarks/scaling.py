"""How run_shots grows with threads, with distance and with the number of shots."""

import argparse
import importlib
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from shorec import run_shots
from timing import (
    in_new_process,
    peak_megabytes,
    print_machine,
    print_table,
    race,
    rate,
    warm_call,
)

THREAD_CASES: dict[str, tuple[str, str, float, dict[str, Any]]] = {
    "strikes, most in bulk": ("color:7", "strong", 1e-4, {}),
    "strikes, all run": ("color:9", "strong", 1e-3, {}),
    "third tables": ("color:13", "strong", 1e-3, {}),
    "hits": ("color:5", "strong", 1e-3, {"gadget": "verified", "max_attempts": 2}),
    "history": ("color:5", "strong", 1e-3, {"recovery": "history"}),
    "memory, flags": ("color:7", "fixed:7", 1e-3, {"gadget": "flag"}),
    "protocol": ("steane", "chao-reichardt", 1e-3, {}),
}


def thread_row(name: str) -> list[object]:
    """Two calls at once share nothing, so their speed-up is all that the machine allows."""
    *case, options = THREAD_CASES[name]
    # Each thread must first learn a protocol's histories from Python, which takes 0.2 s here.
    seconds = 5 if name == "protocol" else 0.5
    one, result = warm_call(*case, seconds=seconds, **options)

    def two() -> int:
        return run_shots(*case, result.shots, threads=2, progress=False, **options).shots

    def apart() -> int:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda _: one(), range(2)))

    laps = np.array([race(one, two, apart, laps=1) for _ in range(5)])
    return [name, *case[:2], rate(case[2]), *np.median(laps[:, :1] / laps[:, 1:], axis=0)]


def growth_row(d: int, p: float) -> list[object]:
    importlib.import_module("cirq")
    code, start = f"color:{d}", time.perf_counter()
    run_shots(code, "strong", p, 1)
    first = time.perf_counter() - start
    call, result = warm_call(code, "strong", p)

    def longer() -> int:
        return run_shots(code, "strong", p, 10 * result.shots, threads=1, progress=False).shots

    peak = peak_megabytes()
    longer()
    peaks = [peak, peak_megabytes()]
    return [d, rate(p), first, *race(call, longer, laps=1), *peaks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+", default=[9, 11, 13])
    parser.add_argument("-p", type=float, nargs="+", default=[1e-3])
    parser.add_argument("--paths", nargs="+", choices=THREAD_CASES, default=THREAD_CASES)
    args = parser.parse_args()
    print_machine()
    # First, while this process is small: a new one inherits its peak.
    header = ["d", "p", "first call, s", "ns a shot", "at 10 n", "peak, MB", "at 10 n"]
    print_table(header, (in_new_process(growth_row, d, p) for d in args.d for p in args.p))
    header = ["path", "code", "decoder", "p", "2 threads", "2 calls at once"]
    print_table(header, map(thread_row, args.paths))


if __name__ == "__main__":
    main()
