"""What a key, a heading or a label says that its rows are."""

import re
import unicodedata
from typing import Literal, TypeAlias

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
