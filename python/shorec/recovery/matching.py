"""Minimum-weight perfect matching, by PyMatching."""

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Bits
from shorec.recovery.batches import RecoveryFunction
from shorec.recovery.extras import import_extra
from shorec.recovery.single_errors import as_corrections, single_error_syndromes


def matching_function(code: StabilizerCode) -> RecoveryFunction:
    """Match on the graph whose nodes are the independent generators, with two edges a qubit."""
    rows = list(code.independent)
    flips = single_error_syndromes(code)[rows]
    letters = _edge_letters(code, flips)
    qubits = np.arange(code.n)
    edges = flips[:, letters, qubits].reshape(len(rows), 2 * code.n)
    graph = import_extra("pymatching", "matching").Matching.from_check_matrix(edges)

    def matching(syndromes: Bits) -> Bits:
        matched = graph.decode_batch(syndromes[:, rows])
        errors = np.zeros((len(syndromes), 3, code.n), np.uint8)
        errors[:, letters, qubits] = matched.reshape(len(syndromes), 2, code.n)
        return as_corrections(errors)

    return matching


def _edge_letters(code: StabilizerCode, flips: Bits) -> np.ndarray:
    """For each qubit, the two letters that flip the fewest generators: X and Z on a CSS code."""
    counts = flips.sum(axis=0)
    letters = np.sort(np.argsort(counts, axis=0, kind="stable")[:2], axis=0)
    too_many = np.argwhere(np.take_along_axis(counts, letters, axis=0) > 2)
    if len(too_many):
        edge, qubit = too_many[0]
        letter = letters[edge, qubit]
        flipped = [code.independent[row] for row in np.flatnonzero(flips[:, letter, qubit])]
        raise ValueError(
            f'recovery="matching" cannot decode this code: {"XZY"[letter]} on qubit '
            f"{qubit} flips generators {flipped}, and an edge joins at most two. "
            'Choose "min-weight", "table", "bposd" or a function'
        )
    return letters
