"""Read a code from one file or two."""

import os
from collections.abc import Iterable
from typing import Any, TypeAlias

from shorec._arguments import choice, whole_number
from shorec._status import waiting
from shorec.codes.formats.contents import Record
from shorec.codes.formats.detection import read_contents
from shorec.codes.intake.building import build_code, join_records
from shorec.codes.limits import MAX_FILE_BYTES, MAX_QUBITS, check_file_size
from shorec.codes.matrices import LAYOUTS
from shorec.codes.remarks import Reading
from shorec.codes.stabilizer_code import StabilizerCode

Path: TypeAlias = str | os.PathLike[str]


@waiting("reading the code")
def load_code(
    path: Path,
    hz_path: Path | None = None,
    layout: str | None = None,
    distance: int | None = None,
    *,
    logical_x: Iterable[object] | None = None,
    logical_z: Iterable[object] | None = None,
    name: str | None = None,
    qubits: int | None = None,
) -> StabilizerCode:
    """Read a code from a file, or Hx from `path` and Hz from `hz_path`.

    The format is told by the content: Pauli strings, 0/1 text, a table, a codetables.de page,
    MatrixMarket, alist, npy, npz, MATLAB, JSON or Stim's MPP lines. Logical operators, a distance
    and a name in the file are used and checked.

    Args:
        path: The file.
        hz_path: The file of Hz, if `path` holds Hx.
        layout: How to read one matrix that commutes in several ways: "blocks" (X|Z), "interleaved"
            or "css".
        distance: As for `StabilizerCode`. It overrules the file.
        logical_x: Likewise.
        logical_z: Likewise.
        name: Likewise.
        qubits: n, for sparse strings or an alist that leave it open.

    Returns:
        The code, with its generators in the order of the file.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "code.txt")
        ...     _ = path.write_text("XXXX, ZZZZ")
        ...     load_code(path).generators
        ['XXXX', 'ZZZZ']
    """
    if layout is not None:
        choice("layout", layout, LAYOUTS)
    if qubits is not None:
        qubits = whole_number("qubits", qubits, 1, MAX_QUBITS)
    paths = [os.fsdecode(each) for each in ([path] if hz_path is None else [path, hz_path])]
    records = [_read(each) for each in paths]
    given = {"distance": distance, "logical_x": logical_x, "logical_z": logical_z, "name": name}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with Reading(" and ".join(paths)):
        record = records[0] if hz_path is None else join_records(*records)
        return build_code(record, layout, options, qubits)


def _read(path: str) -> Record:
    with open(os.path.expanduser(path), "rb") as file, Reading(path):
        check_file_size(os.fstat(file.fileno()).st_size)
        return read_contents(file.read(MAX_FILE_BYTES + 1))  # a pipe has no size
