"""Steane's error correction, with a verified block of ancillas."""

import functools
from collections.abc import Generator, Iterable, Sequence

import numpy as np
import stim

from shorec.codes import StabilizerCode, gf2
from shorec.control.protocols.readout import Readout
from shorec.control.protocols.vocabulary import protocol, retry


@protocol
def steane_ec(code: StabilizerCode) -> Generator[object, Readout, Sequence[int]]:
    """Copy the X errors and then the Z errors onto a verified block of ancillas, and measure it."""
    syndrome = [0] * len(code.generators)
    for circuit, rows, of_one_error in halves(code):
        bits = (yield retry(circuit))[-len(rows) :]  # The checks come first.
        if bits not in of_one_error:  # A fault has spoilt the reading, so take another.
            bits = (yield retry(circuit))[-len(rows) :]
        for row, bit in zip(rows, bits, strict=True):
            syndrome[row] = bit
    return syndrome


@functools.lru_cache(maxsize=8)
def halves(code: StabilizerCode) -> list[tuple[stim.Circuit, list[int], set[tuple[int, ...]]]]:
    """For each type of generator: its circuit, its rows, and their values after 0 or 1 errors."""
    if not code.is_css or code.t != 1 or any(text.startswith("-") for text in code.generators):
        raise ValueError(
            f"steane-ec is for CSS codes of distance 3 or 4 with no signs, not {code.name}"
        )
    found = []
    for basis, half in (("Z", np.s_[code.n :]), ("X", np.s_[: code.n])):
        rows = np.flatnonzero(code.matrix[:, half].any(axis=1)).tolist()
        checks = code.matrix[rows, half]
        light = {(0,) * len(rows), *map(tuple, checks.T.tolist())}
        found.append((_circuit(checks, basis), rows, light))
    return found


def _circuit(checks: gf2.BitArray, basis: str) -> stim.Circuit:
    """Measures these generators, which are all of one `basis`, with |+> or |0> on every logical.

    A second block in the same state checks the first for the errors that would reach the data.
    """
    n, other = checks.shape[1], "X" if basis == "Z" else "Z"
    data, block, verifier = (range(start, start + n) for start in (0, n, 2 * n))
    reduced, pivots = gf2.row_reduce(checks)

    def cnot(pairs: Iterable[tuple[int, int]]) -> str:
        """From first to second in the Z basis. Exchanging X and Z turns a CNOT round."""
        return "CX " + " ".join(f"{a} {b}" if basis == "Z" else f"{b} {a}" for a, b in pairs)

    def measure(letter: str, qubits: range, parities: gf2.BitArray) -> str:
        lines = (" ".join(f"rec[{q - n}]" for q in np.flatnonzero(row)) for row in parities)
        return "\nDETECTOR ".join([f"M{letter} " + " ".join(map(str, qubits)), *lines])

    starts = (f"R{basis if q % n in pivots else other} {q}" for q in (*block, *verifier))
    moments = ["\n".join(starts)]
    for pivot, row in zip(pivots, reduced, strict=False):
        for q in set(np.flatnonzero(row).tolist()) - {pivot}:
            moments.append(cnot((qubits[q], qubits[pivot]) for qubits in (block, verifier)))
    moments += [
        cnot(zip(verifier, block, strict=True)),
        measure(other, verifier, gf2.null_space(checks)),
    ]
    moments += [cnot(zip(data, block, strict=True)), measure(basis, block, checks)]
    return stim.Circuit("\nTICK\n".join(moments))
