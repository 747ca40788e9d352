"""Read what a protocol yields or returns, other than circuits."""

from __future__ import annotations

import reprlib
import sys

import numpy as np
import stim

from shorec.codes import StabilizerCode, gf2
from shorec.steps.data_errors import as_int


def as_pauli(item: object) -> stim.PauliString | None:
    """The item in Stim's form, if it is a Pauli string. Cirq's data qubits are `LineQubit`s."""
    if isinstance(item, stim.PauliString):
        return item
    cirq = sys.modules.get("cirq")
    if cirq and isinstance(item, cirq.BaseDensePauliString):
        return stim.PauliString(item.pauli_mask.tolist())
    if not cirq or not isinstance(item, cirq.PauliString | cirq.MutablePauliString):
        return None
    if any(not isinstance(qubit, cirq.LineQubit) or not 0 <= qubit.x < 2**20 for qubit in item):
        raise ValueError(f"it yielded the correction {item}, which is not on the data's LineQubits")
    pauli = stim.PauliString(max((qubit.x + 1 for qubit in item), default=0))
    for qubit, letter in item.items():
        pauli[qubit.x] = str(letter)
    return pauli


def frame_of(code: StabilizerCode, pauli: stim.PauliString) -> int:
    if max(pauli.pauli_indices(), default=0) >= code.n:
        raise ValueError(
            f"it yielded the correction {reprlib.repr(str(pauli))}, but the data are qubits 0 to "
            f"{code.n - 1}"
        )
    x, z = (pauli * stim.PauliString(code.n)).to_numpy()
    row = np.concatenate([x[: code.n], z[: code.n]]).astype(np.uint8)
    return as_int(code.frames([row]))


def syndrome_of(value: object, generators: int, flags: int) -> int:
    """A returned syndrome. The bits of `ROUND` count as one, with their flags."""
    if isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1):
        values = list(value)
        bits = all(isinstance(b, int | np.integer | np.bool_) and b in (0, 1) for b in values)
        if bits and len(values) in (generators, generators + flags):
            return gf2.add(1 << g for g in range(generators) if values[g])
    hint = "; yield a correction, do not return it" if as_pauli(value) is not None else ""
    raise ValueError(
        f"it returned {reprlib.repr(value)}, and not nothing, DISCARD or a syndrome of "
        f"{generators} bits{hint}"
    )
