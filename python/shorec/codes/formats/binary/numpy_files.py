"""npy and npz files, dense or SciPy sparse. Nothing is ever unpickled."""

import contextlib
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shorec.codes.formats.contents import Contents, Pair
from shorec.codes.limits import MAX_FILE_BYTES, check_file_size, check_shape
from shorec.codes.matrices import Matrix, as_matrix
from shorec.codes.paulis import Rows, read_paulis


def read_npy(data: bytes) -> Matrix | Rows:
    """A 0/1 matrix, or a vector of Pauli strings."""
    array = _load_array(data)
    if array.dtype.kind == "U" and array.ndim == 1:
        with _damage("npy"):
            check_shape(len(array), 0)
            strings = array.astype("S").astype("U").tolist()  # refuses all but ASCII
        return read_paulis(strings)
    return as_matrix(array)


def read_npz(data: bytes) -> Contents:
    """A sparse matrix, arrays named hx and hz, or a single array."""
    with _damage("npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        check_file_size(sum(entry.file_size for entry in entries), "decompressed, the file")
        members = {}
        for entry in entries:
            # zipfile bounds the output of no other method.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("the archive is not compressed as NumPy does it")
            key = entry.filename.removesuffix(".npy").lower().replace("_", "")
            if key in members:
                raise ValueError(f"two arrays are named {key!r}")
            with archive.open(entry) as stream:
                members[key] = stream.read(entry.file_size)
    if {"format", "shape", "data"} <= members.keys():
        return _read_sparse(data, {key: _load_array(value) for key, value in members.items()})
    if {"hx", "hz"} <= members.keys():
        return Pair(*(as_matrix(_load_array(members[key.lower()]), key) for key in ("Hx", "Hz")))
    if len(members) == 1:
        return read_npy(*members.values())
    raise ValueError(f"expected one array, or arrays named hx and hz; found {list(members)[:10]}")


def _load_array(data: bytes) -> NDArray[Any]:
    with _damage("npy"):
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

    with _damage("sparse npz"):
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


@contextlib.contextmanager
def _damage(kind: str) -> Iterator[None]:
    """NumPy, SciPy and zipfile raise errors of a dozen types on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"cannot read the {kind} data: {str(error)[:200]}") from None
