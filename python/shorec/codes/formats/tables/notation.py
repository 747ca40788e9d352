"""Tables as LaTeX, Markdown, GAP and spreadsheets write them, in plain cells."""

import re
from collections.abc import Iterator
from dataclasses import replace

from shorec.codes.formats.text import Line
from shorec.codes.paulis import plain_notation

_PLAIN = re.compile(r"[-+01IXYZ_., ;\t\[\]]*+")
_TRUTH = re.compile(r"\b(?:np\.)?(?:(true)|false)_?\b", re.I)
_GAP = re.compile(r"0\*Z\(2\)|(Z\(2\)\^0)")
_LATEX = re.compile(
    r"\\(?:begin|end)\{\w++\*?\}(?:\{[^{}]*+\})?|\\(?:[hc]line|(?:top|mid|bottom)rule)\b"
    r"|\\\\|\\[\[\],;!]|\\(?:left|right)[()\[\].]|\\(?:quad|nonumber|centering)\b"
)
_RULE = re.compile(r"[|+:\s]*+[-=]{3}[-=|+:\s]*+")
_ANGLES = str.maketrans("\u27e8\u27e9\u3008\u3009", "<><>")
_JULIA_ZERO = re.compile(r"(?<!\S)[\N{DOT OPERATOR}\N{MIDDLE DOT}](?!\S)")


def plain_lines(lines: list[Line]) -> Iterator[Line]:
    """Lines that hold only markup are left out."""
    for line in lines:
        if _RULE.fullmatch(line.text):
            continue
        if _PLAIN.fullmatch(line.text):
            yield line
        elif (text := _plain(line.text)).strip(" ,") or not line.text:
            yield replace(line, text=text)


def _plain(text: str) -> str:
    # A truth value in a title stays a word.
    if len(text) > 1000 or len(_TRUTH.findall(text)) > 1 or not _TRUTH.sub("", text).strip(' [],"'):
        text = _TRUTH.sub(_bit, text)
    text = _GAP.sub(_bit, text)
    if not re.search("[IXYZ]", text):
        text = _JULIA_ZERO.sub(".", text)
    is_latex = "\\\\" in text or re.search(r"\$|&[ =]", text)
    text = plain_notation(_LATEX.sub(" ", text)).translate(_ANGLES).strip()
    if is_latex:
        text = re.sub(r"& ?= ?&?|= ?&", "=", text).replace("&", ",")
    if text.startswith("|") and text.endswith("|"):
        text = text[1:-1].replace("|", ",").replace("`", "").strip()
    return text


def _bit(match: re.Match[str]) -> str:
    return "1" if match[1] else "0"
