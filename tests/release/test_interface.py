"""Programs written against a release keep working."""

import importlib
import inspect
import pickle
import pkgutil
import sys

import pytest

import shorec
from shorec import _moved
from support import release
from support.release import RELEASES, pinned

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


SIGNATURES = {
    f"{version}-{name}": (name, then)
    for version in RELEASES
    for name, then in pinned(version, "signatures").items()
}
COMMANDS = sorted({(v, key.split()[0]) for v in RELEASES for key in pinned(v, "flags")})


def find(path):
    """The object at this path from `shorec`. A function may hide a module of its name."""
    owner, _, name = f"shorec.{path}".rpartition(".")
    return getattr(pkgutil.resolve_name(owner), name)


def test_every_module_of_the_first_release_imports():
    for name in pinned("0.1", "modules")["shorec"]:
        if name != "shorec.__main__":
            package, _, module = name.rpartition(".")
            assert hasattr(__import__(package, fromlist=[module]), module), name
            assert importlib.import_module(name).__name__ == name


@pytest.mark.parametrize("version", RELEASES)
def test_every_name_and_member_is_there(version):
    for package, names in pinned(version, "names").items():
        module = importlib.import_module(package)
        assert [name for name in names if not hasattr(module, name)] == [], package
    assert set(pinned(version, "names")["shorec"]) <= set(shorec.__all__)
    for kind, names in pinned(version, "members").items():
        assert set(names) <= set(release.members(find(kind))), kind


def test_the_ready_protocols_keep_their_names():
    from shorec.protocols import ready

    for name in ("chao-reichardt", "steane-ec", "whole-syndrome"):
        assert ready.PROTOCOLS[name] is getattr(ready, name.replace("-", "_"))


@pytest.mark.parametrize(("name", "then"), SIGNATURES.values(), ids=list(SIGNATURES))
def test_old_calls_bind(name, then):
    function = find(name)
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


@pytest.mark.parametrize(("version", "command"), COMMANDS)
def test_every_flag_is_there(version, command):
    actions, stored = release.flags(command), pinned(version, "flags")
    flags = {k.split()[1]: v for k, v in stored.items() if k.split()[0] == command}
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
