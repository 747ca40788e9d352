"""What the recoveries that read every round do for the colour codes. It takes some ten minutes."""

import argparse
import itertools
import math
import time
import warnings
from collections.abc import Iterator

import shorec
from timing import print_table

RECOVERIES = ("table", "min-weight", "history", "memory")
CYCLES = 100


def per_cycle(d: int, gadget: str, rule: str, recovery: str, p: float) -> str:
    options = {"gadget": gadget, "recovery": recovery, "cycles": CYCLES, "seed": 1}
    result = shorec.run_shots(f"color:{d}", rule, p, 20_000, max_errors=1000, **options)
    if result.x_errors == 0:
        return f"< {result.interval(errors='x')[1] / CYCLES:.0e}"
    if math.isnan(rate := result.rate_per_cycle("x")):
        return "saturated"
    return f"{rate:.1e} ({result.x_errors:,})"


def cycles(p: float = 1e-3) -> Iterator[list[object]]:
    for d, gadget in itertools.product((3, 5, 7), ("shor", "flag")):
        for rule in ("strong", f"fixed:{d}"):
            yield [d, gadget, rule, *(per_cycle(d, gadget, rule, name, p) for name in RECOVERIES)]


def thresholds() -> Iterator[list[object]]:
    for d, error in [(3, 0.02), (5, 0.03), (7, 0.05), (9, 0.1)]:
        yield [
            d,
            str(shorec.pseudothreshold(f"color:{d}", "strong", error, recovery="history", seed=1)),
        ]


def slopes() -> Iterator[list[object]]:
    for d, (recovery, gadget) in itertools.product(
        (7, 9), [("history", "shor"), ("memory", "flag")]
    ):
        start, options = time.process_time(), {"recovery": recovery, "gadget": gadget, "seed": 1}
        if (d, recovery) == (9, "memory"):
            options["max_shots"] = 10**6  # The default budget takes hours.
        high, low = shorec.estimate(f"color:{d}", "strong", [1e-6, 1e-7], 0.2, "x", **options)
        yield [
            d,
            recovery,
            gadget,
            str(high),
            math.log10(high.rate / low.rate),
            time.process_time() - start,
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["cycles", "thresholds", "slopes"])
    tables = parser.parse_args().tables
    warnings.filterwarnings("ignore", "the round has .* flags")
    if "cycles" in tables:
        print_table(["d", "gadget", "rule", *RECOVERIES], cycles())
    if "thresholds" in tables:
        print_table(["d", "pseudothreshold"], thresholds())
    if "slopes" in tables:
        print_table(["d", "recovery", "gadget", "at p = 1e-6", "slope", "CPU seconds"], slopes())


if __name__ == "__main__":
    main()
