"""Whatever a user passes as a code, turned into a StabilizerCode."""

import os
import re
import reprlib
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

from shorec.codes.families.catalogue import KNOWN_NAMES, is_code_name, named_code
from shorec.codes.families.concatenation import concatenated_code
from shorec.codes.loading import load_code
from shorec.codes.stabilizer_code import StabilizerCode


class _QldpcCode(Protocol):
    @property
    def num_qudits(self) -> int: ...


class _MqtCode(Protocol):
    def stabs_as_pauli_strings(self) -> list[str]: ...


CodeLike: TypeAlias = (
    StabilizerCode | str | os.PathLike[str] | Iterable[object] | _QldpcCode | _MqtCode
)


def as_code(spec: CodeLike) -> StabilizerCode:
    """The code meant by a name, a path, Pauli strings, or a code of `qldpc` or `mqt.qecc`.

    Every function that takes a code calls this. A name wins over a file of the same name.

    >>> as_code("surface:5")
    <StabilizerCode surface:5 [[25,1,5]]>
    >>> as_code(["XXXX", "ZZZZ"]).name
    '[[4,2,2]]'
    """
    if isinstance(spec, StabilizerCode):
        return spec
    if isinstance(spec, os.PathLike):
        return load_code(spec)
    if isinstance(spec, str):
        return _from_text(spec)
    if hasattr(spec, "stabs_as_pauli_strings"):
        return _from_mqt(spec)
    if hasattr(spec, "matrix") and not callable(spec.matrix):
        return _from_qldpc(spec)
    if isinstance(spec, Iterable):
        return StabilizerCode(spec)
    raise TypeError(
        "a code must be a StabilizerCode, a name, a path or a list of Pauli strings, "
        f"got {reprlib.repr(spec)}"
    )


def concatenate(outer: CodeLike, inner: CodeLike) -> StabilizerCode:
    """Encode each qubit of `outer` in a block of `inner`.

    Outer generators are written with the lightest logical operators of the inner code, and signs
    are not carried over. If the inner code has k > 1, the blocks hold k copies of the outer code.

    >>> concatenate("five-qubit", "steane")
    <StabilizerCode [[35,1,9]]>
    """
    return concatenated_code(as_code(outer), as_code(inner))


def _from_text(text: str) -> StabilizerCode:
    if is_code_name(text):
        return named_code(text)
    if os.path.exists(os.path.expanduser(text)):
        return load_code(text)
    words = text.replace(",", " ").split()
    if len(words) > 1 and all(re.fullmatch(r"[-+]?[IXYZ_]{2,}", word) for word in words):
        return StabilizerCode(words)
    shown = repr(text) if len(text) < 300 else reprlib.repr(text)
    raise ValueError(f"unknown code {shown}: no such name or file; known names: {KNOWN_NAMES}")


def _from_mqt(code: Any) -> StabilizerCode:
    # A code made from a matrix shows "+" on every row, and an unknown distance shows as 1.
    generators = [text.removeprefix("+") for text in code.stabs_as_pauli_strings()]
    distance = getattr(code, "distance", 1)
    return StabilizerCode(generators, None if distance == 1 else distance)


def _from_qldpc(code: Any) -> StabilizerCode:
    order = getattr(getattr(code, "field", None), "order", 2)
    if order != 2:
        raise ValueError(f"the code is over GF({order}); only qubit codes are supported")
    if getattr(code, "is_subsystem_code", False):
        raise ValueError("this is a subsystem code; only stabilizer codes are supported")
    if hasattr(code, "num_bits"):
        raise ValueError("this is a classical code; pass two matrices to StabilizerCode.from_css")
    return StabilizerCode.from_matrix(code.matrix, "blocks")
