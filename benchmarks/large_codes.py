"""Time and peak memory of run_shots on codes decoded by PyMatching and by BP-OSD.

Each row runs in a process of its own, so that its peak memory is its own. Prints Markdown.
"""

import argparse
import time

import numpy as np

import shorec
from timing import in_new_process, peak_megabytes, print_machine, print_table, rate


def bivariate_bicycle_code() -> shorec.StabilizerCode:
    """The [[72,12,6]] code: A = x^3 + y + y^2 and B = y^3 + x + x^2 on a 6 by 6 torus."""
    one = np.eye(6, dtype=int)
    x, y = np.kron(np.roll(one, 1, axis=1), one), np.kron(one, np.roll(one, 1, axis=1))
    a, b = x @ x @ x + y + y @ y, y @ y @ y + x + x @ x
    return shorec.StabilizerCode.from_css(np.hstack([a, b]), np.hstack([b.T, a.T]), distance=6)


def row(code: shorec.StabilizerCode, recovery: str, p: float, shots: int) -> list[object]:
    options = {"recovery": recovery, "seed": 1, "threads": 1, "progress": False}
    start = time.perf_counter()
    shorec.run_shots(code, "strong", p, 1, **options)
    first = time.perf_counter() - start
    result = shorec.run_shots(code, "strong", p, shots, **options)
    return [code.name, recovery, rate(p), first, 1e6 * result.seconds / shots, peak_megabytes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=20_000)
    parser.add_argument("-p", type=float, nargs="+", default=[1e-4, 1e-3])
    args = parser.parse_args()
    surface = shorec.as_code("surface:13")
    cases = [(surface, "matching"), (surface, "min-weight"), (bivariate_bicycle_code(), "bposd")]
    print_machine()
    print_table(
        ["code", "recovery", "p", "first call, s", "µs a shot", "peak, MB"],
        (in_new_process(row, *case, p, args.shots) for case in cases for p in args.p),
    )


if __name__ == "__main__":
    main()
