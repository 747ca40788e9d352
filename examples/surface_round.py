"""Is it worth stopping early on the surface code?

Stim's own round runs d times, and then only until the strong rule is satisfied.
"""

import stim

import shorec

for distance in (3, 5):
    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=3)
    code, one_round = shorec.read_round(memory)
    for rule in (f"fixed:{distance}", "strong"):
        result = shorec.run_shots(
            code, rule, 2e-3, 1e6, gadget=one_round, recovery="memory", max_errors=300, seed=1
        )
        low, high = result.interval()
        print(f"d = {distance}, {rule:8} {result.mean_rounds:.2f} rounds, {low:.1e} to {high:.1e}")
