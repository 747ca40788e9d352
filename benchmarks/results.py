"""What the savings, real cat states, idle noise and repeated cycles do to the colour codes."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from shorec import NoiseModel, run_shots
from timing import print_table

DISTANCES = [3, 5, 7, 9]
SAVINGS = {
    "early exit": {"early_exit": True},
    "split": {"split_css": True},
    "both": {"early_exit": True, "split_css": True},
}
GADGETS = ["shor", "verified"]
IDLE_SHARES = [0, 0.01, 0.1]


def savings(run: partial, p: float) -> Iterator[list[object]]:
    for decoder in ("strong", "weak"):
        for d in DISTANCES:
            plain = run(f"color:{d}", decoder, p)
            row: list[object] = [decoder, d, plain.mean_measurements, f"{plain.rate():.2e}"]
            for options in SAVINGS.values():
                saving = run(f"color:{d}", decoder, p, **options)
                change = saving.mean_measurements / plain.mean_measurements - 1
                row.append(f"{change:+.1%}, x{saving.rate() / plain.rate():.2f}")
            yield row


def hardware(run: partial, p: float) -> Iterator[list[object]]:
    noises = [replace(NoiseModel.uniform(p), idle=share * p) for share in IDLE_SHARES]
    for d in DISTANCES:
        results = [run(f"color:{d}", "strong", n, gadget=g) for g in GADGETS for n in noises]
        yield [d, *(f"{result.rate():.2e}" for result in results), results[3].mean_retries]


def cycles(run: partial, p: float) -> Iterator[list[object]]:
    for decoder in ("strong", "weak"):
        results = (run("color:5", decoder, p, cycles=count) for count in (1, 10, 100))
        yield [decoder, *(f"{result.rate_per_cycle('x'):.2e}" for result in results)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-p", type=float, default=2e-4)
    parser.add_argument("--errors", type=int, default=5000, help="to count for each rate")
    args = parser.parse_args()
    run = partial(run_shots, n=1e12, max_errors=args.errors, seed=1, progress=False)
    print_table(["rule", "d", "measurements", "error rate", *SAVINGS], savings(run, args.p))
    header = [f"{gadget}, idle {share:g} p" for gadget in GADGETS for share in IDLE_SHARES]
    print_table(["d", *header, "retries"], hardware(run, args.p))
    print_table(["rule", "1 cycle", "10 cycles", "100 cycles"], cycles(run, args.p))


if __name__ == "__main__":
    main()
