"""The manual and the docstrings say what the product does."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import pytest

import shorec
from shorec.cli.dispatch import parse

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [info.name for info in pkgutil.walk_packages(shorec.__path__, "shorec.")]
PUBLIC = {name: getattr(shorec, name) for name in shorec.__all__}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def run_examples(test):
    assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0


@each_page
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = dict(PUBLIC) if page.name == "api.md" else {}
    for block in blocks(page, "python"):
        if block.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            run_examples(test)
            names = test.globs
        else:
            exec(compile(block, str(page), "exec"), names)


def test_examples_in_private_docstrings_run():
    shown = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    tests = [
        test
        for name in MODULES
        if not name.endswith(("__main__", "_core"))
        for test in doctest.DocTestFinder().find(importlib.import_module(name))
        if not all(example.source.splitlines()[0] in shown for example in test.examples)
    ]
    assert tests
    for test in tests:
        run_examples(test)


def test_commands_have_the_flags_that_the_manual_uses():
    text = "\n".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", "")
    commands = re.findall(r"(?m)(?:^|&& )shorec ([^|>\n]*)", text)
    assert len(commands) > 10
    for command in commands:
        words = shlex.split(command, comments=True)
        assert parse(words).command == words[0]


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_api_reference_is_current_and_complete():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    made = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"]()
    assert text == made, "run python docs/make_api.py"
    assert sorted(re.findall(r"(?m)^### `(\w+)`", text)) == sorted(PUBLIC)
