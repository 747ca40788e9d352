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


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["h.txt"], "--layout"),
        (["h.txt", "h.txt", "--distance", "3"], "has weight 2"),
        (["h.txt", "missing.txt"], "missing.txt"),
        (["missing.txt"], "known names"),
        (["steane", "--distance", "5"], "has distance 3"),
    ],
)
def test_errors_are_one_line_and_status_2(shorec_code, args, message):
    status, out, err = shorec_code(*args)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
