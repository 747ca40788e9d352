"""At d = 3, the failures of "history" and "memory" beside those of the best possible recovery.

The best one knows the exact probability of each of the 256 frames, given a record. That follows
from the distribution of a whole round's effect, a convolution over its locations. It need not be
fault tolerant. Both are judged on the same shots, by their X errors.
"""

import argparse
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

import shorec
from shorec.experiment import Experiment
from timing import print_table, rate

CODE, GENERATORS, FRAMES = "color:3", 6, np.arange(256)
LOGICAL_Z = 1 << GENERATORS
Floats = NDArray[np.float64]


def round_distribution(experiment: Experiment, p: float) -> Floats:
    """At [misread, frame], where a misread has the generators and then the flags."""
    table = experiment.table()
    transient, frame = table.effects[:, :, 0].astype(np.int64).T
    effects = ((transient & 63) | transient >> 8 << GENERATORS) << 8 | frame
    cells = np.arange(256 << GENERATORS + experiment.round.flags)
    distribution, rates = (cells == 0) * 1.0, table.probabilities(p)
    for kind, first in zip(table.location_kind, table.first_fault, strict=False):
        moved = sum(
            q * distribution[cells ^ effects[first + i]] for i, q in enumerate(rates[kind]) if q
        )
        distribution = distribution * (1 - sum(rates[kind])) + moved
    return distribution.reshape(-1, 256)


def failures(recovery: str, gadget: str, rule: str, p: float, shots: int) -> tuple[int, int]:
    options = {"recovery": recovery, "gadget": gadget}
    experiment = Experiment(CODE, rule, **options)
    one_round = round_distribution(experiment, p)
    ideal = experiment.recovery.decode(FRAMES[:, None].astype(np.uint64))[:, 0].astype(np.int64)
    flips_z = (FRAMES ^ ideal) & LOGICAL_Z != 0  # After a perfect round and recovery.
    added = FRAMES[:, None] ^ FRAMES

    @cache
    def posterior(rows: tuple[int, ...]) -> Floats:
        if not rows:
            return (FRAMES == 0) * 1.0
        return one_round[(rows[-1] ^ FRAMES & 63)[:, None], added] @ posterior(rows[:-1])

    @cache
    def best_correction(rows: tuple[int, ...], end: int) -> int:
        if recovery == "history":
            return int(np.argmin(flips_z[added] @ posterior(rows)))
        by_class = posterior(rows)[end::64]
        return end | LOGICAL_Z * bool(by_class[1::2].sum() > by_class[::2].sum())

    ours = best = 0
    for batch in shorec.sample_records(CODE, rule, p, shots, seed=1, **options):
        ours += int(batch.x_error.sum())
        bits = np.dstack([batch.syndromes, batch.flags])
        rows, ends = bits @ (1 << np.arange(bits.shape[2])), batch.perfect_round @ (1 << FRAMES[:6])
        for group in batch.detections():
            count = batch.rounds[group.shots[0]]
            for shot, flipped in zip(group.shots, group.observables[:, 0].tolist(), strict=True):
                record, end = tuple(rows[shot, :count].tolist()), int(ends[shot])
                fix = best_correction(record, end * (recovery == "memory"))
                best += bool(flips_z[fix ^ end ^ LOGICAL_Z * flipped])
    return ours, best


def rows(p: float, shots: int) -> Iterator[list[object]]:
    for recovery, gadget in [("history", "shor"), ("memory", "shor"), ("memory", "flag")]:
        for rule in ("strong", "weak"):
            ours, best = failures(recovery, gadget, rule, p, shots)
            yield [
                recovery,
                gadget,
                rule,
                f"{ours / shots:.2e}",
                f"{best / shots:.2e}",
                ours / best,
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-p", type=float, default=2e-3)
    parser.add_argument("--shots", type=int, default=1_000_000)
    args = parser.parse_args()
    print(f"p = {rate(args.p)}, {args.shots:,} shots")
    print_table(["recovery", "gadget", "rule", "ours", "best", "ratio"], rows(args.p, args.shots))


if __name__ == "__main__":
    main()
