"""Whole rounds for the colour code of distance 3, as the moments of `reference_circuits`."""

from dataclasses import dataclass

import stim

from shorec import color_code
from support.reference_circuits import WholeRound, as_early_as_possible, couplings, noisy_gadget

GENERATORS = [stim.PauliString(text) for text in color_code(3).generators]
N = 7


@dataclass(frozen=True)
class Round:
    """Ancillas count from N. Bits and checks name the ancillas whose results they add up."""

    moments: list
    bits: list
    sums: list
    prepared: int = 0
    checks: tuple = ()

    def circuit(self):
        lines = ("\n".join(" ".join(map(str, step)) for step in moment) for moment in self.moments)
        return stim.Circuit("\nTICK\n".join(lines))

    def reference(self, first_ancilla, noise):
        def moved(name, *qubits):
            return name, *(q if q < N else q - N + first_ancilla for q in qubits)

        def offsets(parities, moments):
            measured = [step[1] for moment in moments for step in moment if step[0] == "M"]
            return [[measured.index(q) - len(measured) for q in some] for some in parities]

        moments = [[moved(*step) for step in moment] for moment in self.moments]
        checks = offsets(self.checks, self.moments[: self.prepared])
        gadget = noisy_gadget(stim.PauliString(N), N, noise, moments, self.prepared, checks)
        return WholeRound(gadget, offsets(self.bits, self.moments), self.sums)


def bare(stabilizer, ancilla):
    gates = couplings(stabilizer, [ancilla] * stabilizer.weight)
    return [("H", ancilla), *gates, ("H", ancilla), ("M", ancilla)]


def parallel():
    steps = [step for row, g in enumerate(GENERATORS) for step in bare(g, N + row)]
    return Round(
        as_early_as_possible(steps), [[N + row] for row in range(6)], [[row] for row in range(6)]
    )


def mixed():
    """A checked cat for g0, then g0*g1 with a flag, the other generators, and g2 again."""
    g = GENERATORS
    a, b, check, flag, *others = range(N, N + 10)
    preparation = [
        [("H", a)],
        [("CX", a, b)],
        [("CX", a, check)],
        [("CX", b, check)],
        [("M", check)],
    ]
    steps = [*couplings(g[0], [a, b, a, b]), ("H", a), ("H", b), ("M", a), ("M", b)]
    flagged = bare(g[0] * g[1], others[0])
    flagged[2:-3] = [("CX", others[0], flag), *flagged[2:-3], ("CX", others[0], flag), ("M", flag)]
    steps += flagged
    for stabilizer, ancilla in zip([*g[2:], g[2]], others[1:], strict=True):
        steps += bare(stabilizer, ancilla)
    bits = [[a, b], *([ancilla] for ancilla in others)]
    sums = [[0], [0, 1], [2], [3], [4], [5]]
    return Round([*preparation, *as_early_as_possible(steps)], bits, sums, 5, ([check],))


ROUNDS = {"parallel": parallel(), "mixed": mixed()}
