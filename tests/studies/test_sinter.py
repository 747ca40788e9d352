"""Our files in sinter's tools, and our sampler in sinter.collect."""

import math
import subprocess
import sys

import pytest

from shorec import plot, read_sweep, sinter_tasks, sweep
from shorec.studies.sweep_file import HEADER
from support.sweeps import totals

sinter = pytest.importorskip("sinter")

GRID = "steane", ["shor", "strong"], [1e-3, 1e-2]


def sinter_command(*arguments):
    from sinter._command._main import main

    main(command_line_args=list(map(str, arguments)))


@pytest.fixture
def path(tmp_path):
    for shots in (1500, 4000, 9000):
        sweep(*GRID, shots, seed=1, out=tmp_path / "ours.csv")
    return tmp_path / "ours.csv"


def test_sinter_reads_the_same_totals(path):
    assert HEADER == sinter.CSV_HEADER
    theirs = {stats.strong_id: stats for stats in sinter.read_stats_from_csv_files(path)}
    assert len(theirs) == 4
    for result in read_sweep(path):
        stats = theirs[result.task_id]
        assert (stats.shots, stats.errors, stats.discards) == (9000, result.errors, 0)
        assert (stats.decoder, stats.json_metadata["p"]) == (result.decoder, result.p)
        assert stats.custom_counts["x_errors"] == result.x_errors
        assert stats.custom_counts["rounds=2"] == result.round_counts[2]
        assert stats.custom_counts["rounds"] / 9000 == pytest.approx(result.mean_rounds)


def test_sinter_plots_our_file(path):
    picture = path.with_suffix(".png")
    group = 'f"{m.code} {decoder}"'
    sinter_command("plot", "--in", path, "--x_func", "m.p", "--group_func", group, "--out", picture)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_combined_file_plots_and_resumes(path, capsys):
    from matplotlib.figure import Figure

    combined = path.with_name("combined.csv")
    sinter_command("combine", path)
    combined.write_text(capsys.readouterr().out)
    assert totals(read_sweep(combined)) == totals(read_sweep(path))
    assert len(plot(combined, Figure().subplots()).lines) == 2
    top_ups = [totals(sweep(*GRID, 20_000, seed=1, out=out)) for out in (combined, path)]
    assert top_ups[0] == top_ups[1]
    assert {stats.shots for stats in sinter.read_stats_from_csv_files(combined)} == {20_000}


@pytest.mark.parametrize(
    ("stripped", "message"), [(True, "custom_counts is empty"), (False, "counted twice")]
)
def test_a_combination_that_loses_track_of_streams_is_refused(path, capsys, stripped, message):
    sinter_command("combine", "--strip_custom_counts" if stripped else path, path)
    path.write_text(capsys.readouterr().out)
    with pytest.raises(ValueError, match=message):
        sweep(*GRID, 20_000, seed=1, out=path)


@pytest.mark.slow
def test_sinter_collects_with_our_sampler(tmp_path):
    shots = 300_000
    tasks, samplers = sinter_tasks(*GRID)
    collected = sinter.collect(
        num_workers=2,
        tasks=tasks,
        custom_decoders=samplers,
        max_shots=shots,
        save_resume_filepath=tmp_path / "theirs.csv",
    )
    assert [stats.shots for stats in collected] == [shots] * 4
    expected = {(r.decoder, r.p): r.errors for r in sweep(*GRID, shots, seed=1)}
    for result in read_sweep(tmp_path / "theirs.csv"):
        errors = expected.pop((result.decoder, result.p))
        assert abs(result.errors - errors) < 6 * math.sqrt(result.errors + errors)  # unseeded
    assert not expected


def test_sinter_ids_differ_when_settings_do():
    settings = [(1e-3, {}), (math.nextafter(1e-3, 1), {}), (1e-3, {"recovery": "table"})]
    tasks = [sinter_tasks("steane", "strong", [p, p], **options)[0] for p, options in settings]
    assert len({task.strong_id() for (task,) in tasks}) == 3
    _, samplers = sinter_tasks("steane", "strong", 1e-3)
    with pytest.raises(ValueError, match="does not know the task"):
        samplers["strong"].compiled_sampler_for_task(tasks[1][0])


def test_batches_grow_past_sinters_limit_and_workers_differ():
    (task,), samplers = sinter_tasks("steane", "strong", 1e-4)
    workers = [samplers["strong"].compiled_sampler_for_task(task) for _ in range(2)]
    a, b = ([worker.sample(10**12) for _ in range(200)] for worker in workers)
    assert workers[0].handles_throttling()
    assert a[-1].shots >= 10_000
    assert [stats.custom_counts for stats in a] != [stats.custom_counts for stats in b]


def test_importing_shorec_imports_no_extra():
    late = "{'sinter', 'distributed', 'matplotlib', 'filelock'}"
    script = f"import sys, shorec; print({late} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
