"""Short forms to show: tables for notebooks, a repr that fits a screen, and labels of functions."""

import dataclasses
import functools
import html
import re
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

MOST_ROWS = 20
_MOST_CHARACTERS = 300

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def shortened(text: str, most: int = _MOST_CHARACTERS) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def brief_repr(value: Any) -> str:
    """A dataclass's repr, with large arrays as their shapes, and long fields cut short."""
    shown = (item.name for item in dataclasses.fields(value) if item.repr)
    fields = (f"{name}={_brief(getattr(value, name))}" for name in shown)
    return f"{type(value).__name__}({', '.join(fields)})"


def html_fields(caption: str, rows: Iterable[tuple[str, str]], font: str = "") -> str:
    """A table with a name and its text in each row."""
    style = f' style="text-align:left;white-space:pre-wrap{font and ";font-family:" + font}"'
    lines = (f"<tr>{_cell('th', name)}{_cell('td', text, style)}</tr>" for name, text in rows)
    return f"<table>{_cell('caption', caption)}{''.join(lines)}</table>"


def html_rows(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(_cell("th", name) for name in header)
    lines = ("".join(_cell("td", text) for text in row) for row in rows)
    body = "".join(f"<tr>{line}</tr>" for line in (head, *lines))
    return f"<table>{_cell('caption', caption)}{body}</table>"


def padded(rows: Sequence[Sequence[str]], left: int) -> list[list[str]]:
    """Each cell as wide as its column. The first `left` are set to the left, the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [[f"{c:{'><'[at < left]}{widths[at]}}" for at, c in enumerate(row)] for row in rows]


def _cell(tag: str, text: str, style: str = "") -> str:
    # A notebook would set the text between two dollar signs as mathematics.
    safe = html.escape(shortened(text, 1500)).replace("$", "<span>$</span>")
    return f"<{tag}{style}>{safe}</{tag}>"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        shape = f"<{value.dtype} {list(value.shape)}>"
        return str(value.tolist()) if 0 < value.size <= 24 else shape
    return shortened(repr(value), _MOST_CHARACTERS if dataclasses.is_dataclass(value) else 120)


def partial_label(function: object) -> str | None:
    """A `functools.partial` as its function and arguments. None for anything else.

    >>> partial_label(functools.partial(round, ndigits=2))
    'round(ndigits=2)'
    """
    if not isinstance(function, functools.partial) or hasattr(function, "__name__"):
        return None
    arguments = [*map(_shown, function.args)]
    arguments += (f"{key}={_shown(value)}" for key, value in sorted(function.keywords.items()))
    return f"{_name(function.func)}({', '.join(arguments)})"


def _name(value: object) -> str:
    return partial_label(value) or str(getattr(value, "__name__", type(value).__name__))


def _shown(value: object) -> str:
    """The same in every process, and on one line."""
    if callable(value) or _ADDRESS.search(repr(value)):
        return _name(value)
    return " ".join(reprlib.repr(value).split())
