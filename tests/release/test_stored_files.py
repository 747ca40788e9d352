"""Files and pickles written by a release open whole."""

import json
import pickle
import re
import shutil
import sys
import warnings
from collections import Counter

import cirq
import pytest

import shorec
from support import own_protocols, release
from support.release import DATA, RELEASES, pinned
from support.statistics import BOUND, histogram_distance, proportion_distance

CONTENTS = {version: pinned(version, "contents") for version in RELEASES}
PRINTED = {version: pinned(version, "printed") for version in RELEASES}
each_release = pytest.mark.parametrize("version", RELEASES)
same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="release 0.1 knew a recovery by Python 3.11's bytecode"
)


def load(version, name):
    return pickle.loads((DATA / version / "pickles" / f"{name}.pickle").read_bytes())


def each_pickle(listed):
    cases = [(version, name) for version in RELEASES for name in listed[version]]
    return pytest.mark.parametrize(("version", "name"), cases)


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


@each_pickle(CONTENTS)
def test_a_pickle_has_every_field_and_can_be_pickled_again(version, name):
    value = load(version, name)
    assert_holds(release.contents(value), CONTENTS[version][name], name)
    assert release.contents(pickle.loads(pickle.dumps(value))) == release.contents(value)


@each_pickle(PRINTED)
def test_a_pickle_prints_the_same_numbers(version, name):
    value = load(version, name)
    assert set(re.findall(r"\b\d+", PRINTED[version][name])) <= set(re.findall(r"\d+", str(value)))
    assert repr(value)


@each_release
def test_pickles_equal_fresh_objects(version):
    fresh = {
        "code": shorec.color_code(5),
        "noise": shorec.NoiseModel(**release.BIASED),
        "rule": shorec.stop_rule("strong", 2),
        "custom_rule": shorec.stop_rule(release.twice),
        "no_correction": shorec.NO_CORRECTION,
    }
    for name, value in fresh.items():
        assert (load(version, name), hash(load(version, name))) == (value, hash(value))
    assert load(version, "cat_circuit") == cirq.Circuit(shorec.cat_state(*cirq.LineQubit.range(3)))
    assert load(version, "round_records") == shorec.round_records("steane", "verified")
    assert all(
        function is getattr(shorec, function.__name__) for function in load(version, "functions")
    )


@each_release
def test_pickled_parts_run(version):
    old = load(version, "code"), load(version, "rule"), load(version, "noise")
    new = "color:5", "strong", shorec.NoiseModel(**release.BIASED)
    result = shorec.run_shots(*old, 2000, seed=1, gadget=load(version, "gadgets")[2])
    assert result == shorec.run_shots(*new, 2000, seed=1, gadget="verified")


@each_release
def test_a_pickled_reproduction_draws(version):
    assert load(version, "reproduction").figure().axes


@each_release
def test_a_rule_and_a_code_open_from_json(version):
    text = (DATA / version / "rule.json").read_text()
    assert shorec.StopRule.from_json(text) == shorec.stop_rule("strong", 2)
    assert shorec.load_code(DATA / version / "code.json") == shorec.color_code(5)
    assert shorec.load_code(DATA / version / "code.json").distance == 5


@pytest.mark.parametrize("name", ["flag", "cycle"])
def test_pickled_records_give_their_detection_events(name):
    groups = list(load("0.2", f"{name}_records").detections())
    assert_holds(release.contents(groups), CONTENTS["0.2"][f"{name}_detections"], name)


def test_pickled_records_of_a_protocol_give_each_path():
    records, then = load("0.2", "protocol_records"), CONTENTS["0.2"]["protocol_records"]
    paths = [release.contents(records.path(shot)) for shot in range(len(records))]
    assert paths == [then["paths"][index] for index in then["path_index"]]


def test_what_protocols_use_opens_as_itself():
    from shorec.protocols.ready import PROTOCOLS

    assert load("0.2", "words") == [shorec.ROUND, shorec.DISCARD]
    assert set(load("0.2", "ready")) <= set(PROTOCOLS.values())
    bits = load("0.2", "bits")
    assert isinstance(bits, shorec.Bits)
    assert (bits, bits["flag"], bits[0], hash(bits)) == ((0, 1), 1, 0, hash((0, 1)))
    with pytest.raises(shorec.ProtocolError, match="nonsense"):
        raise load("0.2", "protocol_error")


@pytest.mark.parametrize("name", ["local_noise", "cirq_noise"])
def test_pickled_noise_and_gadgets_run(name):
    noise = load("0.2", name)
    fresh = shorec.flag_gadget, shorec.cat_gadget(release.CAT)
    for gadgets in zip(load("0.2", "later_gadgets"), fresh, strict=True):
        old, new = (
            shorec.run_shots("steane", "strong", noise, 1000, seed=1, gadget=g) for g in gadgets
        )
        assert old == new
        assert old.errors


@pytest.mark.parametrize("name", ["sweep_results", "sweep_estimates"])
def test_a_pickled_list_is_still_a_table(name):
    points = load("0.2", name)
    assert len(points.text().splitlines()) == 1 + len(points)


@each_release
def test_a_sweep_opens(version):
    results = shorec.read_sweep(DATA / version / "sweep.csv")
    # Release 0.2 saw that `twice` is Shor's rule, and made one task of the two.
    assert [result.shots for result in results] == [1000] * {"0.1": 21, "0.2": 20}[version]
    assert load(version, "sweep_result").task_id == results[7].task_id
    assert_holds(release.contents(results[7]), CONTENTS[version]["sweep_result"], "sweep_result")


def test_memory_over_cycles_starts_afresh_only_where_a_correction_changes_what_runs(tmp_path):
    before = shorec.read_sweep(shutil.copy(DATA / "0.2" / "memory_cycles.csv", tmp_path))
    with pytest.warns(UserWarning, match="afresh"):
        after = release.sweep_all("memory_cycles", tmp_path, 1200)
    kept = {
        new.decoder for old, new in zip(before, after, strict=True) if old.task_id == new.task_id
    }
    assert (kept, len(shorec.read_sweep(tmp_path / "memory_cycles.csv"))) == ({"strong"}, 6)


@pytest.mark.parametrize(
    ("version", "name"),
    [
        ("0.1", "sweep"),
        pytest.param("0.1", "own_parts", marks=same_bytecode),
        *(("0.2", name) for name in ("sweep", "own_parts", "flags", "protocols")),
    ],
)
def test_a_sweep_tops_up_under_its_task_ids(version, name, tmp_path):
    stored = DATA / version / f"{name}.csv"
    path = tmp_path / stored.name
    shutil.copy(stored, path)
    before = shorec.read_sweep(path)
    with warnings.catch_warnings(record=True, action="always") as remarks:
        results = release.sweep_all(name, tmp_path, 2000)
    after = {result.task_id: result for result in results}.values()
    assert not [remark for remark in remarks if "afresh" in str(remark.message)]
    assert [result.task_id for result in after] == [result.task_id for result in before]
    assert [result.seeds for result in shorec.read_sweep(path)] == [{1: 2000}] * len(before)
    assert path.read_bytes().startswith(stored.read_bytes())
    # One id stands for one distribution.
    for old, total in zip(before, after, strict=True):
        for count in ("errors", "discards"):
            then, both = getattr(old, count), getattr(total, count)
            assert proportion_distance(then, 1000, both - then, 1000) < BOUND, (count, total)
        added = Counter(total.round_counts) - Counter(old.round_counts)
        assert histogram_distance(old.round_counts, added) < BOUND, total


@same_bytecode
def test_sinter_gets_the_ids_of_the_first_release(tmp_path):
    pytest.importorskip("sinter")
    stored = shorec.read_sweep(DATA / "0.1" / "own_parts.csv")
    assert release.sinter_ids("own_parts", tmp_path) == [result.task_id for result in stored]


@pytest.mark.filterwarnings("ignore:the round has")
@pytest.mark.parametrize("name", ["sweep", "flags", "protocols"])
def test_sinter_gets_the_ids_of_the_second_release(name, tmp_path):
    pytest.importorskip("sinter")
    assert release.sinter_ids(name, tmp_path) == pinned("0.2", "sinter_ids")[name]


def test_estimates_open_and_gain_only_what_they_lack(tmp_path):
    stored, path = DATA / "0.2" / "estimates.csv", tmp_path / "estimates.csv"
    before = shorec.read_estimates(stored)
    assert_holds(release.contents(before), CONTENTS["0.2"]["sweep_estimates"], "estimates")
    shutil.copy(stored, path)
    assert release.estimate_all(path) == before
    assert path.read_bytes() == stored.read_bytes()
    release.estimate_all(path, [1e-5, 1e-4, 1e-3])
    assert path.read_bytes().startswith(stored.read_bytes())
    assert [point.p for point in shorec.read_estimates(path)[len(before) :]] == [1e-3] * 3


def test_pickled_sinter_tasks_sample_as_fresh_ones_do():
    tasks, samplers = pickle.loads((DATA / "0.2" / "sinter_tasks.pickle").read_bytes())
    decoders = ["strong", "chao-reichardt", own_protocols.until_repeated]
    grid, options = ("five-qubit", decoders, 3e-3), {"recovery": ["min-weight", "history"]}
    assert tasks == shorec.sinter_tasks(*grid, **options)[0]
    for task, point in zip(tasks, shorec.sweep(*grid, 1e5, seed=1, **options), strict=True):
        counts = samplers[task.decoder]._samplers[task.json_metadata["task"]].sample(2, 0, 10**5)
        assert proportion_distance(counts.errors, 10**5, point.errors, 10**5) < BOUND


def test_history_corrects_a_protocols_records_as_it_did():
    """Its sweeps keep their ids, so even ties must be broken as they were."""
    corrections = json.loads((DATA / "0.2" / "history_corrections.json").read_text())
    for record, then in corrections.items():
        rows = [list(map(int, row)) for row in record.split()]
        now = shorec.decode_record("steane", "chao-reichardt", 1e-3, rows, recovery="history")
        assert str(now) == then, record
