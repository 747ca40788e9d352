"""Noise from a JSON file, and from the command line."""

import json
import sys
import types

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shorec import NoiseModel
from shorec.cli import main, options
from shorec.cli.dispatch import parse
from shorec.noise import FIELDS

MODEL = NoiseModel(
    gate2=1e-3, idle={"Z": 1e-4}, qubits={7: {"measure": 0.02}}, pairs={(7, 0): {"ZZ": 5e-3}}
)
TEXT = json.dumps(MODEL.to_dict(), indent=2)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("noise") / "device.json"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        f"// Kalibrierung vom 3. März\n{TEXT}".encode("cp1252"),
        TEXT.replace('"gate2"', "\u201cGate2\u201d").replace("ZZ", "zz").encode(),
        TEXT.replace('"7,0"', '"(7, 0)"').replace('"7"', '"q7"').encode(),
    ],
    ids=range(6),
)
def test_a_file_is_read_as_people_save_it(path, content):
    path.write_bytes(content)
    assert NoiseModel.load(path) == MODEL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: not valid JSON"),
        (b"{}", "expected rates"),
        (b'{"gate2": 0.1,\n"gate2": 0.2}', "given twice"),
        (b'{"gate2": 0,001}', "not valid JSON"),
        (b'{"gate2": "1%"}', "gate2 must be a probability"),
        (b'{"gate2": NaN}', "gate2 must be a probability"),
        (b'{"gate_2": 0.1}', "gate_2"),
        (b"[" * 10**5, "too deeply"),
        (b"\x80\x04\x95\0\0", "not text"),
        (b" " * (2**22 + 1), "limit of 4 MiB"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_named_with_the_cause(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"device.json: .*{message}"):
        NoiseModel.load(path)


KEYS = st.sampled_from([*FIELDS, "qubits", "pairs", "cirq_model", "0", "1", "0,1", "X", "ZZ", ""])
VALUES = st.recursive(
    st.floats(0, 0.3) | st.floats() | st.integers() | st.none() | st.booleans() | KEYS,
    lambda inner: st.dictionaries(KEYS, inner, max_size=3) | st.lists(inner, max_size=2),
    max_leaves=6,
)


@given(st.dictionaries(KEYS, VALUES, max_size=2).map(json.dumps).map(str.encode) | st.binary())
def test_any_file_gives_a_model_or_a_value_error(path, content):
    path.write_bytes(content)
    try:
        model = NoiseModel.load(path)
    except ValueError as error:
        model = error
    if isinstance(model, ValueError):
        assert str(model).startswith(str(path))
    else:
        assert NoiseModel.from_dict(model.to_dict()) == model


def flags(*words):
    args = parse(["run", "--code", "steane", *map(str, words)])
    return options.noise_model(args, args.p)


def test_flags_give_biases_multiples_and_places():
    words = "idle=Z:1e-4,x:0.5p", "measure=4p", "gate2=ZZ:p", "cat@07=0.2", "gate2@7,0=XI:2*p"
    assert flags("-p", 0.125, "--noise", *words) == NoiseModel(
        **dict.fromkeys(["cat", "reset", "gate1"], 0.125),
        idle={"Z": 1e-4, "X": 0.0625},
        measure=0.5,
        gate2={"ZZ": 0.125},
        qubits={7: {"cat": 0.2}},
        pairs={(7, 0): {"XI": 0.25}},
    )


def test_a_file_is_taken_as_it_is_or_scaled_to_p(path):
    path.write_text(TEXT)
    assert flags("--noise", path) == MODEL
    assert flags("--noise", path, "-p", 0.01) == MODEL.scaled(0.5)
    assert flags("--noise", path, "cat@7=0.1").qubits == {7: {"cat": 0.1, "measure": 0.02}}


def test_an_object_is_a_model_or_a_function(monkeypatch):
    known = {"a:model": MODEL, "b.py:f": lambda p: NoiseModel(idle=p), "a:number": 3}
    loader = types.SimpleNamespace(load_object=known.__getitem__)
    monkeypatch.setitem(sys.modules, "shorec.cli.loading", loader)
    assert flags("--noise", "a:model") == MODEL
    assert flags("--noise", "b.py:f", "-p", 0.1) == NoiseModel(idle=0.1)
    with pytest.raises(ValueError, match=r"b\.py:f is a function of p"):
        flags("--noise", "b.py:f")
    with pytest.raises(TypeError, match="of type int"):
        flags("--noise", "a:number")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "-p is required"),
        ("-p 0.1 --noise measure=0.01,0.03", "their mean"),
        ("-p 0.1 --noise measure=0:0.01,1:0.03", "measure=0.02"),
        ("-p 0.1 --noise measure=20p", "got 2.0"),
        ("-p 0.1 --noise idle=Z:0.1,Z:0.2", "is not FIELD=RATE"),
        ("-p 0.1 --noise idle=ZZ:0.1", "on 1 qubit"),
        ("-p 0.1 --noise gate2@3=0.1", "two qubits"),
        ("-p 0.1 --noise t1=1e-4", "relaxation"),
        ("-p 0.1 --noise idle@1=0.1 idle@01=0.2", "twice"),
        ("-p 0.1 --noise nowhere.json", "nowhere.json"),
        ("-p 0.1 --noise idle", "neither"),
    ],
)
def test_bad_flags_are_named(words, message, capsys):
    try:
        status = main(["run", "--code", "steane", *words.split()])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err


@given(st.text("idle@=,:pXZ019.e-*", max_size=12), st.sampled_from(["idle=", "gate2@", ""]))
def test_any_setting_gives_a_model_or_a_message(text, start):
    try:
        outcome = flags("-p", 0.01, f"--noise={start}{text}")
    except (SystemExit, ValueError, ImportError) as error:
        outcome = error
    assert str(outcome)


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--noise reset=0.5 gate1=0.5", "reset, gate1 strike nothing"),
        ("--noise reset=1e-3", "reset strikes nothing"),
        ("--noise cat=0.1 gate2=0.2 measure=0.3", ""),
    ],
)
def test_the_command_warns_of_just_what_was_set(words, warning, capsys):
    assert main(["run", "--code", "steane", "-p", "1e-3", "--shots", "10", *words.split()]) == 0
    said = capsys.readouterr().err
    assert warning in said
    assert bool(said) == bool(warning)


def test_threshold_takes_the_same_noise_by_either_flag(capsys):
    found = []
    for words in ("--scale measure=5", "--noise measure=5p"):
        main(f"threshold --code steane --rel-error 0.2 --seed 1 --json {words}".split())
        found.append(json.loads(capsys.readouterr().out)["value"])
    assert found[0] == found[1]
