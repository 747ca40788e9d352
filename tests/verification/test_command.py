import json
import sys

import pytest

from shorec.cli.dispatch import main


@pytest.mark.parametrize(
    ("flags", "status", "holds", "text"),
    [
        ("--code steane", 0, True, "conditions hold for t = 1 (proof)"),
        ("--code color:5 --decoder weak --conditions weak --split-css -t 1", 0, True, "t = 1"),
        ("--code steane --decoder weak", 1, False, "ECRP fails"),
        ("--code steane --gadget bare --idle", 1, False, "generator"),
        ("--code color:5 --exhaustive --budget 1e3", 3, None, "1,000 steps ran out"),
    ],
)
def test_the_exit_status_is_the_verdict(flags, status, holds, text, capsys):
    assert main(["verify", *flags.split()]) == status
    assert text in capsys.readouterr().out
    assert main(["verify", *flags.split(), "--json"]) == status
    assert json.loads(capsys.readouterr().out)["holds"] is holds


def test_bad_input_is_not_a_refutation(capsys):
    assert main(["verify", "--code", "five-qubit", "--split-css"]) == 2
    assert "CSS" in capsys.readouterr().err


def test_a_crash_in_a_users_function_is_not_a_refutation(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text("def crash(argument):\n    raise KeyError(3)\n")
    for flag in ("--gadget", "--recovery"):
        assert main(["verify", "--code", "steane", flag, f"{tmp_path}/mine.py:crash"]) == 2
        assert 'mine.py", line 2' in capsys.readouterr().err
