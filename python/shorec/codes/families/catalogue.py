"""Codes by name."""

import re
import reprlib
from collections.abc import Callable
from functools import lru_cache

from shorec._status import waiting
from shorec.codes.families import algebraic, lattices
from shorec.codes.families.concatenation import concatenated_code
from shorec.codes.stabilizer_code import StabilizerCode

_CODES: dict[str, Callable[[], StabilizerCode]] = {
    "five-qubit": algebraic.five_qubit_code,
    "steane": algebraic.steane_code,
    "eight-qubit": algebraic.eight_qubit_code,
    "shor": algebraic.shor_code,
    "golay": algebraic.golay_code,
    "concatenated-steane": lambda: concatenated_code(
        algebraic.steane_code(), algebraic.steane_code(), "concatenated-steane"
    ),
}
# Each family with the letter that stands for its parameter.
_FAMILIES: dict[str, tuple[str, Callable[[int], StabilizerCode]]] = {
    "color": ("D", lattices.color_code),
    "color488": ("D", lattices.color488_code),
    "surface": ("D", lattices.surface_code),
    "toric": ("D", lattices.toric_code),
    "hamming": ("R", algebraic.hamming_code),
    "bicycle": ("N", algebraic.bicycle_code),
}
KNOWN_NAMES = ", ".join([*_CODES, *(f"{name}:{p}" for name, (p, _) in _FAMILIES.items())])


def is_code_name(text: str) -> bool:
    """Whether `text` is meant as a name, even if its parameter is wrong."""
    family, colon, _ = _normal(text).partition(":")
    return family in _FAMILIES if colon else family in _CODES


@lru_cache(maxsize=64)
@waiting("building the code")
def named_code(name: str) -> StabilizerCode:
    """The code of a name for which `is_code_name` holds."""
    family, _, parameter = _normal(name).partition(":")
    if family in _CODES:
        return _CODES[family]()
    letter, build = _FAMILIES[family]
    if not re.fullmatch(r"-?[0-9]{1,100}", parameter):
        raise ValueError(
            f"in {family}:{letter}, {letter} must be a whole number, got {reprlib.repr(parameter)}"
        )
    return build(int(parameter))


def _normal(name: str) -> str:
    return "".join(name.split()).lower().replace("_", "-").replace("colour", "color")
