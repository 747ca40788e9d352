"""Users' own objects on the command line, grids of options, and other spellings of flags."""

import json
import sys
from pathlib import Path

import pytest

from shorec import StopRule, run_shots, stop_rule, sweep
from shorec.cli.dispatch import parse
from shorec.cli.loading import load_object
from support import own_parts

MINE = """
import dataclasses
import numpy as np
import sibling_of_mine
from support.own_parts import after, gadget, repeat

@dataclasses.dataclass
class Silent:
    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)

def protocol(code):
    yield

both, nothing = ["bare", "shor"], None
if __name__ == "__main__":
    raise SystemExit("not a script")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    files = {"mine.py": MINE, "sibling_of_mine.py": "", "broken.py": "\n1 / 0", "zz.txt": "ZZ"}
    for name, text in (files | {"rule.json": stop_rule(own_parts.after).to_json()}).items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("--gadget mine.py:gadget", {"gadget": own_parts.gadget}),
        ("--gadget shorec:bare_gadget", {"gadget": "bare"}),
        ("--decoder mine.py:after", {"decoder": own_parts.after}),
        ("--decoder rule.json", {"decoder": own_parts.after}),
        ("--decoder fixed:2", {"decoder": "fixed:2"}),
        ("--recovery support.own_parts:repeat", {"recovery": own_parts.repeat}),
    ],
)
def test_the_command_runs_what_python_runs(shorec, flags, changes):
    printed = json.loads(
        shorec(f"run --code zz.txt -p 0.05 --shots 2000 --seed 1 --json {flags}")[1]
    )
    expected = run_shots(["ZZ"], **{"decoder": "strong"} | changes, p=0.05, n=2000, seed=1)
    names = "errors", "measurements", "decoder", "gadget", "recovery"
    assert [printed[name] for name in names] == [expected.to_dict()[name] for name in names]


def test_a_decoder_class_is_made_and_the_title_has_the_texts(shorec):
    flags = "--decoder mine.py:after --recovery mine.py:Silent"
    title = shorec(f"run --code zz.txt -p 0.01 --shots 100 {flags}")[1].splitlines()[0]
    assert title == "[[2,1,1]], mine.py:after decoder, p = 0.01, recovery = mine.py:Silent"


def test_a_generator_function_reaches_the_library_as_it_is(shorec, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "shorec.cli.experiments.run_command", lambda args: seen.append(args.decoder) or 0
    )
    shorec("run --code steane -p 0.01 --decoder mine.py:protocol")
    assert seen == [load_object("mine.py:protocol")]


def test_other_commands_take_them_too(shorec):
    assert shorec("verify --code steane --gadget mine.py:gadget")[0] == 1
    line = "threshold --code steane --rel-error 0.5 --seed 1 --json --gadget shorec:shor_gadget"
    assert json.loads(shorec(line)[1])["gadget"] == "shorec:shor_gadget"


def test_a_grid_of_options_is_the_sweeps_of_its_points(shorec):
    flags = "--gadget mine.py:both --recovery table --recovery min-weight --cycles 1 3"
    _, out, err = shorec(f"sweep --code steane -p 0.01 --shots 500 --seed 1 {flags}")
    header, *rows, _ = (line.split() for line in out.splitlines())
    assert header[:6] == ["code", "decoder", "gadget", "recovery", "cycles", "p"]
    points = [(g, r, c) for g in ("bare", "shor") for r in ("table", "min-weight") for c in (1, 3)]
    for row, (g, r, c) in zip(rows, points, strict=True):
        (alone,) = sweep("steane", "strong", 0.01, 500, seed=1, gadget=g, recovery=r, cycles=c)
        assert row[2:8] == [g, r, str(c), "0.01", "500", str(alone.errors)]
    assert err.startswith("seconds: set-up ")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gadget mine.py:gadgte", "mine.py defines no 'gadgte'. Did you mean 'gadget'?"),
        ("--gadget shorec:bare_gadgte", "Did you mean 'bare_gadget'?"),
        ("--gadget mine.py:np.nonesuch", "there is no 'nonesuch'"),
        ("--gadget mine.py", "write file.py:name"),
        ("--gadget lost.py:x", "no file lost.py"),
        ("--gadget lost.module:x", "no module 'lost.module'"),
        ("--gadget broken.py:x", "broken.py, line 2, raised ZeroDivisionError"),
        ("--gadget mine.py:nothing", "is None"),
        ("--recovery math:pi", "3.14"),
        ("--decoder lost.json", "lost.json"),
        ("--decoder zz.txt", "zz.txt: a stop rule must be JSON"),
        ("--decoder fixed:R", "needs a number of rounds"),
        ("--decoder strnog", "Did you mean 'strong'?"),
        ("--gadget verifed", "Did you mean 'verified'?"),
        ("--recovery minweight", "Did you mean 'min-weight'?"),
        ("--code surfce:5", "Did you mean 'surface:5'?"),
        ("--shoots 5", "Did you mean '--shots'?"),
    ],
)
def test_a_slip_is_named(shorec, flags, message):
    status, _, err = shorec(f"run --code steane -p 0.01 {flags}")
    assert (status, err.count("\n")) == (2, 1)
    assert message in err


def test_a_mistyped_command_or_required_flag_gets_a_hint(shorec):
    assert "Did you mean 'sweep'?" in shorec("swep")[2]
    assert "Did you mean '--code'?" in shorec("run --coed steane -p 0.1")[2]


def test_sinters_spellings_and_abbreviations_work():
    ours = "--decoder shor weak --shots 9 --max-errors 3 --threads 2 --out a_b.csv --quiet"
    theirs = "--decoders shor weak --max_shots=9 --max_errors 3 --processes 2 --quiet"
    short = "--dec shor weak --sh 9 --max-e 3 --thr 2 --quiet"
    lines = ours, f"{theirs} --save_resume_filepath a_b.csv", f"{short} --o a_b.csv"
    first, *others = (parse(f"sweep --code steane -p 0.1 {line}".split()) for line in lines)
    assert others == [first, first]
    assert parse(["plot", "--in", "a", "--out", "b.png"]) == parse(["plot", "a", "--out", "b.png"])


def test_a_rule_opens_from_a_path():
    rule = stop_rule(own_parts.after)
    assert StopRule.from_json("rule.json") == StopRule.from_json(Path("rule.json")) == rule


@pytest.mark.parametrize("name", ["strong", "whole-syndrome"])
def test_a_decoders_name_wins_over_a_file(shorec, name):
    Path(name).write_text("the output of an earlier run")
    assert shorec(f"run --code steane --decoder {name} -p 0 --shots 1")[0] == 0
