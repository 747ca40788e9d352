"""Packages import only from those above them in the table of docs/architecture.md."""

import ast
import importlib.util
import re
from pathlib import Path

import pytest

import shorec

ROOT = Path(shorec.__file__).parent
HELPERS = ["_core", "_arguments", "_status", "_display", "_disk_cache", "_once"]
PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
TABLE = PAGE.partition("## Layout")[2].partition("\n## ")[0]
LAYERS = [*HELPERS, *re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|(.*?)\|", TABLE)))]
LAYERS += ["_moved", "__main__", "__init__"]


def layer_of(name):
    """The layer of a dotted name, or None if it is not shorec's or is the package itself."""
    package, _, rest = name.partition(".")
    first = rest.partition(".")[0]
    if package != "shorec" or first in ("", "__version__"):
        return None
    if first in LAYERS:
        return first
    return layer_of(getattr(shorec, first).__module__)


def imported_names(source, package):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                base = importlib.util.resolve_name("." * level + (module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in names)
            case ast.Attribute(ast.Name("shorec"), name):
                yield f"shorec.{name}"
            case ast.Call(function, [first, *_]) if ast.unparse(function).endswith(
                ("import_module", "__import__")
            ):
                text = first.values[0] if isinstance(first, ast.JoinedStr) else first
                if isinstance(text, ast.Constant):
                    yield importlib.util.resolve_name(text.value, package)


def layers_imported(source, package):
    return {layer_of(name) for name in imported_names(source, package)} - {None}


@pytest.mark.parametrize(
    "source",
    [
        "from shorec.studies import sweep",
        "from shorec.studies.sweep_file import *",
        "import shorec.studies.tasks as tasks",
        "from shorec import studies",
        "from shorec import sweep",
        "from .. import studies",
        "from ..studies.tasks import Task",
        "def later():\n    import shorec\n    return shorec.sweep",
        "importlib.import_module('shorec.studies')",
        "import_module(f'shorec.studies.{name}')",
        "__import__('shorec.studies')",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert layers_imported(source, "shorec.codes") == {"studies"}


def test_imports_point_one_way():
    edges = set()
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        package = ".".join(["shorec", *parts[:-1]])
        edges |= {(parts[0], to) for to in layers_imported(path.read_text("utf-8"), package)}
    assert ("sampling", "circuits") in edges
    assert [edge for edge in edges if LAYERS.index(edge[0]) < LAYERS.index(edge[1])] == []
