"""`shorec sweep`."""

import json

import pytest

from shorec import NoiseModel, read_sweep, sweep
from shorec.cli import main
from support.sweeps import totals

COMMAND = "sweep --code steane color:5 --decoder shor weak -p 1e-3 1e-2 --shots 2e3 --seed 4"
GRID = ["steane", "color:5"], ["shor", "weak"], [1e-3, 1e-2], 2000


def test_the_table_and_the_file_hold_the_functions_results(tmp_path, capsys):
    assert main([*COMMAND.split(), "--early-exit", "--out", str(tmp_path / "a.csv")]) == 0
    _, *rows, footer = capsys.readouterr().out.splitlines()
    expected = sweep(*GRID, seed=4, early_exit=True)
    assert totals(read_sweep(tmp_path / "a.csv")) == totals(expected)
    assert [row.split()[:5] for row in rows] == [
        [r.code, r.decoder, str(r.p), "2,000", f"{r.errors:,}"] for r in expected
    ]
    assert footer == "seed 4"


def test_repeated_flags_add_up(capsys):
    line = "sweep --code steane --code color:5 --decoder shor --decoder weak -p 1e-3 -p 1e-2"
    assert main(f"{line} --shots 2e3 --seed 4".split()) == 0
    repeated = capsys.readouterr().out
    assert main(COMMAND.split()) == 0
    assert repeated == capsys.readouterr().out


def test_json_gives_p_as_typed_and_the_whole_noise_model(capsys):
    assert main([*COMMAND.split(), "--noise", "gate2=0.002", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    models = [NoiseModel(p, p, p, 0.002, p) for p in GRID[2]]
    expected = sweep(*GRID[:2], models, 2000, seed=4)
    assert [row["p"] for row in printed] == GRID[2] * 4
    assert [(row["task_id"], row["errors"], row["noise"]) for row in printed] == [
        (r.task_id, r.errors, r.noise.to_dict()) for r in expected
    ]


@pytest.mark.parametrize(
    ("flags", "message"), [("", "--shots"), ("--shots 1 --out missing/a.csv", "missing")]
)
def test_bad_input_is_one_line(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(f"sweep --code steane -p 0.01 {flags}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
