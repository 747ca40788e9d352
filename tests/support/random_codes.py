"""Seeded random stabilizer codes, and distance by brute force."""

import numpy as np
import stim


def random_generators(rng, n, k, gates, css=False) -> list[str]:
    """Unsigned generators after this many random gates: few give sparse and degenerate codes."""
    tableau = stim.Tableau(n)
    for qubit in range(n):
        if css and rng.random() < 0.5:
            tableau.append(stim.Tableau.from_named_gate("H"), [qubit])
    for _ in range(gates):
        pair = rng.choice(n, 2, replace=False).tolist()
        if not css:
            single = rng.choice(["H", "S", "SQRT_X", "C_XYZ"])
            tableau.append(stim.Tableau.from_named_gate(single), pair[:1])
        tableau.append(stim.Tableau.from_named_gate("CX"), pair)
    return [str(tableau.z_output(row))[1:].replace("_", "I") for row in range(n - k)]


def brute_force_distance(generators: list[str], css=False) -> int:
    """The least weight over all 4^n operators, or over the all-X and all-Z ones if `css`."""
    n = len(generators[0])
    operators = np.arange(2**n if css else 4**n)
    operators = np.concatenate([operators, operators << n]) if css else operators
    x, z = np.divmod(operators, 2**n)
    commutes, group = np.ones(len(operators), bool), {0}
    for text in generators:
        gx, gz = (sum(1 << q for q, p in enumerate(text) if p in kind) for kind in ("XY", "ZY"))
        commutes &= np.bitwise_count((x & gz) ^ (z & gx)) % 2 == 0
        group |= {element ^ (gx << n | gz) for element in group}
    trivial = list(group) if len(group) < 2**n else [0]
    return int(np.bitwise_count(x | z)[commutes][~np.isin(operators[commutes], trivial)].min())
