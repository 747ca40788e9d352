"""What one fault costs with other gadgets, noise and options, as a multiple of the default's cost.

Each noise model is scaled to the default's faults per round, so that all rows spread the fixed cost
of a shot over as many faults. Faults in rejected preparations are not counted, only paid for.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import cirq

from shorec import NoiseModel, as_code, shor_gadget
from shorec.faults.building import fault_table
from timing import print_machine, print_table, race, rate, warm_call


def padded_gadget(generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
    """A user's gadget: the default, with one more noisy gate on each data qubit."""
    return cirq.Circuit(cirq.I.on_each(generator.qubits), shor_gadget(generator))


UNIFORM = NoiseModel.uniform(1e-3)
CASES: dict[str, tuple[NoiseModel, dict[str, Any]]] = {
    "default": (UNIFORM, {}),
    "own gadget": (UNIFORM, {"gadget": padded_gadget}),
    "verified cats": (UNIFORM, {"gadget": "verified"}),
    "unequal rates": (NoiseModel(cat=3e-4, gate2=1e-3, measure=2.5e-3), {}),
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
    print_machine()
    print_table(["p", "d", "default, ns a fault", *list(CASES)[1:]], rows(args.d, args.p))


if __name__ == "__main__":
    main()
