"""Files and pickles written by the release open whole."""

import json
import pickle
import re
import shutil
from pathlib import Path

import cirq
import pytest

import shorec
from support import release

DATA = Path(__file__).with_name("data")
CONTENTS = json.loads((DATA / "contents.json").read_text())
PRINTED = json.loads((DATA / "printed.json").read_text())


def load(name):
    return pickle.loads((DATA / "pickles" / f"{name}.pickle").read_bytes())


def assert_holds(now, then, where):
    """`now` has all that `then` had. It may have more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=0), where
    else:
        assert now == then, where


@pytest.mark.parametrize("name", CONTENTS)
def test_a_pickle_has_every_field_and_can_be_pickled_again(name):
    value = load(name)
    assert_holds(release.contents(value), CONTENTS[name], name)
    assert release.contents(pickle.loads(pickle.dumps(value))) == release.contents(value)


@pytest.mark.parametrize("name", PRINTED)
def test_a_pickle_prints_the_same_numbers(name):
    value = load(name)
    assert set(re.findall(r"\b\d+", PRINTED[name])) <= set(re.findall(r"\d+", str(value)))
    assert repr(value)


def test_pickles_equal_fresh_objects():
    fresh = {
        "code": shorec.color_code(5),
        "noise": shorec.NoiseModel(**release.BIASED),
        "rule": shorec.stop_rule("strong", 2),
        "custom_rule": shorec.stop_rule(release.twice),
        "no_correction": shorec.NO_CORRECTION,
    }
    for name, value in fresh.items():
        assert (load(name), hash(load(name))) == (value, hash(value))
    assert load("cat_circuit") == cirq.Circuit(shorec.cat_state(*cirq.LineQubit.range(3)))
    assert load("round_records") == shorec.round_records("steane", "verified")
    assert all(function is getattr(shorec, function.__name__) for function in load("functions"))


def test_pickled_parts_run():
    old = load("code"), load("rule"), load("noise")
    new = "color:5", "strong", shorec.NoiseModel(**release.BIASED)
    result = shorec.run_shots(*old, 2000, seed=1, gadget=load("gadgets")[2])
    assert result == shorec.run_shots(*new, 2000, seed=1, gadget="verified")


def test_a_pickled_reproduction_draws():
    assert load("reproduction").figure().axes


def test_a_rule_and_a_code_open_from_json():
    text = (DATA / "rule.json").read_text()
    assert shorec.StopRule.from_json(text) == shorec.stop_rule("strong", 2)
    assert shorec.load_code(DATA / "code.json") == shorec.color_code(5)
    assert shorec.load_code(DATA / "code.json").distance == 5


def test_a_sweep_opens():
    results = shorec.read_sweep(DATA / "sweep.csv")
    assert [result.shots for result in results] == [1000] * 21
    assert load("sweep_result").task_id == results[7].task_id
    assert_holds(release.contents(results[7]), CONTENTS["sweep_result"], "sweep_result")


def test_a_sweep_tops_up_under_its_task_ids(tmp_path):
    path = shutil.copy(DATA / "sweep.csv", tmp_path)
    before = shorec.read_sweep(path)
    after = release.sweep_all(path, 1500)
    assert [result.task_id for result in after] == [result.task_id for result in before]
    assert [result.seeds for result in shorec.read_sweep(path)] == [{1: 1500}] * len(before)
    assert Path(path).read_bytes().startswith((DATA / "sweep.csv").read_bytes())
