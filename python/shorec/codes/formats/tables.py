"""Text whose rows are generators and logical operators, under headings or with labels.

What surrounds the rows comes off in this order: markup, statements such as "d = 3", labels that end
in ":" or "=", column headers, and columns of labels. The rows are then sorted by what their labels
and headings call them, and read as Pauli strings or as a matrix.
"""

import itertools
import re
from dataclasses import replace
from typing import TypeAlias

from shorec.codes.contents import Claim, Contents, Gapped, Logicals, Pair
from shorec.codes.formats.cells import BARE, Header, header_of, is_name, plain_lines, row_size
from shorec.codes.formats.matrix_text import read_matrix_text
from shorec.codes.formats.pauli_text import is_pauli_text, read_pauli_text
from shorec.codes.formats.row_labels import check_unlabelled, strip_assigned, strip_columns
from shorec.codes.formats.text import (
    LOGICAL_KINDS,
    MAX_TITLE,
    SUBSYSTEM,
    Line,
    Role,
    check_type,
    is_prose,
    letters,
    note_role,
    role_of,
    split_titles,
)
from shorec.codes.inputs import MAX_LABELLED_LINES
from shorec.codes.matrices import Matrix
from shorec.codes.paulis import Strings

_Rows: TypeAlias = Strings | Matrix | Pair | Gapped

_MOST_PARTS = 20
_LETTERS: dict[str, Role] = {"S": "generators", "L": "logicals", "T": "other"}
_TYPED: dict[str, tuple[Role, Role]] = {"x": ("Hx", "Lx"), "z": ("Hz", "Lz")}

_PARAMETERS = re.compile(
    r"(?:\[\[|\u27e6) ?(?![01]\b)([0-9]{1,4}) ?, ?([0-9]{1,4}) ?(?:, ?([0-9]{1,4}) ?)?"
    r"(?:\]\]|\u27e7)"
)
_KEY = r"(?:(?:code|min|minimum)[ _])?(?P<key>distance|dmin|[nkd])"
_FIELD = re.compile(rf"""(?<![\w-]){_KEY}"? ?[:=,;\t ][ \t"]*+(?P<value>[0-9]{{1,4}})\b""", re.I)
_COMMENT = re.compile(r"^[ \t]*+(?:#|%|//)++(.{1,200})$", re.M)
_NAME = re.compile(r"""\W?(?:code[ _])?name"? ?[:=]\s*+(.{1,200})""", re.I)
_MOST_CLAIMS = 100


def read_table(lines: list[Line]) -> Contents:
    """The code of a text file that is in no stricter format."""
    lines = list(plain_lines(lines))
    # Two rows can be numbered with just 0 and 1, but not so many.
    is_bare = len(lines) > 20 and all(
        BARE.fullmatch(line.text) and not (line.note or line.label) for line in lines
    )
    if is_bare or len(lines) > MAX_LABELLED_LINES:
        return Contents(_read(lines, None))
    lines, claims, name = _take_statements(lines)
    lines, headers = _take_headers(strip_assigned(lines))
    header = headers[0] if headers else None
    lines = _without_label_columns(lines, header)
    for each in headers:
        below = (line for line in lines if line.number > each.line.number)
        row = next(below)
        each.check(next(below, row) if is_name(row.text) else row)  # pandas names its index there

    sections = _sort(lines)
    if "gauge" in sections:
        raise sections["gauge"][0].error(SUBSYSTEM)
    if sections and "generators" not in sections:
        raise ValueError("the file holds logical operators or the like, but no generators")
    body = _read(sections.get("generators", []), header)
    logicals = [
        part
        for role, kind in LOGICAL_KINDS.items()
        if role in sections
        for part in _logicals(kind, _read(sections[role], header))
    ]
    return Contents(body, mentions=claims, logicals=logicals, name=name)


def _take_headers(lines: list[Line]) -> tuple[list[Line], list[Header]]:
    """A header comes before the first row, or after a blank line or a heading."""
    rest: list[Line] = []
    headers: list[Header] = []
    lines = list(lines)
    depth = 0  # of brackets, inside which a short line is the end of a row
    for index, line in enumerate(lines):
        at_start = not rest or line.after_gap or line.note or not row_size(rest[-1].text)
        at_start = at_start and depth <= 0
        depth += line.text.count("[") - line.text.count("]")
        below = lines[index + 1] if index + 1 < len(lines) else None
        if at_start and below and below.number > line.number and (found := header_of(line, below)):
            headers.append(found)
            note = below.note or line.note
            lines[index + 1] = replace(below, after_gap=line.after_gap, note=note)
        else:
            rest.append(line)
    return rest, headers


def _without_label_columns(lines: list[Line], header: Header | None) -> list[Line]:
    """Columns run through the whole file or, failing that, through each of its parts."""
    columns = len(header.names) if header else None
    stripped = strip_columns(lines, columns)
    if stripped == lines:
        parts: list[list[Line]] = [[]]
        for before, line in zip([*lines[:1], *lines], lines, strict=False):
            marked = line.note or (header and line.after_gap) or _heading(line.text, True)
            if marked or bool(line.label) != bool(before.label):
                parts.append([])
            parts[-1].append(line)
        if 1 < len(parts) <= _MOST_PARTS:
            stripped = [line for part in parts for line in strip_columns(part, columns)]
    check_unlabelled(stripped)
    return stripped


def _sort(lines: list[Line]) -> dict[Role, list[Line]]:
    """The lines of each role. A heading holds until the next, and a label over bare rows."""
    sections: dict[Role, list[Line]] = {}
    heading: Role = "generators"
    role: Role = heading
    note, begun = "", False
    labels = [line.label for line in lines if line.label]
    typed = all(_type(label) or _label_role(label) for label in labels)
    for line in lines:
        if not line.label and (above := note_role(line.note)):
            role = heading = above
        if not line.label and (found := _heading(line.text, begun)):
            role = heading = found
            note = found if found in ("Hx", "Hz") else ""
            continue
        if line.label:
            above = role_of(line.note) if line.note != line.label else None
            heading = above or heading
            role = _label_role(line.label) or heading
            kind = _type(line.label)
            if kind and (role == "logicals" or (role == "generators" and typed)):
                role = _TYPED[kind][role == "logicals"]
            note = role if role in ("Hx", "Hz") else note
        elif check_type(line.note) or (is_prose(line.text) and check_type(line.text)):
            role = heading = heading if role_of(line.note) else "generators"
        begun = begun or not is_prose(line.text)
        section = "generators" if role in ("Hx", "Hz") else role
        sections.setdefault(section, []).append(replace(line, note=note) if note else line)
        note = ""
    return sections


def _heading(text: str, begun: bool) -> Role | None:
    """Above the first row a line with more words is a title. Below it, it must be a heading."""
    if len(text) > MAX_TITLE or row_size(text) > 2:
        return None
    if short := re.fullmatch(r"([SLT]) ?[:=]", text):
        return _LETTERS[short[1]]
    bare = re.sub(r"\(.*", "", text)
    if not re.search(r"[0-9,;\t]\W*+[\w.]", bare) and (role := role_of(bare)):
        return role
    if begun and re.match(r"\W*+(?:\w++ ){0,2}logical\D*+$", text, re.I):
        kinds = set(re.findall(r"\b[XZ]\b", text))
        return _TYPED[kinds.pop().lower()][1] if len(kinds) == 1 else "logicals"
    return None


def _label_role(label: str) -> Role | None:
    roles = (role_of(part) for part in [label, *label.split("\t")])
    return next(filter(None, roles), None)


def _type(label: str) -> str:
    """The letter of a label such as "X1", "S_1^Z" or "X check 2"."""
    for part in label.split("\t"):
        if found := re.fullmatch(r"[ghms]?([xz])|([xz])[ghms]", letters(part)):
            return found[1] or found[2]
    return (check_type(label) or "").lower()


def _read(lines: list[Line], header: Header | None) -> _Rows:
    rows, titles = split_titles(lines)
    if is_pauli_text(rows):
        return read_pauli_text(rows, titles)
    body = read_matrix_text(rows, titles)
    if header and isinstance(body, Matrix | Gapped):
        whole = body if isinstance(body, Matrix) else body.whole
        return arranged if (arranged := header.arrange(whole)) is not whole else body
    return body


def _logicals(kind: str, body: _Rows) -> list[Logicals]:
    if isinstance(body, Pair):
        return [Logicals(kind or "X", body.hx), Logicals(kind or "Z", body.hz)]
    return [Logicals(kind, body.whole if isinstance(body, Gapped) else body)]


def mentions(text: str) -> list[Claim]:
    """Each [[n,k,d]] in the text, and each comment such as "# n = 7, k = 1"."""
    found = itertools.islice(_PARAMETERS.finditer(text), _MOST_CLAIMS)
    claims = [Claim(*(int(part) if part else None for part in each.groups())) for each in found]
    comments = itertools.islice(_COMMENT.finditer(text), _MOST_CLAIMS)
    return claims + _merged([_fields(comment[1]) for comment in comments])


def _take_statements(lines: list[Line]) -> tuple[list[Line], list[Claim], str | None]:
    """The other lines, the claims of lines such as "d = 3", and the name."""
    rest, fields, name = [], [], None
    # Rows of digits may be labelled a, b, c, d.
    runs = {len(run[0]) for line in lines[:50] if (run := re.search("[01]{2,}$", line.text[-6:]))}
    labelled_runs = sum(bool(re.fullmatch(r"\w\W+[01]{2,4}", line.text)) for line in lines[:50])
    for line in lines:
        stated = _fields(line.text)
        if stated and not (labelled_runs > 2 and len(str(max(stated.values()))) in runs):
            fields.append(stated)
        elif named := _NAME.fullmatch(line.text):
            name = named[1].strip(" \t,;\"'") or None
        else:
            rest.append(line)
    return rest, _merged(fields), name if name and name.isprintable() else None


def _fields(text: str) -> dict[str, int]:
    """The values of a line that holds nothing else."""
    if len(text) > MAX_TITLE or _FIELD.sub("", text).strip(' \t,;."'):
        return {}
    found = [(each["key"].lower(), each["value"]) for each in _FIELD.finditer(text)]
    keys = {"n": "n", "k": "k"}
    return {keys.get(key, "distance"): int(v) for key, v in found if v == str(int(v))}


def _merged(fields: list[dict[str, int]]) -> list[Claim]:
    """One claim of all the lines, and a new one wherever a key comes again."""
    claims: list[Claim] = []
    for each in filter(None, fields):
        if not claims or any(getattr(claims[-1], key) is not None for key in each):
            claims.append(Claim())
        claims[-1] = replace(claims[-1], **each)
    return claims
