"""Find a circuit's bits: the parities of its measurements that are not random."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from shorec.circuits.compile.flows import Flows
from shorec.circuits.reading.listing import Listing, OperationError, Parity
from shorec.codes.gf2 import Span, set_bits


def find_bits(listing: Listing, flows: Flows, early: Collection[int]) -> list[Parity]:
    """Every bit but the declared checks: the detectors if there are any, else from the keys.

    Stim allows no detector on a lone syndrome bit, so authors often mark only checks and flags.
    If no detector reads the data, the keys supply the bits that do. `early` holds the measurements
    that no gate on the data leads to.
    """
    declared = {check.records for check in listing.checks}
    for parity in (*listing.checks, *listing.detectors):
        if flows.randomness(parity.records):
            raise OperationError(parity.origin, "has a random parity even without noise")
    for check in listing.checks:
        if flows.reads(check.records):
            rule = "a check must precede every gate on the data"
            raise OperationError(check.origin, f"measures the data, but {rule}")
    detectors = [detector for detector in listing.detectors if detector.records not in declared]
    if any(flows.reads(detector.records) for detector in detectors):
        return detectors
    taken = frozenset().union(*declared)
    keys = [key._replace(records=key.records - taken) for key in listing.keys]
    found = _settled([key for key in keys if key.records], flows, early)
    if listing.detectors:
        return detectors + [parity for parity in found if flows.reads(parity.records)]
    return found


def _settled(keys: Sequence[Parity], flows: Flows, early: Collection[int]) -> list[Parity]:
    """Small sums of keys that span all those that are not random.

    Each qubit of a cat reads at random, but the last one's result follows from the others'. So
    going through the keys in order, each that adds no new randomness closes one sum. The early keys
    go first, so that every sum that could be a check is made of them alone.
    """
    order = sorted(range(len(keys)), key=lambda i: not all(r in early for r in keys[i].records))
    span = Span()
    sums: list[int] = []
    containing: dict[int, list[int]] = defaultdict(list)
    for index in order:
        if (mask := span.add(flows.randomness(keys[index].records), 1 << index)) is None:
            continue
        for other in [other for key in set_bits(mask) for other in containing[key][-64:]]:
            mask = min(mask, mask ^ other, key=int.bit_count)
        sums.append(mask)
        for key in set_bits(mask):
            containing[key].append(mask)
    parities = [combined([keys[index] for index in set_bits(mask)]) for mask in sums]
    return sorted(parities, key=lambda parity: max(parity.records))


def combined(parities: Sequence[Parity]) -> Parity:
    """The sum of some parities."""
    records: frozenset[int] = frozenset()
    for parity in parities:
        records ^= parity.records
    names = list(dict.fromkeys(parity.name for parity in parities))
    name = "+".join(names if len(names) <= 4 else [names[0], "...", names[-1]])
    return Parity(name, records, parities[-1].origin)
