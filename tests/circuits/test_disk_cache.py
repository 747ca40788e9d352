"""Compiled gadgets kept on disk."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import shorec
from shorec import _disk_cache, as_code
from shorec.circuits.compile import rounds
from shorec.circuits.compile.rounds import compile_round
from shorec.circuits.compile.translate import translate
from shorec.circuits.gadgets import GADGETS
from shorec.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOREC_CACHE", str(tmp_path / "kept"))
    return tmp_path / "kept"


def schedule(name="verified"):
    return rounds.built_in_schedule(name, 0, "XIZYZ")


@pytest.mark.parametrize("name", GADGETS)
def test_what_is_read_back_is_what_was_compiled(name, folder):
    fresh = schedule(name)
    assert len(list(folder.iterdir())) == 1
    again = schedule(name)
    assert again is not fresh
    assert (repr(again), hash(again)) == (repr(fresh), hash(fresh))


@pytest.mark.parametrize("name", GADGETS)
@pytest.mark.parametrize("code", ["color:5", ("XYIYX", "-IXZZX", "IIIII", "YXXYI", "-ZXIXZ")])
def test_a_built_in_gadget_depends_on_the_letters_alone(name, code):
    as_if_own = compile_round(as_code(code), lambda generator: GADGETS[name](generator))
    assert compile_round(as_code(code), name) == as_if_own


@pytest.mark.slow
def test_a_second_run_gives_the_same_counts_without_cirq():
    script = (
        "import sys, shorec; r = shorec.run_shots('color:5', 'strong', 1e-3, 1e5, seed=1)\n"
        "str(r); print(r.errors, r.round_counts); print('cirq' in sys.modules)"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
        for _ in range(2)
    )
    assert (first[0], first[1], second[1]) == (second[0], "True", "False")


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: text.replace(b'"CX"', b'"CZ"'),
        lambda text: b"\xff" * 100,
        lambda text: text.partition(b"\n")[2],
    ],
)
def test_a_damaged_file_is_made_again(folder, damage):
    right = schedule()
    [file] = folder.iterdir()
    whole = file.read_bytes()
    assert damage(whole) != whole
    file.write_bytes(damage(whole))
    assert (schedule(), file.read_bytes()) == (right, whole)


def test_a_file_under_the_wrong_name_is_not_used(folder):
    right, _ = schedule("shor"), schedule("bare")
    one, other = folder.iterdir()
    texts = one.read_bytes(), other.read_bytes()
    one.write_bytes(texts[1])
    other.write_bytes(texts[0])
    assert schedule("shor") == right


def test_another_version_does_not_read_it(folder, monkeypatch):
    schedule()
    monkeypatch.setattr(shorec, "__version__", "99")
    monkeypatch.setattr(rounds, "_compiler", rounds._compiler.__wrapped__)
    schedule()
    assert len(list(folder.iterdir())) == 2


def test_a_folder_that_cannot_be_written_changes_nothing(folder):
    folder.write_text("a file is in the way")
    assert schedule() == translate(GADGETS["verified"], 0, "XIZYZ")[0]
    assert shorec.clear_cache() == 0


def test_writers_at_once_leave_whole_values():
    def work(index):
        _disk_cache.store("key", [index] * 5000)
        return _disk_cache.load("key")

    with ThreadPoolExecutor(8) as pool:
        assert all(len(value) == 5000 and len({*value}) == 1 for value in pool.map(work, range(80)))


def test_the_oldest_go_when_it_is_full(folder, monkeypatch):
    monkeypatch.setattr(_disk_cache, "MAX_BYTES", 50_000)
    for index in range(12):
        _disk_cache.store(str(index), "x" * 10_000)
        os.utime(_disk_cache._path(str(index)), (index, index))
    assert [index for index in range(12) if _disk_cache.load(str(index))] == [8, 9, 10, 11]


def test_clearing_spares_the_files_of_others(folder, capsys):
    schedule()
    (folder / "thesis.shorec").write_text("mine")
    assert (main(["cache"]), main(["cache", "--clear"])) == (0, 0)
    assert capsys.readouterr().out.count(" 1 files") == 2
    assert [file.name for file in folder.iterdir()] == ["thesis.shorec"]


@pytest.mark.parametrize("word", ["off", "0", ""])
def test_it_can_be_turned_off(word, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SHOREC_CACHE", word)
    schedule()
    assert (shorec.cache_folder(), list(tmp_path.iterdir())) == (None, [])
