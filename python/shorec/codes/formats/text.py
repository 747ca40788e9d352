"""What all text formats share: encodings, comments, titles, and names such as "Hx"."""

import codecs
import json
import re
import reprlib
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from shorec.codes.inputs import check_items

MAX_TITLE = 1000  # characters; a longer line is taken for data

_MARKS = [  # UTF-32 first: its little-endian mark starts with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]
_PLAIN = {
    "\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\x1a": "",
    "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}\N{EN DASH}": "-",
    "\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
_FENCE = re.compile(r"^```.*", re.M)
# A spreadsheet's error value is a bad cell, not a comment.
_COMMENT = re.compile(r"#(?!N/A|NAME\?|(?:REF|DIV/0|VALUE|NUM|NULL)!)|%|//")
_JSON_COMMENT = re.compile(r"^[ \t]*+(?:#|//).*", re.M)
NO_WORDS = {"NA", "NAN", "INF", "INFINITY", "NULL", "NONE", "TRUE", "FALSE"}
_BLANK = re.compile(r"""[\s,;"']*+""")
# "Hx = np.array" before a bracket, or a data type after one.
_ASSIGNMENT = re.compile(r"([a-z_]\w{0,40}) ?[:=]\s*+(?=(?:[a-z.]{0,12}\()?[\[({])", re.I)
_DECORATION = re.compile(
    r"(?:numpy\.|np\.)?(?:array|matrix)(?=\()|(?:stim\.)?PauliString(?=\()"
    r"|dtype ?= ?[\w.]++"
)
_TYPE_LABEL = re.compile(r"\bh_?([xz])\b|\b([xz])[-_ ](?:type|check|stabili[sz]er|generator)", re.I)
_ENTRY = re.compile(r"[IXYZixyz_.]|[01](?:\.0*+)?(?:e\+0++)?")
_ROW = re.compile(r"[IXYZixyz_.]+|[01]+")
_HEADING = re.compile(
    r"\[\[ ?(?![01]\b)[0-9]++ ?, ?[0-9]++ ?(?:, ?[0-9]++ ?)?\]\]\W*+$"  # [[5,1,3]]
    r"|[nkd] ?=|(?:\W*+q_?[0-9]++)++\W*+$",  # n = 5, or column names q0, q1
    re.I,
)

# What a key, a heading or a label says that its rows are.
Role: TypeAlias = Literal["generators", "Hx", "Hz", "logicals", "Lx", "Lz", "gauge", "other"]
LOGICAL_KINDS: dict[Role, str] = {"Lx": "X", "Lz": "Z", "logicals": ""}
SUBSYSTEM = "gauge operators make it a subsystem code; only stabilizer codes are supported"

_NOUNS = r"(?:operators?|ops?|generators?|basis|matrix|tableau|group|list|strings?)*"
_CHECK = r"(?:(?:parity)?check|stabili[sz]er|stab|generator|gen)s?"
_LOGICAL = r"(?:logical|log|l|bar|overline|encoded)s?"
_PATTERNS: dict[Role, str] = {
    "generators": rf"h|pcm|(?:isotropic)?{_CHECK}{_NOUNS}",
    "Hx": rf"(?:h|s|pcm|{_CHECK})x|x(?:type)?{_CHECK}{_NOUNS}",
    "Hz": rf"(?:h|s|pcm|{_CHECK})z|z(?:type)?{_CHECK}{_NOUNS}",
    "logicals": rf"logicals?{_NOUNS}",
    "Lx": rf"{_LOGICAL}{_NOUNS}xs?{_NOUNS}|x(?:type)?{_LOGICAL}{_NOUNS}",
    "Lz": rf"{_LOGICAL}{_NOUNS}zs?{_NOUNS}|z(?:type)?{_LOGICAL}{_NOUNS}",
    "gauge": rf"[xz]?gauges?[xz]?{_NOUNS}",
    "other": rf"(?:destabili[sz]ers?|pureerrors?){_NOUNS}",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
_BARS = str.maketrans(dict.fromkeys("\N{COMBINING MACRON}\N{COMBINING OVERLINE}", "bar"))


@dataclass(frozen=True)
class Line:
    """A line that holds something, without its comment."""

    number: int
    text: str
    after_gap: bool = False  # a blank line comes between it and the one before
    note: str = ""  # the last comment, title or variable name that introduced it
    label: str = ""  # its own name or number; tabs part those of several columns

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


def decode(data: bytes) -> str:
    """The text, with plain punctuation and newlines."""
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"the file is not text: {error}") from None
        # Only ASCII has meaning here, so a wrong code page can spoil no more than a comment.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("the file is not text: it holds a NUL byte")
    for characters, plain in _PLAIN.items():
        for character in characters:
            text = text.replace(character, plain)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_items(text.count("\n"), "lines")
    return _FENCE.sub("", text)


def parse_json(
    text: str, make_object: Callable[[list[tuple[str, Any]]], Any], hint: str = ""
) -> Any:
    """JSON in which whole lines may be comments. `hint` ends the message of a syntax error."""
    try:
        return json.loads(_JSON_COMMENT.sub("", text), object_pairs_hook=make_object)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}{hint}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None


def split_lines(text: str) -> list[Line]:
    """The lines that are neither blank nor comments."""
    lines, after_gap, note = [], False, ""
    for number, whole in enumerate(text.split("\n"), start=1):
        body, *comment = _COMMENT.split(whole.strip(), maxsplit=1)
        if _BLANK.fullmatch(body):
            after_gap |= not comment
            if comment and (check_type(comment[0]) or _is_heading(comment[0])):
                note = comment[0]
            continue
        label = comment[0] if comment and role_of(comment[0]) in LOGICAL_KINDS else ""
        if assignment := _ASSIGNMENT.match(body):
            label, body = assignment[1], body[assignment.end() :]
            note = note if _is_heading(note) and not role_of(label) else label
        if _DECORATION.search(body[:50]) or _DECORATION.search(body[-50:]):
            body = _DECORATION.sub("", body)
        lines.append(Line(number, body.strip(), after_gap, note, label))
        after_gap, note = False, ""
    return lines


def _is_heading(comment: str) -> bool:
    """True of "logical X" and of Octave's "name: Lx", but not of "logicals: 1"."""
    return not re.search(r"[:=]\s*+[0-9]", comment) and bool(note_role(comment))


def note_role(note: str) -> Role | None:
    """The role that a comment gives to the rows below it."""
    return role_of(note.strip().removeprefix("name:"))


def check_type(note: str) -> str | None:
    """The letter X or Z, if a note such as "Hx" or "Z-type checks" names that type alone."""
    if len(note) > MAX_TITLE or "logical" in note.lower():
        return None
    types = {(short or long).upper() for short, long in _TYPE_LABEL.findall(note)}
    return types.pop() if len(types) == 1 else None


def split_titles(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The lines of data, and the prose above them. Further down only "Hx" and the like may be."""
    data: list[Line] = []
    titles: list[Line] = []
    label = ""
    for line in lines:
        if not is_prose(line.text):
            data.append(replace(line, note=label) if label else line)
            label = ""
            continue
        titles.append(line)
        if check_type(line.text):
            label = line.text
        elif data:
            raise line.error(
                f"{reprlib.repr(line.text)} is not a row; if it is a comment, start it with #"
            )
    if not data:
        start = f"; line {lines[0].number} is {reprlib.repr(lines[0].text)}" if lines else ""
        raise ValueError(f"the file holds no Pauli strings and no 0/1 matrix{start}")
    return data, titles


def check_titles(titles: list[Line], width: int) -> None:
    """Refuse to skip prose that may be a damaged row of this many entries."""
    for title in titles:
        tokens = re.findall(r"""[^\s,;:=|"'()\[\]]+""", title.text)
        tokens = [token.lstrip("+-") for token in tokens]
        entries = sum(bool(_ENTRY.fullmatch(token)) for token in tokens)
        whole_row = any(len(token) == width > 1 and _ROW.fullmatch(token) for token in tokens)
        garbled = len(tokens) == 1 and len(tokens[0]) == width and tokens[0].isupper()
        if (
            whole_row
            or (2 * entries > len(tokens) and not _HEADING.match(title.text))
            or entries >= max(width, 3)
            or (garbled and not check_type(title.text))
            or re.search(r"\b[XYZ][0-9]+[* ]?[XYZ][0-9]", title.text)
        ):
            raise title.error(
                f"{reprlib.repr(title.text)} may be a damaged row; if not, start it with #"
            )


def is_prose(text: str) -> bool:
    """Whether a line has words. A row with a typo in it has none, and is refused as a row."""
    if len(text) > MAX_TITLE:
        return False
    if check_type(text) or _HEADING.match(text):
        return True
    words = set(re.findall(r"[^\W\d_]{2,}", text.upper())) - NO_WORDS
    return any(2 * sum(map(word.count, "IXYZ")) < len(word) for word in words)


def letters(name: str) -> str:
    """A name without its case, digits and punctuation."""
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name).translate(_BARS).lower())


def role_of(name: str) -> Role | None:
    """The role that a name such as "Hx", "logical_z" or "Stabilizers:" gives.

    >>> [role_of(name) for name in ("H_X", "Z logicals:", r"\\bar{X}_1", "g1")]
    ['Hx', 'Lz', 'Lx', None]
    """
    if len(name) > 80 or not (found := _ROLE.fullmatch(letters(name))):
        return None
    return next(role for role in _PATTERNS if role == found.lastgroup)
