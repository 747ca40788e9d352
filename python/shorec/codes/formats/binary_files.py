"""npy and npz files, dense or SciPy sparse, and what to save in place of a file that is not read.

Nothing is ever unpickled.
"""

import contextlib
import io
import math
import pickletools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shorec.codes.contents import Contents
from shorec.codes.formats.named_values import Unread, read_named
from shorec.codes.inputs import MAX_ARRAYS, MAX_FILE_BYTES, check_file_size, check_shape
from shorec.codes.matrices import Matrix, as_matrix
from shorec.codes.paulis import Strings

_AS_TEXT = "copy the generators into a text file"
_AS_CSV = "save the table as CSV"
_AS_NPZ = "save the matrices with numpy.savez"
_UNPACK = "unpack it first"
_PICKLE = ("a Python pickle", f"loading one can run any code, so {_AS_NPZ}")

_KINDS = {
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"(?s)MATLAB.{118}\0\x02IM": ("a MATLAB 7.3 file", "save it with save(..., '-v7')"),
    rb"\x89HDF\r\n|HDF5-based Julia|Julia data file": ("an HDF5 or JLD file", _AS_NPZ),
    rb"Octave-1-[LB]": ("an Octave binary file", "save it with save -v7"),
    rb"\xd0\xcf\x11\xe0": ("an old Excel or Word file", _AS_CSV),
    rb"PAR1[\x00-\x1f]": ("a Parquet file", _AS_CSV),
    rb"ARROW1\0": ("an Arrow or Feather file", _AS_CSV),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": ("an R data file", _AS_CSV),
    rb"%PDF-": ("a PDF document", _AS_TEXT),
    rb"\{\\rtf": ("an RTF document", "save it as plain text"),
    rb"\x89PNG": ("a PNG image", _AS_TEXT),
    rb"\xff\xd8\xff": ("a JPEG image", _AS_TEXT),
    rb"GIF8[79]a": ("a GIF image", _AS_TEXT),
    rb"BZh[1-9]1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"(?s).{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"\x1f\x8b": ("gzipped twice", _UNPACK),
    rb"x[\x01\x9c\xda]": ("zlib data, such as a pickle from Sage or joblib", _AS_NPZ),
    rb"\x7fELF": ("a program", "give the file that holds the code"),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file with git lfs pull"),
}
_ARCHIVES = {
    r"xl/workbook\..*": ("an Excel workbook", _AS_CSV),
    r"word/document\.xml": ("a Word document", _AS_TEXT),
    r"content\.xml": ("an OpenDocument file", _AS_CSV),
    r".*/data\.pkl": ("a PyTorch file, which is a pickle", _AS_NPZ),
}


def read_npy(data: bytes) -> Contents:
    """A 0/1 matrix, or a vector of Pauli strings."""
    array = _load_array(data)
    value = plain_value(array)
    return Contents(Strings.named("", value) if isinstance(value, list) else as_matrix(array))


def read_npz(data: bytes) -> Contents:
    """A sparse matrix, a single array, or arrays under names such as hx, hz, lx and distance."""
    with refusing_damage("npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        members = _members(archive) if any(name.endswith(".npy") for name in names) else None
    if members is None:
        raise archive_refusal(names)
    if {"format", "shape", "data"} <= members.keys():
        arrays = {key: _load_array(value) for key, value in members.items()}
        return Contents(_read_sparse(data, arrays))
    if len(members) == 1:
        return read_npy(*members.values())
    return read_named({key: _value(member) for key, member in members.items()})


def _members(archive: zipfile.ZipFile) -> dict[str, bytes]:
    entries = archive.infolist()
    check_file_size(sum(entry.file_size for entry in entries), "decompressed, the file")
    if len(entries) > MAX_ARRAYS:
        raise ValueError(f"it is past the limit of {MAX_ARRAYS:,} arrays")
    members, seen = {}, set()
    for entry in entries:
        # zipfile bounds the output of no other method.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("the archive is not compressed as NumPy does it")
        key = entry.filename.removesuffix(".npy")
        if (folded := key.lower().replace("_", "")) in seen:
            raise ValueError(f"two arrays are named {folded!r}")
        seen.add(folded)
        with archive.open(entry) as stream:
            members[key] = stream.read(entry.file_size)
    return members


def _value(data: bytes) -> Any:
    try:
        array = _load_array(data)
        return plain_value(array.reshape(()) if array.shape == (1,) else array)
    except ValueError as error:
        return Unread(str(error))


def _load_array(data: bytes) -> NDArray[Any]:
    with refusing_damage("npy"):
        stream = io.BytesIO(data)
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never read; save a numeric array")
        size, left = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
        if size != left or not all(0 <= length <= MAX_FILE_BYTES for length in shape):
            raise ValueError(f"it declares shape {shape}, but holds {left:,} bytes of data")
        array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _read_sparse(data: bytes, arrays: dict[str, NDArray[Any]]) -> Matrix:
    import scipy.sparse

    with refusing_damage("sparse npz"):
        if arrays["shape"].shape != (2,) or arrays["shape"].dtype.kind not in "iu":
            raise ValueError("its shape is not that of a matrix")
        check_shape(*arrays["shape"].tolist())
        # SciPy trusts indices, and would write outside the dense matrix.
        for key in arrays.keys() & {"indices", "indptr", "offsets", "row", "col", "coords"}:
            if arrays[key].dtype.kind not in "iu" or (np.abs(arrays[key] + 0.0) > 2**30).any():
                raise ValueError(f"its {key} are out of range")
        if "indptr" in arrays and (np.diff(arrays["indptr"].astype(np.int64)) < 0).any():
            raise ValueError("its indptr decreases")
        matrix: Any = scipy.sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        dense = matrix.tocoo().toarray()
    return as_matrix(dense)


def plain_value(array: NDArray[Any]) -> Any:
    """A number, a string or a list of strings if the array is one, and else the array."""
    if array.dtype.kind in "SU" and array.ndim <= 2:
        check_shape(len(array) if array.ndim else 1, array.shape[1] if array.ndim == 2 else 0)
        try:
            texts = array.astype("U")
            if texts.size and texts.dtype.itemsize:
                texts.tobytes().decode("utf-32-be" if texts.dtype.byteorder == ">" else "utf-32-le")
        except UnicodeError:
            raise ValueError("its strings hold bytes that are no characters") from None
        # A table of letters holds one operator in each row.
        return list(map("".join, texts.tolist())) if array.ndim == 2 else texts.tolist()
    return array.item() if array.ndim == 0 and array.dtype.kind in "biuf" else array


@contextlib.contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """NumPy, SciPy and zipfile raise errors of a dozen types on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = str(error)[:200] or "it is damaged"
        raise ValueError(f"cannot read the {kind} data: {cause}") from None


def refuse_known_kinds(data: bytes) -> None:
    """Refuse what is known, by its first bytes, to be something else."""
    for magic, kind in _KINDS.items():
        if re.match(magic, data):
            raise _refusal(*kind)
    if _is_old_pickle(data):
        raise _refusal(*_PICKLE)


def archive_refusal(members: Sequence[str]) -> ValueError:
    """For a zip file that NumPy did not write."""
    for pattern, kind in _ARCHIVES.items():
        if any(re.fullmatch(pattern, member) for member in members):
            return _refusal(*kind)
    return _refusal("a zip archive with no NumPy arrays", _UNPACK)


def _refusal(kind: str, advice: str) -> ValueError:
    return ValueError(f"the file is {kind}, which is not read; {advice}")


def _is_old_pickle(data: bytes) -> bool:
    """Protocols 0 and 1 have no mark. Their opcodes are listed here, and never run."""
    if not re.match(rb"\([dl]p[0-9]|[\]}]q|\(+[cKIVX]|c[a-z_]", data) or data[-1:] != b".":
        return False
    try:
        opcodes = zip(range(100), pickletools.genops(data[:100_000]), strict=False)
        return len(list(opcodes)) > 3
    except (ValueError, DeprecationWarning):  # the second is for a bad escape
        return False
