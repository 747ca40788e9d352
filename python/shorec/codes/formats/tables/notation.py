"""Tables as LaTeX, Markdown, GAP and spreadsheets write them, in plain cells."""

import re
from collections.abc import Iterator
from dataclasses import replace

from shorec.codes.formats.text import Line
from shorec.codes.paulis import plain_notation

BARE = re.compile(r"[-+01e., ;\t\[\]]*+|[-+IXYZ_., ;\t]*+")  # holds entries and nothing else
_NUMBERS = re.compile(r"[-+0-9., ;\t]*+")
_TRUTH = re.compile(r"\b(?:np\.)?(?:true|false)_?\b", re.I)
_TRUE = re.compile(r"\b(?:np\.)?true_?\b", re.I)
_LATEX = re.compile(
    r"\\(?:begin|end)\{\w++\*?\}(?:\{[^{}]*+\})?|\\(?:[hc]line|(?:top|mid|bottom)rule)\b"
    r"|\\\\|\\[\[\],;!]|\\(?:left|right)[()\[\].]|\\(?:quad|nonumber|centering)\b"
)
_RULE = re.compile(r"[|+:\s]*+[-=]{3}[-=|+:\s]*+")
_PANDAS_FOOTER = re.compile(r"(?:Name: .{0,80}, )?dtype: \w++|\[[0-9]++ rows x [0-9]++ columns\]")
_R_INDEX = re.compile(r"\[,([0-9]++)\]|^\[([0-9]++),\]")
_INITIALS = re.compile(r"[TF](?:[ ,;\t]++[TF])++")
_ANGLES = str.maketrans("\u27e8\u27e9\u3008\u3009", "<><>")
_JULIA_ZERO = re.compile(r"(?<!\S)[\N{DOT OPERATOR}\N{MIDDLE DOT}](?!\S)")


def plain_lines(lines: list[Line]) -> Iterator[Line]:
    """Lines that hold only markup are left out."""
    for line in lines:
        if _RULE.fullmatch(line.text) or _PANDAS_FOOTER.fullmatch(line.text):
            continue
        if BARE.fullmatch(line.text) or _NUMBERS.fullmatch(line.text):
            yield line
        elif (text := _plain(line.text)).strip(" ,") or not line.text:
            yield replace(line, text=text)


def _plain(text: str) -> str:
    if _INITIALS.fullmatch(text):
        return text.replace("T", "1").replace("F", "0")
    text = _R_INDEX.sub(r"\1\2", text) if text.startswith("[") else text
    # A truth value in a title stays a word.
    if len(text) > 1000 or len(_TRUTH.findall(text)) > 1 or not _TRUTH.sub("", text).strip(' [],"'):
        text = _TRUTH.sub("0", _TRUE.sub("1", text))
    text = text.replace("0*Z(2)", "0").replace("Z(2)^0", "1")  # GAP's elements of GF(2)
    if not text.isascii() and not re.search("[IXYZ]", text):
        text = _JULIA_ZERO.sub(".", text)
    is_latex = "\\\\" in text or re.search(r"\$|&[ =]", text)
    text = plain_notation(_LATEX.sub(" ", text)).strip()
    text = text if text.isascii() else text.translate(_ANGLES)
    if is_latex:
        text = re.sub(r"& ?= ?&?|= ?&", "=", text).replace("&", ",")
    if text.startswith("|") and text.endswith("|"):
        text = text[1:-1].replace("|", ",").replace("`", "").strip()
    return text
