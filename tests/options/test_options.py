"""One declaration of each option serves every entry point."""

import inspect
import json
import pydoc

import pytest

import shorec
from shorec.cli import main
from shorec.options import OPTIONS, RUN_OPTIONS
from support import release

CALLS = {
    shorec.run_shots: (0.01, 10),
    shorec.sample_records: (0.01, 10),
    shorec.estimate: (0.01,),
    shorec.pseudothreshold: (),
    shorec.verify: (),
    shorec.sweep: (0.01, 10),
    shorec.sinter_tasks: (0.01,),
}


@pytest.mark.parametrize("function", CALLS)
def test_an_entry_point_shows_the_options_and_refuses_others(function):
    parameters = inspect.signature(function).parameters
    assert all(parameters[name].default == option.default for name, option in OPTIONS.items())
    assert "max_attempts: int = 64" in pydoc.render_doc(function, renderer=pydoc.plaintext)
    with pytest.raises(TypeError, match=r"unknown option 'cycle'; known: .*cycles"):
        function("steane", "strong", *CALLS[function], cycle=2)


def test_run_shots_explains_each_option():
    text = " ".join(shorec.run_shots.__doc__.split())
    assert all(f"{name}: {option.help}" in text for name, option in RUN_OPTIONS.items())


@pytest.mark.parametrize("command", ["run", "sweep", "threshold", "verify"])
def test_each_option_is_a_flag(command):
    defaults = {action.dest: action.default for action in release.flags(command).values()}
    assert all(defaults[name] == option.default for name, option in OPTIONS.items())


def test_the_gadget_flag_takes_any_text(capsys):
    assert main(["run", "--code", "steane", "-p", "0", "--gadget", "nonesuch"]) == 2
    assert "nonesuch" in capsys.readouterr().err


def test_a_recovery_left_out_is_minimum_weight(capsys):
    left_out, none, named = (
        shorec.sweep("steane", "strong", 0.01, 100, seed=1, **options)[0]
        for options in ({}, {"recovery": None}, {"recovery": "min-weight"})
    )
    assert left_out == none == named
    assert left_out.settings["recovery"] == "min-weight"
    main(["threshold", "--code", "steane", "--rel-error", "0.3", "--seed", "1", "--json"])
    labels = json.loads(capsys.readouterr().out)
    assert (labels["recovery"], labels["gadget"]) == ("min-weight", "shor")
