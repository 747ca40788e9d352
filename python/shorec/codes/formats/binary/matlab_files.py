"""MATLAB's .mat files, up to version 7, through SciPy."""

import io
import re
from typing import Any

import numpy as np

from shorec.codes.formats.binary.arrays import damage, plain_value
from shorec.codes.formats.binary.matlab_elements import HEADER, checked_variables
from shorec.codes.formats.contents import Record
from shorec.codes.formats.named_values import Unread, read_named
from shorec.codes.limits import MAX_ARRAYS, check_shape

_OBJECT = Unread(
    "it is a MATLAB object, such as a string, a table or a gf array; convert it with char() or "
    "double()"
)
# Version 4 has no mark. It opens with a type, two sizes, a flag, and the length of a name.
_VERSION_4 = re.compile(rb"(?s)[\0-\x34]\0\0\0...\0...\0\0\0\0\0[\x02-\x40]\0\0\0[A-Za-z]")


def is_matlab(data: bytes) -> bool:
    return _is_version_5(data) or _VERSION_4.match(data) is not None


def read_matlab(data: bytes) -> Record:
    """The variables, and the fields of any struct among them, by their names."""
    import scipy.io

    with damage("MATLAB"):
        skipped: list[str] = []
        if _is_version_5(data):
            data, skipped = checked_variables(data)
        else:
            _check_version_4(data)
        stream: Any = io.BytesIO(data)  # SciPy's stubs know only of paths
        variables: dict[str, Any] = scipy.io.loadmat(stream)
    values: dict[str, Any] = dict.fromkeys(skipped, _OBJECT)
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        fields = value.dtype.names if getattr(value, "size", 0) == 1 else None
        for key, inner in [(key, value[key].item()) for key in fields or ()] or [(name, value)]:
            if key in values:
                raise ValueError(f"two variables or fields are named {key!r}; save one code")
            try:
                with damage("MATLAB"):
                    values[key] = _value(inner)
            except ValueError as error:
                values[key] = Unread(str(error))
    return read_named(values)


def _is_version_5(data: bytes) -> bool:
    return data[HEADER - 4 : HEADER] in (b"\0\x01IM", b"\x01\0MI") and 0 not in data[:4]


def _check_version_4(data: bytes) -> None:
    """SciPy seeks by the sizes that are declared, backwards too."""
    start = 0
    for _ in range(MAX_ARRAYS):
        if not _VERSION_4.match(data, start):
            raise ValueError("a variable is damaged")
        kind, rows, columns, _, name = np.frombuffer(data, "<i4", 5, start).tolist()
        start += 20 + name + rows * columns * (8, 4, 4, 2, 2, 1)[kind // 10]
        if start > len(data) or (not rows * columns and rows + columns > MAX_ARRAYS):
            raise ValueError("it ends inside an array")
        if start == len(data):
            return
    raise ValueError(f"it is past the limit of {MAX_ARRAYS:,} arrays")


def _value(array: Any) -> Any:
    """MATLAB holds a number, a string and a list of strings all as matrices."""
    if hasattr(array, "toarray"):
        check_shape(*array.shape)
        if hasattr(array, "check_format"):  # SciPy trusts indices, and would write out of bounds
            if (np.diff(array.indptr.astype(np.int64)) < 0).any():
                raise ValueError("the indices of a sparse matrix decrease")
            array.check_format(full_check=True)
        return array
    if array.dtype.names:
        raise ValueError("a struct in a struct, or an array of them, is not read; save one code")
    if array.dtype.kind == "O":
        cells = [_value(cell) for cell in array.ravel()]
        if not all(isinstance(cell, str) for cell in cells):
            raise ValueError("a cell array must hold Pauli strings; name two matrices Hx and Hz")
        return cells
    if array.size == 1 or (array.dtype.kind == "U" and array.size == 0):
        return plain_value(array.reshape(())) if array.size else ""
    return plain_value(array)
