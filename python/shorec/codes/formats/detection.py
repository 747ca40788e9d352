"""Tell a file's format by what it holds, not by its name, and call that reader."""

import gzip
import io
import zlib

from shorec.codes.formats import alist, codetables, json_records, matrix_market
from shorec.codes.formats.binary import numpy_files
from shorec.codes.formats.contents import Contents
from shorec.codes.formats.matrix_text import read_matrix_text
from shorec.codes.formats.pauli_text import is_pauli_text, read_pauli_text
from shorec.codes.formats.text import check_titles, decode, split_lines, split_titles
from shorec.codes.limits import MAX_FILE_BYTES, check_file_size


def read_contents(data: bytes) -> Contents:
    """What the bytes of a file hold. Every fault in them is a ValueError."""
    check_file_size(len(data))
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_files.read_npz(data)

    text = decode(data)
    if matrix_market.BANNER.search(text):
        return matrix_market.read_matrix_market(text)
    if json_records.RECORD_START.search(text):
        return json_records.read_record(text)
    if (table := codetables.read_codetables(text)) is not None:
        return table
    lines, titles = split_titles(split_lines(text))
    if alist.is_alist(lines):
        return alist.read_alist(lines)
    if is_pauli_text(lines):
        rows = read_pauli_text(lines)
        check_titles(titles, rows.matrix.shape[1] // 2)
        return rows
    return read_matrix_text(lines, titles)


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            plain = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged: {error}") from None
    check_file_size(len(plain), "decompressed, the file")
    return plain
