"""From one file or two to a code, settling what the files leave open."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

from shorec._arguments import choice
from shorec.codes import gf2
from shorec.codes.formats.contents import Contents, Gapped, Pair, Record, Unoriented
from shorec.codes.formats.detection import read_contents
from shorec.codes.group_checks import check_commuting, commutes
from shorec.codes.limits import MAX_FILE_BYTES, MAX_QUBITS, check_file_size
from shorec.codes.matrices import (
    LAYOUTS,
    AmbiguousError,
    Matrix,
    css_rows,
    layout_rows,
    pair_rows,
)
from shorec.codes.paulis import Rows
from shorec.codes.stabilizer_code import StabilizerCode

Path: TypeAlias = str | os.PathLike[str]


def load_code(
    path: Path,
    hz_path: Path | None = None,
    layout: str | None = None,
    distance: int | None = None,
    *,
    logical_x: Iterable[object] | None = None,
    logical_z: Iterable[object] | None = None,
    name: str | None = None,
) -> StabilizerCode:
    """Read a code from a file, or Hx from `path` and Hz from `hz_path`.

    The format is told by the content: Pauli strings, 0/1 text, a codetables.de page,
    MatrixMarket, alist, npy, npz or JSON. `layout` says how to read one matrix that commutes in
    several ways: "blocks" (X|Z), "interleaved" or "css". The rest is as for `StabilizerCode`.
    """
    if layout is not None:
        choice("layout", layout, LAYOUTS)
    paths = [os.fsdecode(each) for each in ([path] if hz_path is None else [path, hz_path])]
    contents = [_read(each) for each in paths]
    given = {"distance": distance, "logical_x": logical_x, "logical_z": logical_z, "name": name}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with _naming(" and ".join(paths)):
        if hz_path is None:
            return build_code(contents[0], layout, options)
        hx, hz = map(_readings, contents, ("Hx", "Hz"))
        # Two alists come from one writer, so they lie the same way round.
        count = max(len(hx), len(hz))
        readings = [Pair(hx[i % len(hx)], hz[i % len(hz)]) for i in range(count)]
        return StabilizerCode(_orient(readings, layout), **options)


def build_code(contents: Contents, layout: str | None, options: dict[str, Any]) -> StabilizerCode:
    """The code of one file. `options` are keywords of StabilizerCode, and overrule the file."""
    if not isinstance(contents, Record):
        return StabilizerCode(_generators(contents, layout), **options)
    try:
        stated = {"distance": contents.distance, **contents.options}
        code = StabilizerCode(_generators(contents.body, layout), **(stated | options))
    except TypeError as error:
        raise ValueError(str(error)) from None
    for key, claimed, found in ("n", contents.n, code.n), ("k", contents.k, code.k):
        if claimed not in (None, found):
            raise ValueError(f"the record has {key} = {claimed}, but its generators give {found}")
    return code


def _read(path: str) -> Contents:
    with open(os.path.expanduser(path), "rb") as file, _naming(path):
        check_file_size(os.fstat(file.fileno()).st_size)
        return read_contents(file.read(MAX_FILE_BYTES + 1))  # a pipe has no size


@contextlib.contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _generators(contents: Rows | Matrix | Pair | Gapped | Unoriented, layout: str | None) -> Rows:
    match contents:
        case Matrix():
            return layout_rows(contents, layout)
        case Pair():
            return pair_rows(contents.hx, contents.hz, layout)
        case Gapped():
            return _settle_gap(contents, layout)
        case Unoriented():
            return _orient([contents.columns_first, contents.rows_first], layout)
    return contents


def _readings(contents: Contents, role: str) -> list[Matrix]:
    """The ways to read one file of a pair."""
    match contents:
        case Matrix(layout=None):
            matrices = [contents]
        case Gapped():
            matrices = [contents.whole]
        case Unoriented():
            matrices = [contents.columns_first, contents.rows_first]
        case _:
            raise ValueError(
                f"the file for {role} must hold one 0/1 matrix, but holds a whole code"
            )
    return [replace(m, labels=[f"{role} {label}" for label in m.labels]) for m in matrices]


def _orient(readings: list[Matrix] | list[Pair], layout: str | None) -> Rows:
    """Of a matrix and its transpose, the wider; the other only if it alone gives a code."""

    def tallness(reading: Matrix | Pair) -> int:
        matrices = [reading] if isinstance(reading, Matrix) else [reading.hx, reading.hz]
        return sum(len(matrix.bits) - matrix.bits.shape[1] for matrix in matrices)

    found: list[tuple[int, Rows]] = []
    faults: list[ValueError] = []
    for reading in sorted(readings, key=tallness):
        if found and tallness(reading) > found[0][0]:
            break
        try:
            rows = _generators(reading, layout)
            check_commuting(rows)
        except AmbiguousError:
            if not faults:
                raise
        except ValueError as error:
            faults.append(error)
        else:
            if not faults or 2 * gf2.rank(rows.matrix) < rows.matrix.shape[1]:
                found.append((tallness(reading), rows))
    if not found:
        raise faults[0]
    if not _same_group(found[0][1], found[-1][1]):
        raise ValueError(
            "the alist gives one code with columns first and another with rows first; "
            "save the matrix in a form that tells them apart, such as npy or MatrixMarket"
        )
    return found[0][1]


def _settle_gap(gapped: Gapped, layout: str | None) -> Rows:
    """A blank line parts Hx from Hz only if the rows make no other code as one matrix."""
    if layout not in (None, "css"):
        return layout_rows(gapped.whole, layout)
    pair = (
        css_rows(*gapped.whole.split(gapped.gap))
        if gapped.whole.bits.shape[1] <= MAX_QUBITS
        else None
    )
    if pair is None or not commutes(pair):
        return layout_rows(gapped.whole, layout)
    hint = "If the blank line parts Hx from Hz, write Hx and Hz above them"
    try:
        single = layout_rows(gapped.whole, layout)
    except AmbiguousError as error:
        raise AmbiguousError(f"{error}. {hint}") from None
    except ValueError:
        return pair
    if not commutes(single) or _same_group(single, pair):
        return pair
    if layout is None and (_checks_every_qubit(pair) or not _checks_every_qubit(single)):
        raise AmbiguousError(
            f"the rows commute both as one matrix and as two. {hint}; if not, take it out or "
            "give layout= (--layout in `shorec code`)"
        )
    return single


def _checks_every_qubit(rows: Rows) -> bool:
    """False of most pairs that a stray blank line would make of one matrix."""
    return bool(rows.matrix.any(axis=0).all())


def _same_group(first: Rows, second: Rows) -> bool:
    if first is second:
        return True
    reduced = [gf2.row_reduce(rows.matrix)[0] for rows in (first, second)]
    return reduced[0].shape == reduced[1].shape and bool((reduced[0] == reduced[1]).all())
