"""Tell a file's format by what it holds, not by its name, and call that reader."""

import gzip
import io
import itertools
import zlib
from dataclasses import replace

from shorec.codes.formats import alist, codetables, json_records, matrix_market, stim_files
from shorec.codes.formats.binary import kinds, matlab_files, numpy_files
from shorec.codes.formats.contents import Record
from shorec.codes.formats.tables.claims import mentions
from shorec.codes.formats.tables.sections import read_sections
from shorec.codes.formats.text import decode, is_prose, split_lines, split_titles
from shorec.codes.limits import MAX_FILE_BYTES, MAX_LABELLED_LINES, check_file_size


def read_contents(data: bytes) -> Record:
    """What the bytes of a file hold. Every fault in them is a ValueError."""
    check_file_size(len(data))
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_files.read_npz(data)
    if matlab_files.is_matlab(data):
        return matlab_files.read_matlab(data)
    kinds.refuse_known_kinds(data)

    text = decode(data)
    if not matrix_market.BANNER.search(text) and json_records.RECORD_START.search(text):
        return json_records.read_record(text)
    record = _read_text(text)
    return replace(record, mentions=[*record.mentions, *mentions(text)])


def _read_text(text: str) -> Record:
    if matrix_market.BANNER.search(text):
        return Record(matrix_market.read_matrix_market(text))
    if stim_files.STIM_LINE.search(text):
        return stim_files.read_stim_text(text)
    if (table := codetables.read_codetables(text)) is not None:
        return Record(table)
    lines = split_lines(text)
    below_titles = itertools.dropwhile(lambda line: is_prose(line.text), lines[:MAX_LABELLED_LINES])
    if alist.is_alist(list(below_titles)):
        return Record(alist.read_alist(split_titles(lines)[0]))
    return read_sections(lines)


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            plain = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged: {error}") from None
    check_file_size(len(plain), "decompressed, the file")
    return plain
