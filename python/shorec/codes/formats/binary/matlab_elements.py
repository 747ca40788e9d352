"""Check the structure of a MATLAB file, version 5 to 7, before SciPy reads it.

SciPy trusts the types and sizes that a file declares: a damaged one can crash it or fill memory.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator

from shorec.codes.limits import (
    MAX_ARRAYS,
    MAX_FILE_BYTES,
    MAX_MATLAB_DEPTH,
    check_file_size,
)

HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_TEXT = {1, 2, 4, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_COMPLEX = 0x800
_ARRAYS = f"{MAX_ARRAYS:,} arrays"
_DEPTH = f"{MAX_MATLAB_DEPTH} levels of cells and structs"

_Element = tuple[int, memoryview]


class _ObjectError(Exception):
    """A variable holds an object, such as a table or a string array."""


def checked_variables(data: bytes) -> tuple[bytes, list[str]]:
    """The file, decompressed and without the variables that hold objects; and their names."""
    walk = _Walk("<" if data[HEADER - 2 : HEADER] == b"IM" else ">")
    kept, skipped, size = [data[:HEADER]], [], 0
    for kind, payload in walk.elements(memoryview(data)[HEADER:]):
        if kind == _COMPRESSED:
            plain = zlib.decompressobj().decompress(payload, MAX_FILE_BYTES + 1 - size)
            check_file_size(size + len(plain), "decompressed, the file")
            size += len(plain)
            kind, payload = next(walk.elements(memoryview(plain)), (0, payload))
        _require(kind == _MATRIX and len(payload) > 0, "a variable is no array")
        name = walk.name(payload)
        try:
            walk.array(payload, 0)
        except _ObjectError:
            skipped.append(name)
        else:
            # MATLAB keeps the insides of its objects in a variable with no name.
            if name:
                kept += [struct.pack(walk.order + "II", kind, len(payload)), bytes(payload)]
    return b"".join(kept), skipped


class _Walk:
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
        _require(self.arrays <= MAX_ARRAYS, f"it is past the limit of {_ARRAYS}")
        _require(depth <= MAX_MATLAB_DEPTH, f"it is past the limit of {_DEPTH}")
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
        most = len(payload) if count else MAX_ARRAYS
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


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
