"""The docstrings make a whole reference, and their examples run."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import shorec

PUBLIC = {name: getattr(shorec, name) for name in shorec.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(inspect.unwrap(value))]


def test_the_reference_lists_each_public_name_once():
    pages = (Path(__file__).parents[2] / "docs" / "reference").glob("*.md")
    text = "".join(page.read_text("utf-8") for page in pages)
    assert sorted(re.findall(r"(?m)^::: shorec\.(\w+)", text)) == sorted(PUBLIC)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_arguments_its_result_and_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    described = set(re.findall(r"(?m)^    \**(\w+):", text))
    described |= set(shorec.RunOptions.__annotations__) if "options" in described else set()
    assert described >= set(inspect.signature(PUBLIC[name]).parameters)
    assert "\nReturns:\n" in text
    assert "\nExamples:\n    >>> " in text


@pytest.mark.slow
def test_examples_run():
    tests = [
        test
        for module in pkgutil.walk_packages(shorec.__path__, "shorec.")
        if not module.name.endswith(("__main__", "_core"))
        for test in doctest.DocTestFinder().find(importlib.import_module(module.name))
        if test.examples
    ]
    assert len(tests) > len(FUNCTIONS)
    for test in tests:
        test.globs = {"shorec": shorec} | PUBLIC | test.globs
        assert doctest.DocTestRunner().run(test).failed == 0, test.name
