import io
import sys

import pytest
import stim

from shorec import NoiseModel, stim_circuit
from shorec.cli.dispatch import main


def test_stim_text_is_the_round_to_the_last_digit(capsys):
    p = 1e-3 / 3
    flags = f"--code steane --gadget verified --format stim -p {p} --noise idle=1e-5"
    assert main(["circuit", *flags.split()]) == 0
    text = capsys.readouterr().out
    noise = NoiseModel(p, p, p, p, p, idle=1e-5)
    assert stim.Circuit(text) == stim_circuit("steane", noise, "verified")
    assert "from records [6, 7, 8, 9]; checks [[5]]" in text.splitlines()[1]


def test_one_diagram_for_each_generator(capsys):
    assert main(["circuit", "--code", "five-qubit"]) == 0
    text = capsys.readouterr().out
    assert text.count("generator ") == 4
    assert text.count("cat") == text.count("M('s") == 16
    assert "D(" not in text


def test_diagrams_fall_back_to_ascii(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["circuit", "--code", "steane", "-p", "0.01"]) == 0
    assert b"--BF(0.01)--" in sys.stdout.buffer.getvalue()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--code steane -p 2", "from 0 to 1"),
        ("--code steane --noise input=0.1", "no part of a round"),
        ("--code nonesuch", "nonesuch"),
    ],
)
def test_bad_input(capsys, flags, message):
    assert main(["circuit", *flags.split()]) == 2
    captured = capsys.readouterr()
    assert message in captured.err
    assert not captured.out
