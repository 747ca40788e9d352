"""Write docs/api.md from the docstrings of the public names. A test checks that it is current."""

import dataclasses
import functools
import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shorec

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "sampling": "Sampling",
    "codes": "Codes",
    "circuits": "Circuits and noise",
    "protocols": "Stop rules and bounds",
    "verification": "Verification",
    "analysis": "Rare events and pseudothresholds",
    "studies": "Sweeps and plots",
}
HEAD = """# API reference

Every name here is importable from `shorec`, and is typed. Anything else is private. Bad input
raises `ValueError` or `TypeError`. The examples assume `from shorec import *`.

<!-- Made from the docstrings by `python docs/make_api.py`. -->
"""


def signature(name: str, function: Any) -> str:
    """The call, without the types."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def markdown(docstring: str) -> str:
    """Fence the examples, and turn the entries under headings such as `Args:` into a list."""
    paragraphs = []
    for text in docstring.split("\n\n"):
        if text.startswith(">>>"):
            text = f"```python\n{text}\n```"
        elif text.startswith("Raises:"):
            text = " ".join(re.sub(r"Raises:\s+(\w+)", r"Raises `\1`", text).split())
        elif re.match(r"\w+:\n", text):
            text = re.sub(r"(?m)^    ([\w*, ]+):", r"- `\1`:", text.partition("\n")[2])
            text = re.sub(r"(?m)^ {4,}", "  ", text)
        paragraphs.append(text)
    return "\n\n".join(paragraphs)


def members(kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        if name.startswith("_") or hasattr(dict if issubclass(kind, dict) else tuple, name):
            continue
        if inspect.isroutine(member) and not isinstance(member, functools.cached_property):
            name = signature(name, member)
        elif not isinstance(member, property | functools.cached_property):
            continue
        summary = " ".join((inspect.getdoc(member) or "").split("\n\n")[0].split())
        yield f"| `{name}` | {summary.replace('|', '&#124;')} |"


def entry(name: str) -> Iterator[str]:
    value = getattr(shorec, name)
    yield f"### `{name}`"
    if inspect.isfunction(value) or name in ("NoiseModel", "StabilizerCode"):
        yield f"`{signature(name, value)}`"
    elif dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        fields = (field for field in inspect.signature(value).parameters if field[0] != "_")
        yield f"Fields: {', '.join(f'`{field}`' for field in fields)}."
    yield markdown(inspect.getdoc(value) or "")
    if inspect.isclass(value) and (rows := list(members(value))):
        yield "\n".join(["| member | meaning |", "|---|---|", *rows])


def page() -> str:
    parts = [HEAD.rstrip()]
    for package, title in SECTIONS.items():
        parts.append(f"## {title}")
        names = importlib.import_module(f"shorec.{package}").__all__
        for name in sorted(names, key=lambda name: not name.islower()):
            parts.extend(entry(name))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
