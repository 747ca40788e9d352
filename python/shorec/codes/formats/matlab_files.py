"""MATLAB's .mat files, up to version 7, through SciPy.

SciPy trusts the types and sizes that a file declares, so a damaged one can crash it or fill memory.
The structure of each file is therefore checked first.
"""

import io
import itertools
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from shorec.codes import inputs
from shorec.codes.contents import Contents
from shorec.codes.formats.binary_files import plain_value, refusing_damage
from shorec.codes.formats.named_values import Unread, read_named

_OBJECT = Unread(
    "it is a MATLAB object, such as a string, a table or a gf array; convert it with char() or "
    "double()"
)
# Version 4 has no mark. It opens with a type, two sizes, a flag, and the length of a name.
_VERSION_4 = re.compile(rb"(?s)[\0-\x34]\0\0\0...\0...\0\0\0\0\0[\x02-\x40]\0\0\0[A-Za-z]")

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_TEXT = {1, 2, 4, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_COMPLEX = 0x800
_ARRAYS = f"{inputs.MAX_ARRAYS:,} arrays"
_DEPTH = f"{inputs.MAX_MATLAB_DEPTH} levels of cells and structs"

_Element = tuple[int, memoryview]


def is_matlab(data: bytes) -> bool:
    return _is_version_5(data) or _VERSION_4.match(data) is not None


def read_matlab(data: bytes) -> Contents:
    """The variables, and the fields of any struct among them, by their names."""
    import scipy.io

    with refusing_damage("MATLAB"):
        skipped: list[str] = []
        if _is_version_5(data):
            data, skipped = _checked_variables(data)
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
                with refusing_damage("MATLAB"):
                    values[key] = _value(inner)
            except ValueError as error:
                values[key] = Unread(str(error))
    return read_named(values)


def _is_version_5(data: bytes) -> bool:
    return data[_HEADER - 4 : _HEADER] in (b"\0\x01IM", b"\x01\0MI") and 0 not in data[:4]


def _check_version_4(data: bytes) -> None:
    """SciPy seeks by the sizes that are declared, backwards too."""
    start = 0
    for _ in range(inputs.MAX_ARRAYS):
        if not _VERSION_4.match(data, start):
            raise ValueError("a variable is damaged")
        kind, rows, columns, _, name = np.frombuffer(data, "<i4", 5, start).tolist()
        start += 20 + name + rows * columns * (8, 4, 4, 2, 2, 1)[kind // 10]
        if start > len(data) or (not rows * columns and rows + columns > inputs.MAX_ARRAYS):
            raise ValueError("it ends inside an array")
        if start == len(data):
            return
    raise ValueError(f"it is past the limit of {inputs.MAX_ARRAYS:,} arrays")


def _value(array: Any) -> Any:
    """MATLAB holds a number, a string and a list of strings all as matrices."""
    if hasattr(array, "toarray"):
        inputs.check_shape(*array.shape)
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


class _ObjectError(Exception):
    """A variable holds an object, such as a table or a string array."""


def _checked_variables(data: bytes) -> tuple[bytes, list[str]]:
    """The file, decompressed and without the variables that hold objects; and their names."""
    checker = _Checker("<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">")
    kept, skipped, size = [data[:_HEADER]], [], 0
    for kind, payload in checker.elements(memoryview(data)[_HEADER:]):
        if kind == _COMPRESSED:
            plain = zlib.decompressobj().decompress(payload, inputs.MAX_FILE_BYTES + 1 - size)
            inputs.check_file_size(size + len(plain), "decompressed, the file")
            size += len(plain)
            kind, payload = next(checker.elements(memoryview(plain)), (0, payload))
        _require(kind == _MATRIX and len(payload) > 0, "a variable is no array")
        name = checker.name(payload)
        try:
            checker.array(payload, 0)
        except _ObjectError:
            skipped.append(name)
        else:
            # MATLAB keeps the insides of its objects in a variable with no name.
            if name:
                kept += [struct.pack(checker.order + "II", kind, len(payload)), bytes(payload)]
    return b"".join(kept), skipped


class _Checker:
    def __init__(self, order: str) -> None:
        self.order = order
        self.arrays = 0

    def elements(self, data: memoryview) -> Iterator[_Element]:
        start = 0
        while start < len(data):
            _require(start + 8 <= len(data), "it ends inside a tag")
            kind, size = struct.unpack_from(self.order + "II", data, start)
            if small := kind >> 16:  # up to four bytes share their word with the tag
                _require(small <= 4 and kind & 0xFFFF != _MATRIX, "a tag is damaged")
                yield kind & 0xFFFF, data[start + 4 : start + 4 + small]
                start += 8
            else:
                _require(start + 8 + size <= len(data), "it ends inside an array")
                yield kind, data[start + 8 : start + 8 + size]
                start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def name(self, payload: memoryview) -> str:
        head = list(itertools.islice(self.elements(payload), 3))
        _require(len(head) == 3, "an array has no name")
        text = head[1 if self._flags(head[0]) & 0xFF == _OPAQUE else 2][1]
        return bytes(text[:64]).decode("ascii", "replace")

    def array(self, payload: memoryview, depth: int) -> None:
        """Refuse an array whose parts are not just those that SciPy will read."""
        self.arrays += 1
        _require(self.arrays <= inputs.MAX_ARRAYS, f"it is past the limit of {_ARRAYS}")
        _require(depth <= inputs.MAX_MATLAB_DEPTH, f"it is past the limit of {_DEPTH}")
        if not payload:
            return
        parts = self.elements(payload)
        head = list(itertools.islice(parts, 3))
        _require(len(head) == 3, "an array has no name")
        flags = self._flags(head[0])
        kind = flags & 0xFF
        if kind in (3, 16, _OPAQUE):
            raise _ObjectError
        _require(1 <= kind <= 15 and (depth == 0 or len(payload) % 8 == 0), "an array is damaged")
        shape = self._integers(head[1])
        _require(len(shape) >= 2 and min(shape) >= 0, "an array has no shape")
        count = math.prod(shape)
        # Each entry takes a byte or more, and SciPy makes even an empty row of text a string.
        extent = math.prod(length or 1 for length in shape)
        most = len(payload) if count else inputs.MAX_ARRAYS
        _require(kind == _SPARSE or extent <= most, f"an array declares the shape {shape[:4]}")

        if kind == _STRUCT:
            fields = list(itertools.islice(parts, 2))
            _require(len(fields) == 2, "a struct has no fields")
            width = self._integers(fields[0])
            _require(len(width) == 1 and width[0] > 0, "a struct has no fields")
            names = fields[1][1]
            _require(not any(names[-1:]), "the fields of a struct are damaged")
            _require(len(names) // width[0] <= 1000, "a struct is past the limit of 1,000 fields")
            count *= len(names) // width[0]
        if kind in (_CELL, _STRUCT):
            types = {_MATRIX}
        else:
            types = _TEXT if kind == _CHAR else _NUMBERS
            count = 1 if kind == _CHAR else (3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX)
        for part, inner in parts:
            count -= 1
            _require(part in types and count >= 0, "an array holds data of the wrong type")
            if part == _MATRIX:
                self.array(inner, depth + 1)
        _require(count == 0, "an array lacks some of its data")

    def _flags(self, element: _Element) -> int:
        _require(len(element[1]) == 8, "an array has no flags")
        return int(struct.unpack_from(self.order + "I", element[1])[0])

    def _integers(self, element: _Element) -> tuple[int, ...]:
        kind, data = element
        _require(kind in (5, 6) and len(data) % 4 == 0 and len(data) <= 128, "a size is damaged")
        return struct.unpack(f"{self.order}{len(data) // 4}i", data)


def _require(condition: bool, flaw: str) -> None:
    if not condition:
        raise ValueError(flaw)
