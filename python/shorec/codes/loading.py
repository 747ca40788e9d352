"""Read a code from one file or two. All that a file states is used, and checked."""

import gzip
import io
import itertools
import os
import zlib
from collections.abc import Iterable
from dataclasses import astuple, replace
from typing import Any, TypeAlias

from shorec._arguments import choice, whole_number
from shorec._status import waiting
from shorec.codes import inputs
from shorec.codes.contents import Claim, Contents, generators_of, pair_body
from shorec.codes.formats import binary_files, matlab_files, sparse_text, stim_files
from shorec.codes.formats.matrix_text import read_codetables
from shorec.codes.formats.named_values import JSON_START, read_json
from shorec.codes.formats.tables import mentions, read_table
from shorec.codes.formats.text import decode, is_prose, split_lines, split_titles
from shorec.codes.inputs import Reading
from shorec.codes.logicals import fit_logicals
from shorec.codes.matrices import LAYOUTS
from shorec.codes.paulis import Strings, check_commuting
from shorec.codes.stabilizer_code import StabilizerCode, state_distance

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
        qubits = whole_number("qubits", qubits, 1, inputs.MAX_QUBITS)
    paths = [os.fsdecode(each) for each in ([path] if hz_path is None else [path, hz_path])]
    files = [inputs.read_file(each, read_contents) for each in paths]
    given = {"distance": distance, "logical_x": logical_x, "logical_z": logical_z, "name": name}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with Reading(" and ".join(paths)):
        contents = files[0] if hz_path is None else _join_files(*files)
        return build_code(contents, layout, options, qubits)


def read_contents(data: bytes) -> Contents:
    """What the bytes of a file hold. They tell the format, and any flaw in them is a ValueError."""
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"\x93NUMPY"):
        return binary_files.read_npy(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return binary_files.read_npz(data)
    if matlab_files.is_matlab(data):
        return matlab_files.read_matlab(data)
    binary_files.refuse_known_kinds(data)

    text = decode(data)
    if not sparse_text.BANNER.search(text) and JSON_START.search(text):
        return read_json(text)
    contents = _read_text(text)
    return replace(contents, mentions=[*contents.mentions, *mentions(text)])


def _read_text(text: str) -> Contents:
    if sparse_text.BANNER.search(text):
        return Contents(sparse_text.read_matrix_market(text))
    if stim_files.STIM_LINE.search(text):
        return stim_files.read_stim_text(text)
    if (table := read_codetables(text)) is not None:
        return Contents(table)
    lines = split_lines(text)
    below_titles = itertools.dropwhile(
        lambda line: is_prose(line.text), lines[: inputs.MAX_LABELLED_LINES]
    )
    if sparse_text.is_alist(list(below_titles)):
        return Contents(sparse_text.read_alist(split_titles(lines)[0]))
    return read_table(lines)


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            plain = stream.read(inputs.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged: {error}") from None
    inputs.check_file_size(len(plain), "decompressed, the file")
    return plain


def build_code(
    contents: Contents, layout: str | None, options: dict[str, Any], qubits: int | None = None
) -> StabilizerCode:
    """`options` are keywords of StabilizerCode, and overrule the contents."""
    fields, body = contents.fields, contents.body
    n = qubits or fields.n
    if isinstance(body, Strings) and not n:
        n = next(
            (claim.n for claim in contents.mentions if claim.n and body.may_span(claim.n)), None
        )
    with inputs.types_as_values():
        rows = generators_of(body, layout, n)
    stated: dict[str, Any] = {"name": contents.name}
    if contents.logicals and not options.keys() & {"logical_x", "logical_z"}:
        check_commuting(rows)
        stated |= fit_logicals(rows, contents.logicals)
    code = StabilizerCode(rows, **(stated | options))

    if qubits not in (None, code.n):
        raise ValueError(f"{qubits=} was given, but the generators act on {code.n}")
    for key, claimed, found in ("n", fields.n, code.n), ("k", fields.k, code.k):
        if claimed not in (None, found):
            raise ValueError(f"the record has {key} = {claimed}, but its generators give {found}")
    mentioned = _mentioned_distance(contents, code)
    distance = mentioned if fields.distance is None else fields.distance
    if distance is None:
        return code
    if "distance" in options:
        if distance != code.distance:
            inputs.remark(f"distance={code.distance} is taken, though the file says {distance}")
        return code
    try:
        state_distance(code, distance)
    except ValueError as error:
        if fields.distance is not None:
            raise
        inputs.remark(f"the distance that the file mentions is not taken: {error}")
    return code


def _join_files(hx: Contents, hz: Contents) -> Contents:
    """What the file of Hx and that of Hz hold together."""
    merged = []
    for key, *values in zip("nkd", astuple(hx.fields), astuple(hz.fields), strict=True):
        if len(stated := set(values) - {None}) > 1:
            raise ValueError(f"one file has {key} = {values[0]}, and the other {values[1]}")
        merged.append(next(iter(stated), None))
    # Each file may repeat the logical operators, or hold only those of its own type.
    kinds = {part.kind for part in hx.logicals}
    return replace(
        hx,
        body=pair_body(hx.body, hz.body),
        fields=Claim(*merged),
        mentions=[*hx.mentions, *hz.mentions],
        logicals=[*hx.logicals, *(part for part in hz.logicals if part.kind not in kinds)],
        name=hx.name or hz.name,
    )


def _mentioned_distance(contents: Contents, code: StabilizerCode) -> int | None:
    """Prose may name other codes too, so only a mention with this code's n and k counts."""
    fitting = [c for c in contents.mentions if c.n in (None, code.n) and c.k in (None, code.k)]
    if contents.mentions and not fitting:
        inputs.remark(
            f"the file mentions {contents.mentions[0]}, but its generators give "
            f"{Claim(code.n, code.k)}"
        )
    return next((claim.distance for claim in fitting if claim.distance is not None), None)
