"""The manual, the tutorial and the examples run, and print what they show."""

import doctest
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import shorec
from shorec.cli.dispatch import parse

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```')
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_commands(block):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    for command, shown in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block):
        done = subprocess.run(
            ["bash", "-c", command], capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert done.returncode == 0, (command, done.stderr)
        assert "warning:" not in done.stderr, (command, done.stderr)
        assert not shown or doctest.OutputChecker().check_output(shown, done.stdout, FLAGS), command


@pytest.mark.slow
@each_page
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, block in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(block, "utf-8")
        elif language == "console":
            run_commands(block)
        elif language == "python" and block.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "python":
            exec(compile(block, str(page), "exec"), names)


def test_a_command_that_prints_something_else_is_caught():
    run_commands("$ echo one \\\n  two\none ...\n")
    with pytest.raises(AssertionError):
        run_commands("$ echo one\ntwo\n")


def test_only_commands_that_need_an_install_or_a_cluster_go_unrun():
    blocks = (block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8")))
    text = "\n".join(block for language, _, block in blocks if language == "sh")
    lines = re.findall(r"(?m)^(.*&& )?shorec (.*)", text.replace("\\\n", ""))
    assert lines
    for before, command in lines:
        assert before.startswith("pip install") or "--scheduler" in command
        words = shlex.split(command, comments=True)
        assert parse(words).command == words[0]


@pytest.mark.slow
def test_the_tutorial_prints_what_is_stored(tmp_path):
    def outputs(notebook):
        for cell in notebook.cells:
            some = cell.get("outputs", [])
            text = "".join(one.text for one in some if one.get("name") == "stdout")
            yield text, sum("image/png" in one.get("data", {}) for one in some)

    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    stored = list(outputs(notebook))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert list(outputs(notebook)) == stored
    assert sum(pictures for _, pictures in stored) >= 2


@pytest.mark.slow
# pyparsing's deprecations, which an old Matplotlib sets off, are UserWarnings too.
@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_prints_rates(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert len(re.findall(r"\d\.\d+e-0\d", capsys.readouterr().out)) >= 4


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_citation_has_this_version():
    assert f"\nversion: {shorec.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
