import json

import pytest

from shorec import StabilizerCode, as_code
from shorec.cli import main


@pytest.fixture
def shorec_code(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.txt").write_text("1 1 1 1\n")
    return lambda *args: (main(["code", *args]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("args", "first_line"),
    [
        (["color:5"], "[[19,1,5]]"),
        (["steane", "--distance", "3"], "[[7,1,3]]"),
        (["h.txt", "h.txt"], "[[4,2,2]]"),
        (["h.txt", "--layout", "blocks"], "[[2,1,1]]"),
    ],
)
def test_parameters_come_first(shorec_code, args, first_line):
    status, out, _ = shorec_code(*args)
    assert (status, out.splitlines()[0]) == (0, first_line)


def test_json_can_be_read_back(shorec_code, tmp_path):
    _, out, _ = shorec_code("h.txt", "h.txt", "--json")
    assert json.loads(out)["distance"] == 2
    (tmp_path / "code.json").write_text(out)
    assert as_code("code.json") == StabilizerCode(["ZZZZ", "XXXX"])


def test_a_choice_is_told_in_one_line(shorec_code, tmp_path):
    (tmp_path / "paper.txt").write_text("X1 X2 X3 X4\nZ1 Z2 Z3 Z4\n")
    status, out, err = shorec_code("paper.txt")
    assert (status, out.split()[0], err.count("\n")) == (0, "[[4,2,2]]", 1)
    assert err.startswith("shorec code: warning: paper.txt: no operator names qubit 0")
    _, out, err = shorec_code("paper.txt", "--qubits", "5")
    assert (out.split()[0], err) == ("[[5,3,1]]", "")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["h.txt"], "--layout"),
        (["h.txt", "h.txt", "--distance", "3"], "has weight 2"),
        (["h.txt", "missing.txt"], "missing.txt"),
        (["missing.txt"], "known names"),
        (["steane", "--qubits", "5"], "has 7 qubits"),
        (["steane", "--distance", "5"], "has distance 3"),
    ],
)
def test_errors_are_one_line_and_status_2(shorec_code, args, message):
    status, out, err = shorec_code(*args)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
