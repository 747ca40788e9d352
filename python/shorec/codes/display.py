"""A code as a small table for notebooks."""

import html
from collections.abc import Iterable, Sequence

import numpy as np

from shorec.codes.gf2 import BitArray
from shorec.codes.paulis import brief
from shorec.codes.symplectic import halves

_MOST_ROWS = 6
_MOST_CHARACTERS = 64


def clipped(text: str) -> str:
    """The text, or its start if it is long."""
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 3] + "..."


def weight_range(matrix: BitArray) -> str:
    """The weights of the rows, as "4" or "4 to 6"."""
    weights = np.bitwise_or(*halves(matrix)).sum(axis=1)
    return " to ".join(map(str, sorted({weights.min(), weights.max()})))


def operator_lines(matrix: BitArray, signs: Sequence[int] = ()) -> list[str]:
    """The first few operators, and the count of the rest."""
    lines = [
        clipped(("-" if signs and signs[index] < 0 else "") + brief(row))
        for index, row in enumerate(matrix[:_MOST_ROWS])
    ]
    left = len(matrix) - len(lines)
    return [*lines, f"and {left:,} more"] if left else lines


def html_table(caption: str, rows: Iterable[tuple[str, list[str]]]) -> str:
    """A heading and some lines of text in each row. Rows with no lines are left out."""
    cells = (
        f'<tr><th>{name}</th><td style="text-align:left;font-family:monospace">'
        f"{'<br>'.join(map(html.escape, lines))}</td></tr>"
        for name, lines in rows
        if lines
    )
    return f"<table><caption>{html.escape(clipped(caption))}</caption>{''.join(cells)}</table>"
