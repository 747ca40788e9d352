"""Prove with Stim's flows that a gadget measures its generator and does nothing else."""

from collections.abc import Sequence

import stim

from shorec.circuits.steps import Schedule
from shorec.circuits.stim_text import joined, noiseless_layers


def validate(schedule: Schedule, data: Sequence[int], check_names: Sequence[str]) -> None:
    """Raise ValueError unless the gadget is sound. The other arguments serve only the messages."""
    circuit = joined(noiseless_layers(schedule, range(schedule.qubits)))
    generator = stim.PauliString(schedule.generator)
    syndrome = schedule.syndrome_records()
    survivors = _commutant(generator)

    # Stim's unsigned flows are exact, but its signed ones are sampled. Once a flow holds up to a
    # sign, that sign is the same in every run, so one run on halves of Bell pairs settles them all.
    run = _run_on_bell_pairs(circuit, len(generator), schedule.qubits)
    bits = run.current_measurement_record()

    for name, records in zip(check_names, schedule.check_records(), strict=True):
        if not _has_flow(circuit, records=records):
            raise ValueError(f"{name} has a random parity even without noise")
        if sum(bits[record] for record in records) % 2:
            raise ValueError(f"{name} has odd parity without noise, so it always fails")
    if not syndrome:
        raise ValueError("it has no measurement, other than checks, to give the syndrome bit")
    if not _has_flow(circuit, generator, records=syndrome):
        found = _measured(circuit, len(generator), syndrome)
        instead = f"measure {_text(found, data)}" if found is not None else "have a random parity"
        raise ValueError(f"it does not measure the generator: its measurements {instead}")
    for pauli in survivors:
        if not _has_flow(circuit, pauli, pauli):
            raise ValueError(
                f"it disturbs the code: {_text(pauli, data)} commutes with the generator but does "
                "not survive; are the ancillas entangled as a cat, and is every gate undone?"
            )
        if run.peek_observable_expectation(_with_mirror(pauli, schedule.qubits)) != 1:
            raise ValueError(
                f"it disturbs the code: it flips the sign of {_text(pauli, data)}, "
                "as a stray Pauli gate on the data would"
            )
    if run.peek_observable_expectation(generator) != (-1) ** sum(bits[r] for r in syndrome):
        raise ValueError("it measures minus the generator; invert one measurement")


def _has_flow(
    circuit: stim.Circuit,
    before: stim.PauliString | None = None,
    after: stim.PauliString | None = None,
    records: Sequence[int] = (),
) -> bool:
    flow = stim.Flow(input=before, output=after, measurements=records)
    return bool(circuit.has_flow(flow, unsigned=True))


def _single(size: int, qubit: int, pauli: str | int) -> stim.PauliString:
    string = stim.PauliString(size)
    string[qubit] = pauli
    return string


def _commutant(generator: stim.PauliString) -> list[stim.PauliString]:
    """Generators of the group of Paulis that commute with `generator`."""
    size = len(generator)
    singles = [_single(size, qubit, pauli) for qubit in range(size) for pauli in "XZ"]
    pivot, *others = (pauli for pauli in singles if not pauli.commutes(generator))
    products = [pivot * pauli for pauli in others]
    for product in products:
        product.sign = 1
    return [pauli for pauli in singles if pauli.commutes(generator)] + products


def _run_on_bell_pairs(circuit: stim.Circuit, data: int, qubits: int) -> stim.TableauSimulator:
    run = stim.TableauSimulator(seed=0)
    run.set_num_qubits(qubits + data)
    for qubit in range(data):
        run.h(qubit)
        run.cx(qubit, qubits + qubit)
    run.do(circuit)
    return run


def _with_mirror(pauli: stim.PauliString, qubits: int) -> stim.PauliString:
    """The stabilizer of the Bell pairs that acts as `pauli` on the data."""
    sign = (-1) ** len(pauli.pauli_indices("Y"))
    return sign * (pauli + stim.PauliString(qubits - len(pauli)) + pauli)


def _measured(circuit: stim.Circuit, data: int, records: Sequence[int]) -> stim.PauliString | None:
    """The operator that the records measure, if any, told by the data errors that flip them."""
    flips = stim.FlipSimulator(batch_size=2 * data, disable_stabilizer_randomization=True)
    for qubit in range(data):
        flips.set_pauli_flip("Z", qubit_index=qubit, instance_index=qubit)
        flips.set_pauli_flip("X", qubit_index=qubit, instance_index=data + qubit)
    flips.do(circuit)
    parity = flips.get_measurement_flips()[list(records)].sum(axis=0) % 2 == 1
    found = stim.PauliString.from_numpy(xs=parity[:data], zs=parity[data:])
    return found if _has_flow(circuit, found, records=records) else None


def _text(pauli: stim.PauliString, data: Sequence[int]) -> str:
    return "*".join(f"{'IXYZ'[pauli[q]]}{data[q]}" for q in pauli.pauli_indices()) or "nothing"
