"""How run_shots grows with threads, with distance and with the number of shots."""

import argparse
import importlib
import time
from collections.abc import Iterator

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


def thread_rows() -> Iterator[list[object]]:
    for d, p in [(3, 1e-3), (5, 1e-5), (7, 1e-4), (9, 1e-3)]:
        calls = [warm_call(f"color:{d}", "strong", p, seconds=1, threads=n)[0] for n in (1, 2)]
        one, two = race(*calls, laps=5)
        yield [d, rate(p), one, two, one / two]


def growth_row(d: int, p: float) -> list[object]:
    importlib.import_module("cirq")
    code, start = f"color:{d}", time.perf_counter()
    run_shots(code, "strong", p, 1)
    first = time.perf_counter() - start
    call, result = warm_call(code, "strong", p, seconds=0.3)
    peak = peak_megabytes()
    longer = run_shots(code, "strong", p, 10 * result.shots, threads=1, progress=False)
    peaks = [peak, peak_megabytes()]
    bare = fastest(BareRounds(code, p, batch).run for batch in (2**12, 2**14, 2**16))
    shot, bare_round = race(call, bare, laps=3)
    times = [shot, 1e9 * longer.seconds / longer.shots]
    return [d, rate(p), first, *times, *peaks, bare_round * result.mean_rounds / shot]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+", default=[5, 9, 11, 13])
    parser.add_argument("-p", type=float, nargs="+", default=[1e-4, 1e-3])
    args = parser.parse_args()
    print_machine()
    # First, while this process is small: a new one inherits its peak.
    header = ["d", "p", "first call, s", "ns a shot", "at 10 n", "peak, MB", "at 10 n", "vs bare"]
    print_table(header, (in_new_process(growth_row, d, p) for d in args.d for p in args.p))
    print_table(["d", "p", "1 thread, ns", "2 threads, ns", "speed-up"], thread_rows())


if __name__ == "__main__":
    main()
