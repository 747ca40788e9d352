"""Time a whole warm run_shots call on one thread, beside two peers built on Stim.

Each peer runs at its best batch size. The time of the bare rounds is that of one round, times the
mean rounds of a shot.
"""

import argparse
from collections.abc import Iterator, Sequence

from peers import BareRounds, FlipSampler, OtherVersion
from timing import Work, fastest, print_machine, print_table, race, rate, warm_call

BATCHES = [2**10, 2**12, 2**14, 2**16, 2**18]
DECODERS = ["strong", "weak", "shor"]
DISTANCES = {1e-5: [3, 5, 7, 9], 1e-4: [3, 5, 7, 9, 11, 13], 1e-3: [3, 5, 7, 9, 11, 13]}
LAPS = 7


def full_peer(code: str, p: float, batch: int) -> Work:
    sampler = FlipSampler(code, "strong", p, batch)
    return lambda: sampler.run().shots


def rows(distances: Sequence[int] | None, rates: Sequence[float]) -> Iterator[list[object]]:
    for p in rates:
        for d in distances or DISTANCES.get(p, [5, 9]):
            code = f"color:{d}"
            batches = [batch for batch in BATCHES if batch * p * d**3 < 2e5] or BATCHES[:1]
            bare = fastest(BareRounds(code, p, batch).run for batch in batches)
            full = fastest(full_peer(code, p, batch) for batch in batches)
            calls, results = zip(
                *(warm_call(code, name, p, seconds=0.12) for name in DECODERS), strict=True
            )
            bare_round, full_shot, *shots = race(bare, full, *calls, laps=LAPS)
            ratios = [
                bare_round * result.mean_rounds / shot
                for result, shot in zip(results, shots, strict=True)
            ]
            bare_shot = bare_round * results[0].mean_rounds
            yield [rate(p), d, shots[0], bare_shot, full_shot, *ratios, full_shot / shots[0]]


def rows_against(
    folder: str, distances: Sequence[int], rates: Sequence[float]
) -> Iterator[list[object]]:
    with OtherVersion(folder) as before:
        for p in rates:
            for d in distances:
                call, result = warm_call(f"color:{d}", "strong", p, seconds=0.1)
                old = before.call(f"color:{d}", "strong", p, result.shots)
                then, now = race(old, call, laps=LAPS)
                yield [rate(p), d, then, now, now / then]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+")
    parser.add_argument("-p", type=float, nargs="+", default=[1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1])
    parser.add_argument(
        "--before",
        metavar="FOLDER",
        help="race another version instead, installed by pip install --no-deps --target FOLDER",
    )
    args = parser.parse_args()
    print_machine()
    if args.before:
        header = ["p", "d", "before, ns", "now, ns", "now / before"]
        print_table(header, rows_against(args.before, args.d or [5, 9], args.p))
        return
    header = ["p", "d", "shorec, ns", "bare, ns", "full, ns"]
    header += [*(f"{name} vs bare" for name in DECODERS), "strong vs full"]
    print_table(header, rows(args.d, args.p))


if __name__ == "__main__":
    main()
