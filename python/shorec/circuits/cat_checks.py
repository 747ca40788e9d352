"""How to grow a cat state, and which pairs of its qubits to compare before trusting it."""

from shorec.circuits.steps import MAX_CHECKS

Pair = tuple[int, int]

_SHORT_CHECKS: dict[int, list[Pair]] = {}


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
