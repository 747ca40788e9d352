"""Split the kinds of a fault table, so that single qubits and pairs can have their own rates."""

import dataclasses

import numpy as np

from shorec.noise import Kind, Place
from shorec.steps.fault_table import FaultTable


def with_local_kinds(table: FaultTable, places: frozenset[Place]) -> FaultTable:
    """The same faults, with a kind for each of these places that the round has."""
    number: dict[Kind, int] = {}
    kind_of = np.zeros_like(table.location_kind)
    inside = table.location_site >= 0
    kind_of[inside] = [
        number.setdefault(at.kind.on(tuple(names[q] for q in at.qubits), places), len(number))
        for (_, names), faults in zip(table.round.parts, table.part_faults, strict=True)
        for at in faults.locations
    ]
    # Idle and input locations outside the parts are many, and differ only in kind and qubit.
    n, name = table.round.waiting.stop, table.round.name_of
    keys = table.location_kind[~inside].astype(np.int64) * n + ~table.location_site[~inside]
    distinct, inverse = np.unique(keys, return_inverse=True)
    kinds = (table.kinds[key // n].on((name(key % n),), places) for key in distinct.tolist())
    kind_of[~inside] = np.array([number.setdefault(kind, len(number)) for kind in kinds])[inverse]
    return dataclasses.replace(
        table,
        kinds=tuple(number),
        kind_outcomes=np.array([len(kind.paulis) for kind in number], dtype=np.uint32),
        location_kind=kind_of,
        places=places,
    )
