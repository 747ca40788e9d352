"""Whatever a user passes as a code, turned into a StabilizerCode."""

import os
import re
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np

from shorec._arguments import did_you_mean
from shorec.codes.catalogue import KNOWN_NAMES, concatenated_code, is_code_name, named_code
from shorec.codes.contents import is_tableau, mqt_contents, qldpc_contents
from shorec.codes.formats.stim_files import read_stim_text
from shorec.codes.inputs import remark
from shorec.codes.loading import build_code, load_code
from shorec.codes.stabilizer_code import StabilizerCode


class _QldpcCode(Protocol):
    @property
    def num_qudits(self) -> int: ...


class _MqtCode(Protocol):
    def stabs_as_pauli_strings(self) -> list[str]: ...


class _Tableau(Protocol):
    def z_output(self, target: int, /) -> object: ...


class _StimCircuit(Protocol):
    @property
    def num_detectors(self) -> int: ...


_LibraryCode: TypeAlias = _QldpcCode | _MqtCode | _Tableau | _StimCircuit
CodeLike: TypeAlias = StabilizerCode | str | os.PathLike[str] | Iterable[object] | _LibraryCode


def as_code(spec: CodeLike) -> StabilizerCode:
    """The code meant by a name, a path, Pauli strings, a pair (hx, hz) or a library's object.

    Every function that takes a code calls this. A name wins over a file of the same name. The
    objects are codes of `qldpc` and `mqt.qecc`, a `stim.Circuit` of MPP lines, and a
    `stim.Tableau`, which gives the state that it prepares: see `StabilizerCode.from_tableau`.

    Args:
        spec: Any of those.

    Returns:
        The code. A `StabilizerCode` is returned as it is.

    Examples:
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
        return build_code(mqt_contents(spec), None, {})
    if hasattr(spec, "matrix") and not callable(spec.matrix):
        return build_code(qldpc_contents(spec), None, {})
    if is_tableau(spec):
        remark(
            "a tableau does not say which qubits it encodes, so all its Z outputs are taken for "
            "generators, and k = 0; to choose, use StabilizerCode.from_tableau(tableau, k)"
        )
        return StabilizerCode.from_tableau(spec, 0)
    if hasattr(spec, "num_detectors") and hasattr(spec, "num_measurements"):  # stim.Circuit
        return build_code(read_stim_text(str(spec)), None, {})
    if is_pair(spec):
        return StabilizerCode.from_css(spec[0], spec[1])
    if isinstance(spec, Iterable):
        return StabilizerCode(spec)
    raise TypeError(
        "a code must be a StabilizerCode, a name, a path, a list of Pauli strings or a pair "
        "(hx, hz), "
        f"got {reprlib.repr(spec)}"
    )


def concatenate(outer: CodeLike, inner: CodeLike) -> StabilizerCode:
    """Encode each qubit of `outer` in a block of `inner`.

    Outer generators are written with the lightest logical operators of the inner code, and signs
    are not carried over. If the inner code has k > 1, the blocks hold k copies of the outer code.

    Args:
        outer: The code whose qubits are encoded, in any form that `as_code` takes.
        inner: The code that encodes them.

    Returns:
        A code on `outer.n * inner.n` qubits.

    Examples:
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
    family, colon, size = text.partition(":")
    names = [name.partition(":") for name in KNOWN_NAMES.split(", ")]
    spelt = {
        name: name + mark + (size[:9] if colon and mark else part) for name, mark, part in names
    }
    raise ValueError(
        f"unknown code {shown}: no such name or file; known names: {KNOWN_NAMES}"
        + did_you_mean(family, spelt)
    )


def is_pair(spec: object) -> TypeGuard[Sequence[Any]]:
    """Whether these are two matrices, of which one may be an empty list."""

    def is_matrix(item: Any) -> bool:
        if isinstance(item, list | tuple):
            return all(isinstance(row, list | tuple | np.ndarray) for row in item)
        return len(getattr(item, "shape", ())) == 2

    if isinstance(spec, np.ndarray):
        return spec.ndim == 3 and len(spec) == 2
    return isinstance(spec, list | tuple) and len(spec) == 2 and all(map(is_matrix, spec))
