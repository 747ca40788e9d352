"""Whatever a user passes as a code, turned into a StabilizerCode."""

import os
from collections.abc import Iterable
from typing import TypeAlias

from shorec.codes.catalogue import named_code
from shorec.codes.stabilizer_code import StabilizerCode

CodeLike: TypeAlias = StabilizerCode | str | os.PathLike[str] | Iterable[object]


def as_code(spec: CodeLike) -> StabilizerCode:
    """A code from a name or a list of Pauli strings."""
    if isinstance(spec, StabilizerCode):
        return spec
    if isinstance(spec, str | os.PathLike):
        return named_code(os.fspath(spec))
    return StabilizerCode(spec)
