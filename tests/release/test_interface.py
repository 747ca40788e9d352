"""Programs written against the release keep working."""

import importlib
import inspect
import json
import operator
import pickle
import sys
from pathlib import Path

import pytest

import shorec
from shorec import _moved
from support import release

# The defaults that are now spelt another way, and mean the same.
RESPELT = {"recovery": "None", "--recovery": "None", "--gadget": "None", "--format": "None"}
OPTIONS = {
    "recovery": "table",
    "gadget": "shor",
    "cycles": 2,
    "t": 1,
    "early_exit": True,
    "split_css": True,
    "max_attempts": 5,
}


def pinned(name):
    return json.loads((Path(__file__).with_name("data") / f"{name}.json").read_text())


def test_every_module_imports():
    for name in pinned("modules")["shorec"]:
        if name != "shorec.__main__":
            package, _, module = name.rpartition(".")
            assert hasattr(__import__(package, fromlist=[module]), module), name
            assert importlib.import_module(name).__name__ == name


def test_every_name_and_member_is_there():
    for package, names in pinned("names").items():
        module = importlib.import_module(package)
        assert [name for name in names if not hasattr(module, name)] == []
    assert set(pinned("names")["shorec"]) <= set(shorec.__all__)
    for kind, names in pinned("members").items():
        assert set(names) <= set(dir(getattr(shorec, kind)))


@pytest.mark.parametrize(("name", "then"), pinned("signatures").items())
def test_old_calls_bind(name, then):
    function = operator.attrgetter(name)(shorec)
    bind = inspect.signature(function).bind
    named = [(key, kind, default) for key, kind, default in then if not kind.startswith("VAR")]
    positional = [key for key, kind, _ in named if kind.startswith("POSITIONAL")]
    keywords = {key: key for key, kind, _ in named if kind == "KEYWORD_ONLY"}
    everything = {key: key for key, _, _ in named}
    assert bind(*positional, **keywords).arguments == everything
    assert bind(**everything).arguments == everything
    bind(**{key: key for key, _, default in named if default is None})
    defaults = {key: default for key, _, default in release.parameters(function)}
    for key, _, default in named:
        assert default is None or defaults[key] in (default, RESPELT.get(key, default)), key


def test_keywords_behind_options_are_taken():
    running = {"seed": 1, "threads": 1, "progress": False, "max_errors": None}
    experiment = "steane", "strong"
    assert len(next(shorec.sample_records(*experiment, 0.01, 5, **OPTIONS))) == 5
    assert shorec.estimate(*experiment, 0.01, **OPTIONS, **running).rate > 0
    assert shorec.pseudothreshold(*experiment, 0.2, **OPTIONS, **running).value > 0
    assert shorec.verify(*experiment, **OPTIONS, **running).t == 1
    assert shorec.sweep(*experiment, 0.01, 5, **OPTIONS, **running)[0].cycles == 2
    assert shorec.sinter_tasks(*experiment, 0.01, **OPTIONS)[0][0].json_metadata["cycles"] == 2


@pytest.mark.parametrize("command", sorted({key.split()[0] for key in pinned("flags")}))
def test_every_flag_is_there(command):
    actions = release.flags(command)
    flags = {k.split()[1]: v for k, v in pinned("flags").items() if k.split()[0] == command}
    for flag, then in flags.items():
        now = actions[flag]
        assert now.nargs == then["nargs"] or (now.nargs in ("?", "+") and not then["nargs"]), flag
        assert str(now.default) in (then["default"], RESPELT.get(flag, then["default"])), flag
        assert now.choices is None or set(then["choices"]) <= set(now.choices), flag
    required = {flag for flag, action in actions.items() if action.required}
    assert required <= {flag for flag, then in flags.items() if then["required"]}


def test_the_table_of_moves_leads_somewhere():
    for old, homes in _moved.MODULES.items():
        assert importlib.import_module(old).__spec__.origin is None, f"{old} has not moved"
        assert all(importlib.import_module(home).__spec__.origin for home in homes)
    for old in _moved.NAMES:
        module, _, name = old.rpartition(".")
        assert hasattr(importlib.import_module(module), name)


def test_a_moved_module_serves_imports_and_pickles(monkeypatch):
    monkeypatch.setitem(_moved.MODULES, "shorec.codes.gone", ("shorec.protocols", "shorec.codes"))
    monkeypatch.setitem(_moved.NAMES, "shorec.codes.gone.Code", "shorec.codes.StabilizerCode")
    try:
        from shorec.codes.gone import as_code

        from shorec.codes import gone

        assert as_code is shorec.as_code
        assert pickle.loads(b"cshorec.codes.gone\nCode\n.") is shorec.StabilizerCode
        assert {"Code", "as_code", "stop_rule"} <= set(gone.__all__)
        assert not hasattr(gone, "nothing")
    finally:
        del sys.modules["shorec.codes.gone"], sys.modules["shorec.codes"].gone
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("shorec.codes.never")
