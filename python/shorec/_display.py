"""Short forms of results: HTML tables for notebooks, and a repr that fits on a screen."""

import dataclasses
import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

MOST_ROWS = 20
_MOST_CHARACTERS = 300


def shortened(text: str, most: int = _MOST_CHARACTERS) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def brief_repr(value: Any) -> str:
    """A dataclass's repr, with large arrays as their shapes, and long fields cut short."""
    shown = (item.name for item in dataclasses.fields(value) if item.repr)
    fields = (f"{name}={_brief(getattr(value, name))}" for name in shown)
    return f"{type(value).__name__}({', '.join(fields)})"


def html_fields(caption: str, rows: Iterable[tuple[str, str]]) -> str:
    """A table with a name and its text in each row."""
    lines = (f"<tr>{_cell('th', name)}{_cell('td', text, 'left')}</tr>" for name, text in rows)
    return f"<table>{_cell('caption', caption)}{''.join(lines)}</table>"


def html_rows(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(_cell("th", name) for name in header)
    lines = ("".join(_cell("td", text) for text in row) for row in rows)
    body = "".join(f"<tr>{line}</tr>" for line in (head, *lines))
    return f"<table>{_cell('caption', caption)}{body}</table>"


def _cell(tag: str, text: str, side: str = "") -> str:
    # A notebook would set the text between two dollar signs as mathematics.
    safe = html.escape(shortened(text, 1500)).replace("$", "<span>$</span>")
    style = f' style="text-align:{side};white-space:pre-wrap"' if side else ""
    return f"<{tag}{style}>{safe}</{tag}>"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        shape = f"<{value.dtype} {list(value.shape)}>"
        return str(value.tolist()) if 0 < value.size <= 24 else shape
    return shortened(repr(value), _MOST_CHARACTERS if dataclasses.is_dataclass(value) else 120)
