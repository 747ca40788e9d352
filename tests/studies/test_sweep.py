"""Budgets, seeds and tasks."""

import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from shorec import NoiseModel, StabilizerCode, color_code, read_sweep, run_shots, sweep
from shorec.sampling.sampler import Sampler
from shorec.studies import collector
from support.sweeps import totals, wait_until

FIVE_QUBITS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
GRID = ["steane", FIVE_QUBITS], ["shor", "strong"], [1e-3, 1e-2]


@pytest.fixture
def streams(monkeypatch):
    """Each (seed, stream, shots) that is sampled."""
    calls, sample = [], Sampler.sample
    monkeypatch.setattr(Sampler, "sample", lambda s, *call: calls.append(call) or sample(s, *call))
    return calls


def task_id(code="steane", decoder="strong", p=1e-3, **options):
    return sweep(code, decoder, p, 1, **options)[0].task_id


def test_results_follow_the_grid_and_meet_the_budget_exactly():
    results = sweep(*GRID, shots=12_345, seed=3)
    assert [(r.code, r.decoder, r.p) for r in results] == [
        (code, decoder, p)
        for code in ("steane", "[[5,1,3]]")
        for decoder in GRID[1]
        for p in GRID[2]
    ]
    assert {(r.shots, r.seed) for r in results} == {(12_345, 3)}
    assert pickle.loads(pickle.dumps(results)) == results


def test_single_values_and_any_iterables_are_accepted():
    one = totals(sweep([FIVE_QUBITS], ["strong"], [0.01], 1000, seed=1))
    assert totals(sweep(FIVE_QUBITS, "strong", 0.01, 1e3, seed=1)) == one
    code, noise = StabilizerCode(FIVE_QUBITS), NoiseModel.uniform(0.01)
    assert totals(sweep(code, iter(["strong"]), noise, 1000, seed=1)) == one
    assert totals(sweep((code,), {"strong"}, np.array([0.01]), np.int64(1000), seed=1)) == one


@pytest.mark.parametrize(
    "options",
    [{}, {"cycles": 3, "early_exit": True, "split_css": True}, {"gadget": "verified"}],
    ids=str,
)
def test_rates_agree_with_run_shots(options, tmp_path):
    shots = 200_000
    sweep("steane", "strong", 5e-3, shots, seed=1, out=tmp_path / "a.csv", **options)
    (ours,) = read_sweep(tmp_path / "a.csv")
    direct = run_shots("steane", "strong", 5e-3, shots, seed=2, **options)
    for name in ("errors", "x_errors", "z_errors"):
        a, b = getattr(ours, name), getattr(direct, name)
        assert abs(a - b) < 4.5 * math.sqrt(a + b)
    for rounds in {*ours.round_counts, *direct.round_counts}:
        a, b = ours.round_counts.get(rounds, 0), direct.round_counts.get(rounds, 0)
        assert abs(a - b) < 4.5 * math.sqrt(a + b)
    assert ours.cycles == direct.cycles


@pytest.mark.parametrize("max_errors", [None, 1, 500])
def test_totals_do_not_depend_on_threads_or_other_tasks(max_errors):
    budget = {"shots": 150_001, "max_errors": max_errors, "seed": 5}
    expected = totals(sweep(*GRID, threads=1, **budget))
    assert totals(sweep(*GRID, threads=5, **budget)) == expected
    assert totals(sweep("steane", "strong", 1e-2, **budget)).items() <= expected.items()
    assert totals(sweep(*GRID, **{**budget, "seed": 6})) != expected


def test_an_error_budget_stops_at_the_first_chunk_that_meets_it():
    (result,) = sweep("steane", "strong", 1e-3, max_errors=50, seed=1)
    assert result.errors >= 50
    assert totals(sweep("steane", "strong", 1e-3, result.shots, seed=1)) == totals([result])
    assert sweep("steane", "strong", 1e-3, result.shots - 1000, seed=1)[0].errors < 50


@pytest.mark.parametrize(
    ("name", "budgets"), [("shots", [1000, 25_000, 3e5]), ("max_errors", [3, 40, 900])]
)
def test_top_ups_end_as_one_run_would(tmp_path, name, budgets):
    for budget in budgets:
        results = sweep(*GRID, seed=1, out=tmp_path / "a.csv", **{name: budget})
        assert totals(results) == totals(sweep(*GRID, seed=1, **{name: budget}))
        assert totals(results) == totals(read_sweep(tmp_path / "a.csv"))


def test_no_stream_is_used_twice(tmp_path, streams):
    for shots, seed in [(1, 1), (2, 1), (1500, None), (1501, 2), (9000, 1), (9999, None)]:
        results = sweep(*GRID, shots, seed=seed, out=tmp_path / "a.csv")
        assert {r.shots for r in results} == {shots}
    assert len({call[:2] for call in streams}) == len(streams)
    assert sum(call[2] for call in streams) == 8 * 9999
    assert list(results[0].seeds.values()) == [8999, 1, 999]
    assert results[0].seed is None


def test_a_met_budget_samples_and_writes_nothing(tmp_path, streams):
    path = tmp_path / "a.csv"
    first = sweep(*GRID, 5000, out=path)
    before = path.read_bytes()
    streams.clear()
    for shots in (5000, 10):
        assert totals(sweep(*GRID, shots, out=path, seed=9)) == totals(first)
    assert (streams, path.read_bytes()) == ([], before)


def test_an_unseeded_sweep_is_reproduced_by_the_seed_it_reports(tmp_path):
    sweep(*GRID, 2000, out=tmp_path / "a.csv")
    results = sweep(*GRID, 4000, out=tmp_path / "a.csv")
    assert totals(sweep(*GRID, 4000, seed=results[0].seed)) == totals(results)
    assert sweep(*GRID, 1)[0].seed != results[0].seed


def test_a_task_listed_twice_is_sampled_once(tmp_path):
    a, b = sweep("steane", "strong", [0.01, NoiseModel.uniform(0.01)], 1000, out=tmp_path / "a")
    assert a == b
    assert totals(read_sweep(tmp_path / "a")) == totals([a])


def test_every_setting_changes_the_task_id():
    def first(differences, first_is_zero):
        return 0

    def second(differences, first_is_zero):
        return 1 if len(differences) else None

    second.__name__, second.__qualname__ = first.__name__, first.__qualname__
    ids = [
        task_id(),
        task_id(p=math.nextafter(1e-3, 1)),
        task_id(p=NoiseModel.uniform(1e-3, noisy_hadamards=True)),
        *(task_id(p=NoiseModel(**{name: 1e-3})) for name in ("cat", "gate2", "idle", "input")),
        task_id(FIVE_QUBITS),
        task_id(FIVE_QUBITS[::-1]),
        *(task_id(decoder=decoder) for decoder in ("shor", "weak", first, second)),
        task_id(recovery="table"),
        task_id(gadget="bare"),
        task_id(gadget="verified"),
        task_id(gadget="verified", max_attempts=2),
        task_id(cycles=2),
        task_id(t=0),
        task_id(decoder="weak", early_exit=True),
        task_id(split_css=True),
    ]
    assert len(set(ids)) == len(ids)
    assert task_id(cycles=1, t=1, gadget="shor", recovery="min-weight", seed=4) == ids[0]


def test_the_task_id_does_not_depend_on_whether_the_distance_was_asked_for():
    code = StabilizerCode(color_code(5).generators)
    before = task_id(code, t=1)
    assert code.distance == 5
    assert task_id(code, t=1) == before


def test_progress_covers_the_work_that_is_left(tmp_path):
    def progress(*arguments, **keywords):
        calls = []
        sweep(*GRID, *arguments, seed=1, progress=lambda *call: calls.append(call), **keywords)
        assert calls == sorted(calls)
        return calls[-1]

    assert progress(1000, out=tmp_path / "a.csv") == (8000, 8000)
    assert progress(3000, out=tmp_path / "a.csv") == (16_000, 16_000)
    assert progress(10**9, max_errors=5) == (8 * 10**9, 8 * 10**9)
    assert progress(max_errors=5) == (40, 40)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shots": None}, "needs a budget"),
        ({"shots": 0}, "shots must be at least 1"),
        ({"shots": 1.5}, "whole number"),
        ({"shots": 1e30}, "at most"),
        ({"max_errors": 0}, "max_errors"),
        ({"shots": None, "max_errors": 1, "ps": 0}, "never reach"),
        ({"ps": []}, "ps is empty"),
        ({"codes": []}, "codes is empty"),
        ({"ps": [0.1, 2]}, "probability"),
        ({"ps": "0.1"}, "0.1"),
        ({"decoders": ["strong", "strnog"]}, "strnog"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"threads": 2, "client": "unused"}, "threads is for local runs"),
        ({"worker_timeout": math.nan}, "worker_timeout"),
        ({"out": 1}, "out must be a path"),
        ({"cylces": 2}, "cylces"),
    ],
    ids=str,
)
def test_bad_input_is_refused_before_a_file_is_made(tmp_path, change, message):
    good = {"codes": "steane", "decoders": "strong", "ps": 0.01, "shots": 10, "out": tmp_path / "a"}
    with pytest.raises((ValueError, TypeError), match=message):
        sweep(**good | change)
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("by_signal", [True, False])
def test_an_interrupt_saves_all_that_was_finished(tmp_path, monkeypatch, by_signal):
    monkeypatch.setattr(collector, "SAVE_SECONDS", math.inf)
    reported = []

    def progress(done, total):
        reported.append(done)
        if len(reported) == 3:
            if not by_signal:
                raise KeyboardInterrupt
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sweep("steane", "strong", 0.01, 1e15, seed=1, out=tmp_path / "a", progress=progress)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    (saved,) = read_sweep(tmp_path / "a")
    assert saved.shots >= reported[-1] > 0
    assert totals([saved]) == totals(sweep("steane", "strong", 0.01, saved.shots, seed=1))


def test_a_sweep_runs_off_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.extend(sweep(*GRID, 1000, seed=1)))
    thread.start()
    thread.join()
    assert totals(results) == totals(sweep(*GRID, 1000, seed=1))


@pytest.mark.slow
def test_kill_9_loses_and_repeats_nothing(tmp_path):
    path = tmp_path / "a.csv"
    script = (
        "import sys, shorec, shorec.studies.collector as c; c.SAVE_SECONDS = 0;"
        "shorec.sweep('steane', 'strong', 0.01, 1e15, seed=1, threads=2, out=sys.argv[1])"
    )
    path.touch()
    for _ in range(2):
        lines = path.read_bytes().count(b"\n") + 4  # New rows show that the child has the lock.
        with subprocess.Popen([sys.executable, "-c", script, path]) as process:
            try:
                wait_until(lambda n=lines: path.read_bytes().count(b"\n") >= n)
                with pytest.raises(ValueError, match="another sweep is writing"):
                    sweep("steane", "strong", 0.01, 1000, out=path)
            finally:
                process.kill()
    shots = read_sweep(path)[0].shots + 123_456
    resumed = sweep("steane", "strong", 0.01, shots, seed=1, out=path)
    assert totals(resumed) == totals(sweep("steane", "strong", 0.01, shots, seed=1))
    assert totals(resumed) == totals(read_sweep(path))


@pytest.mark.parametrize(
    "code",
    [["Z0 Z1", "Z1 Z2"], ["Z0*Z1", "+Z_{1}Z_{2}"], ["Z Z I", "I Z Z"], ["ZZI IZZ"], "ZZI,IZZ"],
)
def test_generators_in_any_notation_are_one_code(code):
    assert task_id(code) == task_id(["ZZI", "IZZ"])
