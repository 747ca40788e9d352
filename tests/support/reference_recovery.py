"""Minimum-weight recovery by trying every error, lightest first."""

import functools
import itertools

import numpy as np
import stim

from shorec.recovery.compiled import compile_recovery


def anticommuting(error, operators):
    """An int whose bit i says whether `error` anticommutes with operator i."""
    return sum((not error.commutes(operator)) << i for i, operator in enumerate(operators))


def independent_rows(generators):
    """Each generator that is no product of earlier ones."""
    rows, basis = [], []
    for row, generator in enumerate(generators):
        vector = sum(int(bit) << i for i, bit in enumerate(np.concatenate(generator.to_numpy())))
        for known in basis:
            vector = min(vector, vector ^ known)
        if vector:
            rows.append(row)
            basis.append(vector)
    return rows


def lightest_errors(generators, rows, letters, logicals):
    """{syndrome on `rows`: {logical class: one error}} over the lightest errors of each."""
    n, mask = len(generators[0]), sum(1 << row for row in rows)
    found = {}
    for weight in range(n + 1):
        new = {}
        for qubits in itertools.combinations(range(n), weight):
            for paulis in itertools.product(letters, repeat=weight):
                error = stim.PauliString(n)
                for qubit, pauli in zip(qubits, paulis, strict=True):
                    error[qubit] = pauli
                syndrome = anticommuting(error, generators) & mask
                if syndrome not in found:
                    new.setdefault(syndrome, {})[anticommuting(error, logicals)] = error
        found |= new
        if len(found) == 2 ** len(rows):
            break
    return found


@functools.cache
def brute_force_recovery(code):
    """A function from a syndrome to a lightest correction: X and Z apart on a CSS code.

    Where logical classes tie, any is right but the counts depend on the choice. So shorec is asked
    for its choice there, which must be one of those that tie.
    """
    generators = [stim.PauliString(text) for text in code.generators]
    logicals = [stim.PauliString(text) for text in (*code.logical_z, *code.logical_x)]
    rows = independent_rows(generators)
    letters = [set(text) - set("I-") for text in code.generators]
    if all(used <= {"X"} or used <= {"Z"} for used in letters):
        parts = [([row for row in rows if letters[row] == {a}], b) for a, b in ("ZX", "XZ")]
    else:
        parts = [(rows, "XYZ")]
    tables = [
        (sum(1 << row for row in part), lightest_errors(generators, part, paulis, logicals))
        for part, paulis in parts
    ]

    @functools.cache
    def correction(syndrome):
        tied = {}
        for errors in itertools.product(
            *(table[syndrome & mask].values() for mask, table in tables)
        ):
            error = functools.reduce(stim.PauliString.__mul__, errors)
            error.sign = 1
            tied[anticommuting(error, logicals)] = error
        if len(tied) == 1:
            return tied.popitem()[1]
        frame = compile_recovery(code, "min-weight").decode(np.array([[syndrome]], np.uint64))
        chosen = int(frame[0, 0]) >> len(generators)
        assert chosen in tied, f"the correction of syndrome {syndrome:b} is not a lightest one"
        return tied[chosen]

    return correction
