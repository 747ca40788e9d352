"""Which measurements of an exported round make each bit."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from shorec.circuits.compile.rounds import Round, compile_round
from shorec.circuits.gadgets import GadgetLike
from shorec.circuits.schedule import Bit
from shorec.codes import CodeLike, as_code


class _Pair(NamedTuple):
    syndrome: list[list[int]]
    checks: list[list[list[int]]]


class RoundRecords(_Pair):
    """Indices into the measurement record of one round. It unpacks as `syndrome, checks`.

    Attributes:
        syndrome: For each generator, the measurements whose parity is its syndrome bit.
        checks: For each block, the measurements of each of its checks. With a gadget, block g is
            that of generator g.
        flags: Likewise, the measurements of each flag.
        bits: Every bit, with its `role`, `name`, `measurements` and the generators that it `reads`.
    """

    flags: Sequence[list[list[int]]] = ()
    bits: Sequence[Bit] = ()


def round_records(code: CodeLike, gadget: GadgetLike = None) -> RoundRecords:
    """Which measurements of `stim_circuit` or `round_circuit` make each bit.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        gadget: A name, a function or a whole round's circuit. By default the ideal cat.

    Returns:
        Indices into the round's measurements. `syndrome[g]` lists those whose parity is generator
        g. `checks[g]` and `flags[g]` have such a list for each check and flag of its gadget. `bits`
        has every bit with its role.

    Examples:
        >>> round_records("steane").syndrome[:2]
        [[0, 1, 2, 3], [4, 5, 6, 7]]
        >>> round_records("steane", "verified").checks[:2]
        [[[0]], [[5]]]
        >>> round_records("steane", "flag").flags[:2]
        [[[0]], [[2]]]
    """
    return records_of(compile_round(as_code(code), gadget))


def records_of(round_: Round) -> RoundRecords:
    syndrome = []
    for terms in round_.syndrome_sums:
        times = Counter(m for term in terms for m in round_.recorded_bits[term].measurements)
        syndrome.append(sorted(measurement for measurement in times if times[measurement] % 2))
    fixed: dict[str, list[list[list[int]]]] = {
        role: [[] for _ in range(round_.blocks)] for role in ("check", "flag")
    }
    for bit in round_.bits:
        if bit.role in fixed:
            fixed[bit.role][bit.block].append(list(bit.measurements))
    records = RoundRecords(syndrome, fixed["check"])
    records.flags, records.bits = fixed["flag"], round_.bits
    return records
