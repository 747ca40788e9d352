"""How to grow a cat state, and which pairs of its qubits to compare before trusting it."""

from shorec.circuits.schedule import MAX_CHECKS

Pair = tuple[int, int]

# Found by a local search. For each, the tests prove by brute force that s faults in an accepted cat
# leave at most s errors, for every s. The order of the pairs, and within them, matters.
# fmt: off
_SHORT_CHECKS: dict[int, list[Pair]] = {
    4: [(3, 0)],
    5: [(1, 4)],
    6: [(1, 0), (5, 4)],
    7: [(4, 5), (6, 0), (2, 1)],
    8: [(6, 1), (4, 3), (4, 1), (6, 3)],
    9: [(2, 0), (1, 2), (7, 8), (3, 1), (4, 3)],
    10: [(6, 9), (1, 0), (8, 7), (8, 2), (9, 8), (4, 1), (6, 3), (6, 4)],
    11: [(9, 4), (3, 1), (10, 7), (6, 8), (0, 10), (8, 7), (1, 2), (6, 1), (3, 10)],
    12: [(0, 5), (1, 11), (9, 10), (0, 3), (4, 2), (9, 11), (7, 10), (0, 4), (2, 1), (9, 8),
         (11, 9), (6, 8), (10, 11)],
}
# fmt: on


def fan_out(weight: int) -> list[Pair]:
    """The CNOTs that spread qubit 0 over all the others, doubling the cat in each moment."""
    return [(target - (1 << target.bit_length() - 1), target) for target in range(1, weight)]


def parity_checks(weight: int) -> list[Pair]:
    """The pairs whose ZZ is measured, in order, after `fan_out`."""
    if weight in _SHORT_CHECKS:
        return _SHORT_CHECKS[weight]
    if weight > MAX_CHECKS + 1:
        raise ValueError(f"a verified cat has at most {MAX_CHECKS + 1} qubits, got {weight}")
    # Only a fault in the fan-out spreads. With one there, r faults leave one of r passes clean,
    # and a clean pass accepts only a perfect cat. Each later fault adds at most one error.
    # No error is heavier than weight // 2, up to the generator, so more passes would not help.
    passes = min(weight // 2 - 1, MAX_CHECKS // max(weight - 1, 1))
    return [(i, i + 1) for start in (0, 1) for i in range(start, weight - 1, 2)] * passes
