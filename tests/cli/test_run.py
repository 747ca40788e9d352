"""`shorec run`, and what all subcommands share."""

import json
import os
import subprocess
import sys

import pytest

from shorec import NoiseModel, run_shots
from shorec.cli import experiments
from shorec.cli.dispatch import COMMANDS

STEANE = "run --code steane -p 0.01 --shots 1e4"


def test_text_is_the_result_under_a_title(shorec):
    status, out, err = shorec(f"{STEANE} --seed 3")
    title, *table, seconds = out.splitlines()
    assert (status, err, title) == (0, "", "steane, strong decoder, p = 0.01")
    assert table == str(run_shots("steane", "strong", 0.01, 1e4, seed=3)).splitlines()[:-1]
    assert seconds.startswith("seconds")


def test_the_title_names_what_was_changed(shorec):
    title = shorec(f"{STEANE} --noise idle=1e-4 --gadget bare -t 0")[1].splitlines()[0]
    assert title == "steane, strong decoder, p = 0.01, idle = 0.0001, gadget = bare, t = 0"


def test_an_unknown_flag_points_to_the_help_of_its_command(shorec):
    assert "--out x (see shorec run --help)" in shorec(f"{STEANE} --out x")[2]


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("", {}),
        ("--shots 0", {"n": 0}),
        ("--shots 1_000 --threads 2", {"n": 1000}),
        ("--shots 1e12 --max-errors 50", {"n": 1e12, "max_errors": 50}),
        ("--seed 18446744073709551615", {"seed": 2**64 - 1}),
        ("--decoder weak --early-exit", {"decoder": "weak", "early_exit": True}),
        ("--split-css --cycles 3", {"split_css": True, "cycles": 3}),
        ("--code color:5 -t 1 --recovery table", {"code": "color:5", "t": 1, "recovery": "table"}),
        ("--gadget verified --max-attempts 2", {"gadget": "verified", "max_attempts": 2}),
        ("--noisy-hadamards", {"p": NoiseModel.uniform(0.01, True)}),
        ("--noise cat=0 --noise input=0.1", {"p": NoiseModel(0, 0.01, 0.01, 0.01, 0.01, 0, 0.1)}),
    ],
)
def test_json_is_what_run_shots_returns(shorec, flags, changes):
    status, out, _ = shorec(f"{STEANE} --seed 3 --json {flags}")
    arguments = {"code": "steane", "decoder": "strong", "p": 0.01, "n": 1e4, "seed": 3} | changes
    expected = json.loads(json.dumps(run_shots(**arguments).to_dict()))
    assert status == 0
    times = {"seconds": 0, "setup_seconds": 0}
    assert json.loads(out) | times == expected | {"p": 0.01} | times


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("walk", "'walk'"),
        ("run -p 0.1", "--code"),
        ("run --code steane", "-p"),
        (f"{STEANE} -p nan", "got nan"),
        (f"{STEANE} -p 2", "from 0 to 1, got 2"),
        (f"{STEANE} -p -0.1", "from 0 to 1, got -0.1"),
        (f"{STEANE} -p -1e-3", "from 0 to 1, got -0.001"),
        (f"{STEANE} -p 1%", "'1%'"),
        (f"{STEANE} --shots -5", "shots must be at least 0, got -5"),
        (f"{STEANE} --shots 1e19", "shots must be at most"),
        *((f"{STEANE} --shots {n}", f"'{n}'") for n in ("2.5", "nan", "inf", "1e999999999", "x")),
        (f"{STEANE} --shots 1e-999999999", "not a whole number"),
        (f"{STEANE} --decoder best", "shor, strong, weak"),
        (f"{STEANE} --code stean", "five-qubit, steane"),
        (f"{STEANE} --code .", "'.'"),
        (f"{STEANE} --code five-qubit --split-css", "needs a CSS code"),
        (f"{STEANE} --threads 0", "threads must be at least 1"),
        (f"{STEANE} --noise gate=0.1", "gate1, gate2"),
        (f"{STEANE} --noise idle=7", "idle must be a probability"),
        (f"{STEANE} --noise idle=0.1 idle=0.2", "sets idle twice"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(shorec, line, message):
    status, out, err = shorec(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(shorec, command):
    assert command in shorec("--help")[1]
    status, out, _ = shorec(f"{command} --help")
    assert status == 0
    assert out.startswith(f"usage: shorec {command}")


def test_ctrl_c_leaves_no_traceback(shorec, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr(experiments, "run_shots", interrupt)
    assert shorec(STEANE) == (130, "", "shorec run: interrupted\n")


def test_the_module_runs_as_a_program():
    def program(line):
        command = [sys.executable, "-m", "shorec", *line.split()]
        return subprocess.run(command, capture_output=True, text=True, timeout=300)

    done = program(f"{STEANE} --seed 3 --json")
    assert (done.returncode, done.stderr) == (0, "")
    assert (
        json.loads(done.stdout)["errors"] == run_shots("steane", "strong", 0.01, 1e4, seed=3).errors
    )
    assert program(f"{STEANE} -p 2").returncode == 2


@pytest.mark.skipif(os.name != "posix", reason="needs a broken pipe")
def test_a_reader_that_has_left_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "shorec", "code", "steane"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=300)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_multiple_of_p_needs_p_in_a_circuit_too(shorec):
    status, _, err = shorec("circuit --code steane --noise measure=5p")
    assert status == 2
    assert "-p is required" in err
    status, out, _ = shorec("circuit --code steane --format stim --noise measure=0.125")
    assert status == 0
    assert "(0.125)" in out


def test_an_error_keeps_its_notes(shorec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("def gadget(generator):\n    raise ValueError('no')\n")
    status, _, err = shorec("run --code steane -p 1e-3 --gadget own.py:gadget")
    assert status == 2
    assert "generator 0" in err


def test_quiet_serves_a_threshold(shorec):
    status, out, err = shorec("threshold --code steane --rel-error 0.2 --quiet")
    assert (status, err) == (0, "")
    assert "pseudothreshold" in out
