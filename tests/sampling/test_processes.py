"""Threads, forks, Ctrl-C, the interpreter's exit, and what an import loads."""

import functools
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import pytest

from shorec import run_shots
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler

TIMEOUT = 120  # Only ends a test that hangs.
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


# In a fresh process, so that the threads also race to import and to compile.
THREADS = """
from concurrent.futures import ThreadPoolExecutor
import shorec

def run(seed, threads=2):
    p = 0.01 + seed % 3 * 1e-3
    return shorec.run_shots("color:5", "strong", p, 1e5, seed=seed, threads=threads)

with ThreadPoolExecutor(10) as pool:
    others = [
        pool.submit(lambda: shorec.stim_circuit("golay", 0.01)),
        pool.submit(lambda: shorec.verify("steane", "strong")),
        pool.submit(lambda: shorec.estimate("steane", "strong", 1e-5)),
        pool.submit(lambda: shorec.sweep("steane", "weak", 1e-3, 1000)),
    ]
    assert list(pool.map(run, range(6))) == [run(seed, 1) for seed in range(6)]
    assert all(other.result() for other in others)
"""


@pytest.mark.slow
def test_first_calls_from_several_threads():
    subprocess.run([sys.executable, "-c", THREADS], timeout=TIMEOUT, check=True)


@posix_only
def test_calls_after_a_fork():
    run = functools.partial(run_shots, "color:5", "strong", 0.01, 1e5, seed=1, threads=2)
    expected = run()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(run).get(TIMEOUT) == expected


def test_no_thread_outlives_a_call_that_fails():
    def fail(done, total):
        raise ZeroDivisionError

    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        run_shots("steane", "strong", 0.1, 1e15, threads=3, progress=fail)
    assert set(threading.enumerate()) <= before


# None of these calls would end by itself. The last two never leave the core.
ENDLESS = """
import signal, threading
from shorec import run_shots
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler
from shorec.sampling.parallel import ordered_map

signal.signal(signal.SIGINT, signal.default_int_handler)
sampler = make_sampler(Experiment("steane", "strong"), 0.1)
for call in [
    lambda: run_shots("steane", "strong", 0.1, 1e15, threads=1),
    lambda: run_shots("steane", "strong", 0.1, 1e15, threads=2),
    lambda: sampler.sample(1, 1, 10**15),
    lambda: list(ordered_map(lambda i: sampler.sample(1, i, 10**15), range(9), 2)),
]:
    try:
        threading.Timer(0.2, print, ["running"]).start()
        call()
    except KeyboardInterrupt:
        print("KeyboardInterrupt")
"""


@pytest.mark.slow
@posix_only
def test_ctrl_c_ends_a_run():
    command = [sys.executable, "-u", "-c", ENDLESS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        watchdog = threading.Timer(TIMEOUT, child.kill)
        watchdog.start()
        lines = []
        for line in child.stdout:
            lines.append(line.strip())
            if lines[-1] == "running":
                child.send_signal(signal.SIGINT)
        watchdog.cancel()
    assert (child.returncode, lines) == (0, ["running", "KeyboardInterrupt"] * 4)


DAEMONS = """
import pickle, sys, threading
sampler = pickle.load(sys.stdin.buffer)
started = threading.Barrier(3)

def work(shots):
    sampler.sample(1, 1, 1)
    started.wait()
    while True:
        sampler.sample(1, 1, shots)

for shots in (100, 10**15):
    threading.Thread(target=work, args=[shots], daemon=True).start()
started.wait()
assert "cirq" not in sys.modules
"""


def test_the_interpreter_exits_while_daemon_threads_sample():
    sampler = pickle.dumps(make_sampler(Experiment("steane", "strong"), 0.1))
    subprocess.run([sys.executable, "-c", DAEMONS], input=sampler, timeout=TIMEOUT, check=True)


@pytest.mark.parametrize("arguments", [["-c", "import shorec"], ["-m", "shorec", "--help"]])
def test_starting_loads_no_slow_library(arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(
        command, capture_output=True, text=True, timeout=TIMEOUT, check=True
    ).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "shorec" in loaded
    assert not loaded & {"cirq", "scipy", "matplotlib", "distributed", "sinter"}


OUTLIVING = """
import shorec, threading

def work():
    threading.main_thread().join()
    run = lambda threads: shorec.run_shots("steane", "strong", 0.01, 1e6, seed=1, threads=threads)
    print(run(2) == run(1), shorec.sweep("steane", "strong", 0.01, 1e5, threads=2)[0].shots)

threading.Thread(target=work).start()
"""


def test_calls_from_a_thread_that_outlives_the_main_one():
    command = [sys.executable, "-c", OUTLIVING]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.stdout == "True 100000\n", done.stderr
