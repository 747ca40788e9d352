"""What one fault costs with other gadgets, noise and options, as a multiple of the default's cost.

Each noise model is scaled to the default's faults per round, so that all rows spread the fixed cost
of a shot over as many faults. Faults in rejected preparations are not counted, only paid for.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import cirq
import stim

from shorec import NoiseModel, as_code, shor_gadget
from shorec.steps.building import fault_table
from timing import print_machine, print_table, race, rate, warm_call


def padded_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """A user's gadget: the default, with one more noisy gate on each data qubit."""
    return cirq.Circuit(cirq.I.on_each(generator.qubits), shor_gadget(generator))


def parallel_round(code: str) -> stim.Circuit:
    """An ancilla for each generator, and every gate as early as its qubits allow."""
    generators = [stim.PauliString(text) for text in as_code(code).generators]
    ancillas = range(len(generators[0]), len(generators[0]) + len(generators))
    layers: dict[int, stim.Circuit] = defaultdict(stim.Circuit)
    free: dict[int, int] = defaultdict(int)
    for generator, ancilla in zip(generators, ancillas, strict=True):
        for qubit in generator.pauli_indices():
            time = max(free[qubit], free[ancilla])
            layers[time].append("C" + "IXYZ"[generator[qubit]], [ancilla, qubit])
            free[qubit] = free[ancilla] = time + 1
    targets = " ".join(map(str, ancillas))
    lines = [f"H {targets}", *(str(layers[time]) for time in sorted(layers)), f"MX {targets}"]
    return stim.Circuit("\nTICK\n".join(lines))


UNIFORM = NoiseModel.uniform(1e-3)
CASES: dict[str, tuple[NoiseModel, dict[str, Any]]] = {
    "default": (UNIFORM, {}),
    "own gadget": (UNIFORM, {"gadget": padded_gadget}),
    "verified cats": (UNIFORM, {"gadget": "verified"}),
    "flags": (UNIFORM, {"gadget": "flag", "recovery": "min-weight"}),
    "parallel round": (UNIFORM, {"gadget": parallel_round}),
    "unequal rates": (NoiseModel(cat=3e-4, gate2=1e-3, measure=2.5e-3), {}),
    "idle": (NoiseModel(cat=1e-3, gate2=1e-3, measure=1e-3, idle=1e-5), {}),
    "biased, idle": (NoiseModel(gate2={"ZI": 1e-3, "IZ": 1e-3, "XX": 1e-5}, idle=1e-5), {}),
    "early exit": (UNIFORM, {"early_exit": True}),
}


def faults_per_round(code: str, noise: NoiseModel, gadget: Any) -> float:
    table = fault_table(code, gadget, bool(noise.idle))
    rates = [sum(kind) for kind in table.probabilities(noise)]
    return float(sum(rates[kind] for kind in table.location_kind))


def rows(distances: list[int], rates: list[float]) -> Iterator[list[object]]:
    for p in rates:
        for d in distances:
            code = f"color:{d}"
            load = faults_per_round(code, NoiseModel.uniform(p), None)
            calls, faults = [], []
            for noise, options in CASES.values():
                if options.get("gadget") is parallel_round:
                    options = {"gadget": parallel_round(code)}
                scaled = noise.scaled(load / faults_per_round(code, noise, options.get("gadget")))
                call, result = warm_call(code, "strong", scaled, seconds=0.5, **options)
                calls.append(call)
                faults.append(load * result.mean_measurements / len(as_code(code).generators))
            default, *others = (
                shot / count for shot, count in zip(race(*calls, laps=3), faults, strict=True)
            )
            yield [rate(p), d, default, *(cost / default for cost in others)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-d", type=int, nargs="+", default=[5, 9])
    parser.add_argument("-p", type=float, nargs="+", default=[1e-4, 1e-3, 1e-2])
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the round has .* flags")
    print_machine()
    print_table(["p", "d", "default, ns a fault", *list(CASES)[1:]], rows(args.d, args.p))


if __name__ == "__main__":
    main()
