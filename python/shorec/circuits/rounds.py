"""A round: one validated gadget for each generator, placed on the qubits of the code."""

import functools
from typing import NamedTuple

from shorec.circuits.gadgets import Gadget, GadgetLike, as_gadget, is_built_in
from shorec.circuits.steps import Schedule
from shorec.codes import CodeLike, StabilizerCode, as_code


class PlacedGadget(NamedTuple):
    schedule: Schedule
    names: tuple[int, ...]  # The round's qubit for each of its own. Ancillas count up from n.

    @property
    def data(self) -> tuple[int, ...]:
        return self.names[: len(self.schedule.generator)]

    def bystanders(self, n: int) -> list[int]:
        """The data qubits that it never touches."""
        return sorted(set(range(n)).difference(self.data))


Round = tuple[PlacedGadget, ...]


def compile_round(code: StabilizerCode, gadget: GadgetLike) -> Round:
    """A user's function is called anew each time, since it may not return what it did before."""
    function = as_gadget(gadget)
    return (_place_built_in if is_built_in(function) else _place)(code, function)


def _place(code: StabilizerCode, gadget: Gadget) -> Round:
    from shorec.circuits.translate import translate

    placed = []
    for index, generator in enumerate(code.generators):
        schedule, data = translate(gadget, index, generator.lstrip("-"))
        if generator.startswith("-"):
            schedule = schedule.negated()
        ancillas = range(code.n, code.n + schedule.qubits - len(data))
        placed.append(PlacedGadget(schedule, (*data, *ancillas)))
    return tuple(placed)


_place_built_in = functools.lru_cache(maxsize=32)(_place)


class RoundRecords(NamedTuple):
    """Indices into the measurement record of one round."""

    syndrome: list[list[int]]  # For each generator, the bits whose parity is its syndrome bit.
    checks: list[list[list[int]]]  # For each generator, the bits of each of its checks.


def round_records(code: CodeLike, gadget: GadgetLike = None) -> RoundRecords:
    """Which measurements of `stim_circuit` or `round_circuit` make each syndrome bit and check.

    >>> round_records("steane").syndrome[:2]
    [[0, 1, 2, 3], [4, 5, 6, 7]]
    >>> round_records("steane", "verified").checks[:2]
    [[[0]], [[5]]]
    """
    records = RoundRecords([], [])
    start = 0
    for schedule, _ in compile_round(as_code(code), gadget):
        records.syndrome.append([start + bit for bit in schedule.syndrome_records()])
        records.checks.append([[start + bit for bit in bits] for bits in schedule.check_records()])
        start += len(schedule.measurements())
    return records
