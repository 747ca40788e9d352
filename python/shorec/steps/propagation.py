"""Let Stim carry every single fault of a circuit to its end, one fault in each lane."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from shorec.circuits.schedule import Location, Schedule
from shorec.circuits.stim_text import noiseless_layers

_LOCATIONS_AT_ONCE = 1024  # Bounds the simulator's memory.


class PartFaults(NamedTuple):
    """What the faults on a circuit's own qubits do. Faults are listed by location, then outcome."""

    locations: tuple[Location, ...]
    first_fault: NDArray[np.int64]  # Of each location, then their count.
    effect: NDArray[np.intp]  # For each fault, a number that it shares with those that act alike.
    xs: NDArray[np.bool_]  # [kept qubit, effect]: it leaves X or Y there.
    zs: NDArray[np.bool_]
    flips: NDArray[np.bool_]  # [syndrome bit or flag, effect]: it flips the bit.
    checks: NDArray[np.uint64]  # For each fault, the checks of its block that it flips.


@functools.lru_cache(maxsize=64)
def propagate(schedule: Schedule, idle: bool) -> PartFaults:
    layers = noiseless_layers(schedule.layers, range(schedule.qubits))
    locations = tuple(schedule.locations(idle))
    packed, checks = [], []
    for start in range(0, max(len(locations), 1), _LOCATIONS_AT_ONCE):
        *bits, tripped = _run(schedule, layers, locations[start : start + _LOCATIONS_AT_ONCE])
        packed.append(np.packbits(np.concatenate(bits), axis=0).T)
        checks.append(tripped)
    numbers: dict[bytes, int] = {}
    effect = [numbers.setdefault(row.tobytes(), len(numbers)) for some in packed for row in some]
    distinct = np.frombuffer(b"".join(numbers), np.uint8).reshape(len(numbers), packed[0].shape[1])
    rows = np.unpackbits(np.ascontiguousarray(distinct.T), axis=0, count=sum(map(len, bits)))
    xs, zs, flips = np.split(rows.view(np.bool_), [_kept(schedule), 2 * _kept(schedule)])
    first_fault = np.cumsum([0, *(len(location.kind.paulis) for location in locations)])
    return PartFaults(
        locations, first_fault, np.array(effect, np.intp), xs, zs, flips, np.concatenate(checks)
    )


def _kept(schedule: Schedule) -> int:
    """How many of its qubits matter afterwards."""
    return schedule.qubits if schedule.keeps_ancillas else schedule.data


def _run(
    schedule: Schedule, layers: Sequence[stim.Circuit], locations: Sequence[Location]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_], NDArray[np.uint64]]:
    faults = [(location, label) for location in locations for label in location.kind.paulis]
    data, lanes = _kept(schedule), len(faults)
    checks = np.zeros(lanes, dtype=np.uint64)
    recorded = [bit for bit in schedule.bits if bit.role != "check"]
    if not lanes:
        nothing = np.zeros((data, 0), dtype=np.bool_)
        return nothing, nothing, np.zeros((len(recorded), 0), dtype=np.bool_), checks

    # A Z that Stim leaves on a qubit it has reset is a stabilizer. At most it multiplies the data
    # error by a stabilizer, and flips bits in ways that change no parity that is read.
    simulator = stim.FlipSimulator(
        batch_size=lanes, num_qubits=schedule.qubits, disable_stabilizer_randomization=True
    )
    done = 0
    for lane, (location, label) in enumerate(faults):
        for layer in layers[done : location.layer + 1]:
            simulator.do(layer)
        done = location.layer + 1
        if location.record is None:
            for qubit, pauli in zip(location.qubits, label, strict=True):
                simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=lane)
    for layer in layers[done:]:
        simulator.do(layer)

    xs, zs, records, _, _ = simulator.to_numpy(
        bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
    )
    for lane, (location, _) in enumerate(faults):
        if location.record is not None:
            records[location.record, lane // 8] ^= 1 << lane % 8

    def unpack(bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.unpackbits(bits, axis=-1, count=lanes, bitorder="little").view(np.bool_)

    def parity(bits: Sequence[int]) -> NDArray[np.bool_]:
        return unpack(np.bitwise_xor.reduce(records[list(bits)], axis=0))

    numbered: Counter[int] = Counter()
    for check in (bit for bit in schedule.bits if bit.role == "check"):
        checks[parity(check.measurements)] |= np.uint64(1 << numbered[check.block])
        numbered[check.block] += 1
    flips = np.array([parity(bit.measurements) for bit in recorded], np.bool_).reshape(-1, lanes)
    return unpack(xs[:data]), unpack(zs[:data]), flips, checks
