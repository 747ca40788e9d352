"""What text says about its code: "[[7,1,3]]", "d = 3" or "name: Steane"."""

import itertools
import re
from dataclasses import replace

from shorec.codes.formats.contents import Claim
from shorec.codes.formats.text import MAX_TITLE, Line

_PARAMETERS = re.compile(
    r"(?:\[\[|\u27e6) ?(?![01]\b)([0-9]{1,4}) ?, ?([0-9]{1,4}) ?(?:, ?([0-9]{1,4}) ?)?"
    r"(?:\]\]|\u27e7)"
)
_KEY = r"(?:(?:code|min|minimum)[ _])?(?P<key>distance|dmin|[nkd])"
_FIELD = re.compile(rf"""(?<![\w-]){_KEY}"? ?[:=,;\t ][ \t"]*+(?P<value>[0-9]{{1,4}})\b""", re.I)
_COMMENT = re.compile(r"^[ \t]*+(?:#|%|//)++(.{1,200})$", re.M)
_NAME = re.compile(r"""\W?(?:code[ _])?name"? ?[:=]\s*+(.{1,200})""", re.I)
_MOST_CLAIMS = 100


def mentions(text: str) -> list[Claim]:
    """Each [[n,k,d]] in the text, and each comment such as "# n = 7, k = 1"."""
    found = itertools.islice(_PARAMETERS.finditer(text), _MOST_CLAIMS)
    claims = [Claim(*(int(part) if part else None for part in each.groups())) for each in found]
    comments = itertools.islice(_COMMENT.finditer(text), _MOST_CLAIMS)
    return claims + _merged([_fields(comment[1]) for comment in comments])


def take_statements(lines: list[Line]) -> tuple[list[Line], list[Claim], str | None]:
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
