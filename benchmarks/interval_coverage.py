"""How often the 95% intervals of `estimate` hold the true rate, at p = 1e-6 and to 10%.

Estimates are unbiased, so the mean of all the other seeds stands for the true rate.
"""

import argparse

import numpy as np

import shorec
from timing import print_table

CASES = [
    ("color:5", "strong", 1, 400),
    ("color:5", "shor", 1, 400),
    ("color:9", "strong", 1, 200),
    ("color:9", "weak", 1, 200),
    ("color:9", "shor", 1, 200),
    ("color:5", "strong", 100, 200),
]


def row(code: str, rule: str, cycles: int, seeds: int, threads: int | None) -> list[object]:
    options = {"cycles": cycles, "threads": threads, "progress": False}
    found = [shorec.estimate(code, rule, 1e-6, seed=seed, **options) for seed in range(seeds)]
    rates = np.array([one.rate for one in found])
    low, high = np.array([one.interval() for one in found]).T
    others = (rates.sum() - rates) / (seeds - 1)
    covered = np.mean((low <= others) & (others <= high))
    return [code, rule, cycles, seeds, rates.mean(), f"{covered:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--rows", type=int, nargs="+", default=range(len(CASES)))
    args = parser.parse_args()
    header = ["code", "rule", "cycles", "seeds", "mean rate", "covered"]
    print_table(header, (row(*CASES[index], args.threads) for index in args.rows))


if __name__ == "__main__":
    main()
