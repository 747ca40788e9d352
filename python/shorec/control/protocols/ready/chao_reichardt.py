"""Chao and Reichardt, "Quantum error correction with only two extra qubits", arXiv:1705.02329."""

import functools
import itertools
from collections.abc import Generator, Sequence
from typing import TypeAlias

import stim

from shorec.codes import StabilizerCode
from shorec.control.protocols.readout import Readout
from shorec.control.protocols.vocabulary import protocol

Hooks: TypeAlias = dict[tuple[int, ...], stim.PauliString]  # By syndrome.

_ORDERS_TRIED = 5040


@protocol
def chao_reichardt(code: StabilizerCode) -> Generator[object, Readout, Sequence[int] | None]:
    """Measure with flags until anything shows, and then measure the whole syndrome without."""
    flagged, unflagged = circuits_and_hooks(code)
    for circuit, hooks in flagged:
        flag, bit = yield circuit
        if flag or bit:
            syndrome = yield unflagged
            if not (flag and tuple(syndrome) in hooks):
                return syndrome
            yield hooks[tuple(syndrome)]
            break
    return None


@functools.lru_cache(maxsize=8)
def circuits_and_hooks(
    code: StabilizerCode,
) -> tuple[list[tuple[stim.Circuit, Hooks]], stim.Circuit]:
    """Each generator's flagged circuit with its hooks, and a round that has no flags."""
    if code.t != 1:
        raise ValueError(f"chao-reichardt is for codes of distance 3 or 4, not {code.distance}")
    flagged, unflagged = [], stim.Circuit()
    for generator in map(stim.PauliString, code.generators):
        if generator.weight < 2:
            raise ValueError(f"chao-reichardt cannot put a flag on the generator {generator}")
        orders = itertools.permutations(generator.pauli_indices())
        for order in itertools.islice(orders, _ORDERS_TRIED):
            if hooks := _hooks(code, generator, order):
                break
        else:
            raise ValueError(
                f"chao-reichardt found no order of the gates of {generator} in which the syndrome "
                "tells its hook errors apart"
            )
        flagged.append((_measurement(generator, order, flag=True), hooks))
        unflagged += _measurement(generator, order, flag=False)
    return flagged, unflagged


def _measurement(generator: stim.PauliString, order: Sequence[int], flag: bool) -> stim.Circuit:
    ancilla = len(generator)
    first, *middle, last = (f"C{'IXYZ'[generator[q]]} {ancilla} {q}" for q in order)
    mark, read = [f"CX {ancilla} {ancilla + 1}"] * flag, [f"M {ancilla + 1}"] * flag
    start, fresh = f"R {ancilla}\nH {ancilla}", [f"R {ancilla + 1}"] * flag
    opening, closing = "\n".join([first, *fresh]), "\n".join([last, *read])
    lines = [start, opening, *mark, *middle, *mark, closing, f"MX {ancilla}"]
    return stim.Circuit("".join(line + "\nTICK\n" for line in lines))


def _hooks(code: StabilizerCode, generator: stim.PauliString, order: Sequence[int]) -> Hooks | None:
    """What one fault that raises the flag can leave, if no two of those need other corrections.

    An X on the ancilla spreads through the gates after it, and the gate before may have failed too.
    """
    generators = [stim.PauliString(text) for text in code.generators]
    logicals = [stim.PauliString(text) for text in code.logical_x + code.logical_z]
    errors, rest = [stim.PauliString(code.n)], stim.PauliString(code.n)
    for last, qubit in itertools.pairwise(reversed(order)):
        rest[last] = generator[last]
        letters = "IXYZ" if qubit != order[0] else "I"  # The first gate comes before the flag's.
        errors += [rest * stim.PauliString(f"{letter}{qubit}") for letter in letters]
    hooks: Hooks = {}
    for error in errors:
        known = hooks.setdefault(tuple(int(not error.commutes(g)) for g in generators), error)
        if not all((known * error).commutes(logical) for logical in logicals):
            return None
    return hooks
