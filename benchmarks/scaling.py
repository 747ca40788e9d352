"""How run_shots grows with threads, with distance and with the number of shots."""

import argparse
import importlib
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from peers import BareRounds
from shorec import run_shots
from timing import (
    fastest,
    in_new_process,
    peak_megabytes,
    print_machine,
    print_table,
    race,
    rate,
    warm_call,
)


def thread_row(d: int, p: float) -> list[object]:
    """Two calls at once share nothing, so their speed-up is all that the machine allows."""
    one, two = (warm_call(f"color:{d}", "strong", p, seconds=0.5, threads=n)[0] for n in (1, 2))

    def apart() -> int:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda _: one(), range(2)))

    # Not the best lap: one core is left alone by other work more often than two are.
    laps = np.array([race(one, two, apart, laps=1) for _ in range(25)])
    return [d, rate(p), *np.median(laps[:, :1] / laps[:, 1:], axis=0)]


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
    bare = fastest(BareRounds(code, p, batch).run for batch in (2**12, 2**14, 2**16))
    shot, longer_shot, bare_round = race(call, longer, bare, seconds=1)
    ratio = bare_round * result.mean_rounds / shot
    return [d, rate(p), first, shot, longer_shot, *peaks, ratio]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+", default=[5, 9, 11, 13])
    parser.add_argument("-p", type=float, nargs="+", default=[1e-4, 1e-3])
    args = parser.parse_args()
    print_machine()
    # First, while this process is small: a new one inherits its peak.
    header = ["d", "p", "first call, s", "ns a shot", "at 10 n", "peak, MB", "at 10 n", "vs bare"]
    print_table(header, (in_new_process(growth_row, d, p) for d in args.d for p in args.p))
    cases = [(3, 1e-3), (5, 1e-5), (7, 1e-4), (9, 1e-3)]
    print_table(["d", "p", "2 threads", "2 calls at once"], (thread_row(*case) for case in cases))


if __name__ == "__main__":
    main()
