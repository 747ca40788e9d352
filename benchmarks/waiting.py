"""How long users wait, on all cores. Each lap is a new process, and the median is shown."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import shorec
from timing import in_new_process, peak_megabytes, print_machine, print_table

RUN = ["-m", "shorec", "run", "--code", "color:5", "-p", "1e-3", "--shots", "1e6"]
# The arguments of Python, the laps, and whether an earlier run has filled the cache.
COMMANDS = {
    "`import cirq`": (["-c", "import cirq"], 3, False),
    "`shorec --help`": (["-m", "shorec", "--help"], 3, False),
    "`shorec run --code color:5 -p 1e-3 --shots 1e6`, the first time": (RUN, 1, False),
    "the same again": (RUN, 5, True),
    "`shorec reproduce`": (["-m", "shorec", "reproduce", "--seed", "1", "--quiet"], 3, False),
}
ESTIMATES = {
    **{f"d = 9, {rule}": ("color:9", rule, 1) for rule in ("strong", "weak", "shor")},
    "d = 5, strong, 100 cycles": ("color:5", "strong", 100),
}


def command_row(name: str) -> list[object]:
    arguments, laps, cached = COMMANDS[name]
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"SHOREC_CACHE": folder if cached else "off"}
        for _ in range(cached + laps):
            start = time.perf_counter()
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=folder, env=env, stdout=subprocess.DEVNULL, check=True)
            seconds.append(time.perf_counter() - start)
    return [name, statistics.median(seconds[cached:])]


def cold_start() -> float:
    """Nothing is cached, but Cirq and shorec's own modules are imported."""
    os.environ["SHOREC_CACHE"] = "off"
    import cirq  # noqa: F401

    assert shorec.estimate
    return time.perf_counter()


def estimate_row(name: str) -> list[object]:
    code, rule, cycles = ESTIMATES[name]
    start, seconds = cold_start(), []
    for seed in range(6):
        shorec.estimate(code, rule, 1e-6, cycles=cycles, seed=seed, progress=False)
        seconds.append(-start + (start := time.perf_counter()))
    return [name, seconds[0], statistics.median(seconds[1:])]


def large_row(code: str) -> list[object]:
    start = cold_start()
    shorec.run_shots(code, "strong", 1e-6, 100, progress=False)
    return [code, time.perf_counter() - start, peak_megabytes()]


def main() -> None:
    print_machine()
    print_table(["in a new process", "seconds"], map(command_row, COMMANDS))
    header = ["`estimate` at p = 1e-6, to 10%", "first call, s", "median of five more"]
    print_table(header, (in_new_process(estimate_row, name) for name in ESTIMATES))
    print_table(["code", "first call, s", "peak, MB"], [in_new_process(large_row, "hamming:11")])


if __name__ == "__main__":
    main()
