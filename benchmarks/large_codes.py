"""Time and peak memory of run_shots on codes decoded by PyMatching and by BP-OSD.

Each row runs in a process of its own, so that its peak memory is its own. Prints Markdown.
"""

import argparse
import importlib
import time

import shorec
from timing import in_new_process, peak_megabytes, print_machine, print_table, rate


def row(code: str, recovery: str, p: float, shots: int) -> list[object]:
    importlib.import_module("cirq")
    options = {"recovery": recovery, "seed": 1, "threads": 1, "progress": False}
    start = time.perf_counter()
    shorec.run_shots(code, "strong", p, 1, **options)
    first = time.perf_counter() - start
    result = shorec.run_shots(code, "strong", p, shots, **options)
    return [code, recovery, rate(p), first, 1e6 * result.seconds / shots, peak_megabytes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=20_000)
    parser.add_argument("-p", type=float, nargs="+", default=[1e-4, 1e-3])
    args = parser.parse_args()
    cases = [("surface:13", "matching"), ("surface:13", "min-weight"), ("bicycle:72", "bposd")]
    print_machine()
    print_table(
        ["code", "recovery", "p", "first call, s", "µs a shot", "peak, MB"],
        (in_new_process(row, *case, p, args.shots) for case in cases for p in args.p),
    )


if __name__ == "__main__":
    main()
