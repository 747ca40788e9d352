"""The recovery "memory" beside Tesseract, on flag circuits with d rounds at distance d.

shorec's time is a whole `run_shots` call on one thread, which samples and decodes both error types.
Tesseract only decodes, and only the detectors that see X errors. It has two sets of defaults:
`TesseractConfig` tries 20 orders of the detectors, and its decoder for sinter tries one.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import stim
from numpy.typing import NDArray
from tesseract_decoder import TesseractSinterDecoder, tesseract

import shorec
from timing import in_new_process, peak_megabytes, print_machine, print_table, race, warm_call

Bits = NDArray[np.bool_]


def x_detectors(model: stim.DetectorErrorModel) -> list[int]:
    """Those that faults tie to the logical Z. The model joins the two types with ^."""
    parts = [
        {str(target) for target in group}
        for error in model
        if error.type == "error"
        for group in error.target_groups()
    ]
    tied, size = {"L0"}, 0
    while size < (size := len(tied)):
        tied = tied.union(*(part for part in parts if part & tied))
    return sorted(int(name[1:]) for name in tied - {"L0"})


def tesseract_for_x(
    model: stim.DetectorErrorModel, sinter: bool, timed: bool = True
) -> Callable[[Bits], Bits]:
    """From the events of all detectors to whether the logical Z was flipped."""
    kept = x_detectors(model)
    names = {f"D{old}": f"D{new}" for new, old in enumerate(kept)} | {"L0": "L0"}
    merged: dict[str, float] = {}
    for error in (error for error in model if error.type == "error"):
        [p], targets = error.args_copy(), map(str, error.targets_copy())
        if key := " ".join(names[target] for target in targets if target in names):
            merged[key] = p + merged.get(key, 0) * (1 - 2 * p)
    own = stim.DetectorErrorModel("\n".join(f"error({p}) {key}" for key, p in merged.items()))
    if not sinter:
        config = tesseract.TesseractConfig(dem=own)
        if not timed:  # Most of its orders are repeats, which change no answer.
            config.det_orders = [
                list(order) for order in dict.fromkeys(map(tuple, config.det_orders))
            ]
        whole = config.compile_decoder()
        return lambda events: whole.decode_batch(np.ascontiguousarray(events[:, kept]))[:, 0]
    compiled = TesseractSinterDecoder().compile_decoder_for_dem(dem=own)

    def decode(events: Bits) -> Bits:
        packed = np.ascontiguousarray(np.packbits(events[:, kept], 1, "little"))
        return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)[:, 0] != 0

    return decode


def records(d: int, p: float, shots: int) -> Iterator[shorec.Records]:
    return shorec.sample_records(f"color:{d}", f"fixed:{d}", p, shots, gadget="flag", seed=1)


def count_decoded(decode: Callable[[Bits], Bits], events: Bits) -> int:
    return len(decode(events))


def speed(distances: list[int], p: float = 1e-3) -> Iterator[list[object]]:
    for d in distances:
        [group] = next(records(d, p, 40_000 // d**2)).detections()
        peers = [
            partial(count_decoded, tesseract_for_x(group.error_model, sinter), group.events)
            for sinter in (False, True)
        ]
        call, _ = warm_call(f"color:{d}", f"fixed:{d}", p, seconds=0.5, gadget="flag")
        ours, *theirs = race(call, *peers, laps=5)
        yield [d, *(ns / 1e3 for ns in (ours, *theirs)), *(ns / ours for ns in theirs)]


def accuracy(shots: dict[int, int], p: float = 2e-3) -> Iterator[list[object]]:
    for d, count in shots.items():
        fails, peers = np.zeros(3, int), []
        for batch in records(d, p, count):
            [group] = batch.detections()
            peers = peers or [tesseract_for_x(group.error_model, s, False) for s in (False, True)]
            wrong = (decode(group.events) != group.observables[:, 0] for decode in peers)
            fails += np.sum([batch.x_error, *wrong], axis=1)
        yield [d, count, *fails.tolist(), *(fails[0] / fails[1:]).tolist()]


def set_up(recovery: str, gadget: str) -> list[object]:
    import cirq  # noqa: F401  Its import is no part of the set-up.

    options = {"recovery": recovery, "gadget": gadget, "threads": 1}
    start = time.perf_counter()
    shorec.run_shots("color:9", "strong", 1e-3, 1000, **options)
    seconds = time.perf_counter() - start
    shorec.run_shots("color:9", "strong", 1e-3, 50_000, **options)
    return [recovery, gadget, seconds, peak_megabytes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["speed", "accuracy", "set-up"])
    tables = parser.parse_args().tables
    print_machine()
    if "speed" in tables:
        header = ["d", "shorec, µs", "Tesseract, µs", "for sinter, µs", "speed-up", "over sinter's"]
        print_table(header, speed([5, 7, 9]))
    if "accuracy" in tables:
        header = ["d", "shots", "shorec", "Tesseract", "for sinter", "ratio", "to sinter's"]
        print_table(header, accuracy({5: 300_000, 7: 200_000}))
    if "set-up" in tables:
        cases = [("history", "shor"), ("memory", "flag"), ("memory", "verified")]
        header = ["recovery, d = 9", "gadget", "first 1,000 shots, s", "peak, MB"]
        print_table(header, (in_new_process(set_up, *case) for case in cases))


if __name__ == "__main__":
    main()
