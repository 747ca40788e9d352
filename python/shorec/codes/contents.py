"""What a file or an object holds, and which generators that means.

A reader reports only what it sees. Where that could be several codes, as with a matrix that may be
transposed, `generators_of` takes the one that commutes. The code objects of other libraries are
told by their attributes, so that none is imported.
"""

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from shorec._arguments import whole_number
from shorec.codes import gf2
from shorec.codes.inputs import MAX_QUBITS, check_size, remark
from shorec.codes.matrices import (
    AmbiguousError,
    Matrix,
    as_matrix,
    css_rows,
    layout_rows,
    pair_rows,
)
from shorec.codes.paulis import Rows, Strings, check_commuting, commutes, read_paulis


@dataclass(frozen=True)
class Pair:
    """Two matrices that the file marks as Hx and Hz."""

    hx: Matrix
    hz: Matrix


@dataclass(frozen=True)
class Gapped:
    """Rows with one blank gap: a single matrix, or Hx and then Hz."""

    whole: Matrix
    gap: int  # the number of rows before it


@dataclass(frozen=True)
class Unoriented:
    """A matrix, or a pair, whose file does not tell rows from columns."""

    columns_first: Matrix | Pair
    rows_first: Matrix | Pair


@dataclass(frozen=True)
class Logicals:
    """Logical operators as they are stated."""

    kind: str  # "X", "Z", or "" if they are not marked
    operators: Strings | Matrix


@dataclass(frozen=True)
class Claim:
    """The parameters that a source states. Any may be missing."""

    n: int | None = None
    k: int | None = None
    distance: int | None = None

    def __str__(self) -> str:
        values = zip("nkd", (self.n, self.k, self.distance), strict=True)
        return ", ".join(f"{key} = {value}" for key, value in values if value is not None)


Body: TypeAlias = Strings | Matrix | Pair | Gapped | Unoriented


@dataclass(frozen=True)
class Contents:
    """Generators, with all that their source says about their code."""

    body: Body
    fields: Claim = field(default_factory=Claim)  # must be right
    mentions: Sequence[Claim] = ()  # in prose, which may be about another code
    logicals: Sequence[Logicals] = ()
    name: str | None = None


def generators_of(body: Body, layout: str | None, qubits: int | None) -> Rows:
    """`qubits` is the n that was stated, if any."""
    match body:
        case Strings():
            if layout is not None:
                remark(f"{layout=} has no effect, since the file holds Pauli strings")
            return read_paulis(body.items, body.labels, qubits)
        case Matrix():
            return layout_rows(body, layout)
        case Pair():
            return pair_rows(body.hx, body.hz, layout)
        case Gapped():
            return _settle_gap(body, layout)
        case Unoriented():
            return _orient([body.columns_first, body.rows_first], layout, qubits)


def pair_body(hx_body: Body, hz_body: Body) -> Pair | Unoriented:
    """What two files hold together."""
    hx, hz = _matrices(hx_body, "Hx"), _matrices(hz_body, "Hz")
    if len(hx) == len(hz) == 1:
        return Pair(hx[0], hz[0])
    # Two alists come from one writer, so they lie the same way round.
    return Unoriented(Pair(hx[0], hz[0]), Pair(hx[-1], hz[-1]))


def _matrices(body: Body, role: str) -> list[Matrix]:
    """The ways to read one file of a pair."""
    match body:
        case Matrix(layout=None):
            matrices = [body]
        case Gapped():
            matrices = [body.whole]
        case Unoriented(Matrix(layout=None) as columns_first, Matrix() as rows_first):
            matrices = [columns_first, rows_first]
        case _:
            raise ValueError(
                f"the file for {role} must hold one 0/1 matrix, but holds a whole code"
            )
    return [replace(m, labels=[f"{role} {label}" for label in m.labels]) for m in matrices]


def _orient(readings: Sequence[Matrix | Pair], layout: str | None, qubits: int | None) -> Rows:
    """Of a matrix and its transpose, the one that is a code. If both are, MacKay's, the first."""
    excess = [_excess_rows(reading) for reading in readings]
    found: dict[int, Rows] = {}
    flaws: list[ValueError] = []
    for index in sorted(range(2), key=excess.__getitem__):
        try:
            rows = generators_of(readings[index], layout, None)
            check_commuting(rows)
        except ValueError as error:
            flaws.append(error)
            continue
        # Many rows on few qubits can commute by chance, but then they seldom encode anything.
        if excess[index] == min(excess) or 2 * gf2.rank(rows.matrix) < rows.matrix.shape[1]:
            found[index] = rows
    sizes = {index: rows.matrix.shape[1] // 2 for index, rows in found.items()}
    if list(sizes.values()).count(qubits or 0) == 1:
        return next(found[index] for index in found if sizes[index] == qubits)
    wider_is_ambiguous = flaws and isinstance(flaws[0], AmbiguousError)
    if not found or (wider_is_ambiguous and excess[min(found)] >= max(excess)):
        raise flaws[0]
    if len(found) == 2 and not gf2.same_span(found[0].matrix, found[1].matrix):
        if sizes[0] == sizes[1]:
            raise ValueError(
                "the alist gives one code with columns first and another with rows first; "
                "save the matrix in a form that tells them apart, such as npy or MatrixMarket"
            )
        remark(
            f"the alist is read with columns first, as MacKay defines it, on {sizes[0]} qubits. "
            f"With rows first, as the ldpc package writes, it is a code too; for that one give "
            f"qubits={sizes[1]} (--qubits in `shorec code`)"
        )
    return found[min(found)]


def _excess_rows(reading: Matrix | Pair) -> int:
    """Rows less columns. A check matrix is usually wider than it is tall."""
    matrices = [reading] if isinstance(reading, Matrix) else [reading.hx, reading.hz]
    return sum(len(matrix.bits) - matrix.bits.shape[1] for matrix in matrices)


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
    if not commutes(single) or gf2.same_span(single.matrix, pair.matrix):
        return pair
    if layout is None and (_checks_every_qubit(pair) or not _checks_every_qubit(single)):
        raise AmbiguousError(
            f"the rows commute both as one matrix and as two. {hint}; if not, take it out or "
            "give layout= (--layout in `shorec code`)"
        )
    if layout is None:
        remark(f"the rows are read as one matrix, across their blank line. {hint}")
    return single


def _checks_every_qubit(rows: Rows) -> bool:
    """False of most pairs that a stray blank line would make of one matrix."""
    return bool(rows.matrix.any(axis=0).all())


def is_tableau(value: object) -> bool:
    return hasattr(value, "z_output") and hasattr(value, "x_output")


def tableau_contents(tableau: Any, k: int | None, inputs: Iterable[int] | None) -> Contents:
    """A `stim.Tableau` that encodes its last `k` qubits, or those in `inputs`."""
    if not is_tableau(tableau):
        raise TypeError(f"expected a stim.Tableau, got {reprlib.repr(tableau)}")
    n = len(tableau)
    check_size(0, n)
    if (k is None) == (inputs is None):
        raise ValueError("give either k or inputs, to say which qubits the tableau encodes")
    if inputs is None:
        inputs = range(n - whole_number("k", k, 0, max(n - 1, 0)), n)
    if not isinstance(inputs, Iterable):
        raise TypeError(f"inputs must be a list of qubits, got {reprlib.repr(inputs)}")
    encoded: dict[int, None] = {}
    for item in inputs:
        if (qubit := whole_number("a qubit in inputs", item, 0, n - 1)) in encoded:
            raise ValueError(f"inputs names qubit {qubit} twice")
        encoded[qubit] = None
    generators = [tableau.z_output(qubit) for qubit in range(n) if qubit not in encoded]
    logicals = [
        Logicals(kind, Strings.named(f"logical {kind}", [output(qubit) for qubit in encoded]))
        for kind, output in (("X", tableau.x_output), ("Z", tableau.z_output))
    ]
    return Contents(Strings.named("", generators), logicals=logicals if generators else [])


def mqt_contents(code: Any) -> Contents:
    """A code of `mqt.qecc`."""
    # A code made from a matrix shows "+" on every row, and an unknown distance shows as 1.
    generators = [text.removeprefix("+") for text in code.stabs_as_pauli_strings()]
    distance = getattr(code, "distance", 1)
    logicals = [
        Logicals(kind, Strings.named(key, [str(operator) for operator in operators]))
        for kind, key in (("X", "x_logicals"), ("Z", "z_logicals"))
        if (operators := getattr(code, key, None)) is not None
    ]
    fields = Claim(distance=None if distance in (1, None) else whole_number("distance", distance))
    return Contents(Strings.named("", generators), fields, logicals=logicals)


def qldpc_contents(code: Any) -> Contents:
    """A code of `qldpc`. It is asked only for what it already knows."""
    order = getattr(getattr(code, "field", None), "order", 2)
    if order != 2:
        raise ValueError(f"the code is over GF({order}); only qubit codes are supported")
    if getattr(code, "is_subsystem_code", False):
        raise ValueError("this is a subsystem code; only stabilizer codes are supported")
    if hasattr(code, "num_bits"):
        raise ValueError("this is a classical code; pass two matrices to StabilizerCode.from_css")
    matrix = as_matrix(code.matrix)
    logicals = []
    if getattr(code, "_logical_ops", None) is not None:
        both = as_matrix(code.get_logical_ops(symplectic=True), "logical")
        logicals = list(map(Logicals, "XZ", both.split(len(both.bits) // 2)))
    known = code.get_distance_if_known() if hasattr(code, "get_distance_if_known") else None
    name = getattr(code, "name", None)
    return Contents(
        Matrix(matrix.bits, matrix.labels, "blocks"),
        Claim(distance=None if known is None or math.isnan(known) else int(known)),
        logicals=logicals,
        name=name if isinstance(name, str) and name != type(code).__name__ else None,
    )
