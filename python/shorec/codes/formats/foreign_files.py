"""Name a file that is not read, and say what to save in its place."""

import pickletools
import re
from collections.abc import Sequence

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
