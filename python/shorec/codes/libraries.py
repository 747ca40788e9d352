"""The code objects of other libraries, told by their attributes so that none is imported."""

import math
import reprlib
from collections.abc import Iterable
from typing import Any

from shorec._arguments import whole_number
from shorec.codes.contents import Claim, Contents, Logicals
from shorec.codes.inputs import check_size
from shorec.codes.matrices import Matrix, as_matrix
from shorec.codes.paulis import Strings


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
