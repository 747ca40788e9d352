"""What the sampler may take as proved, so that it need not run or decode shots with few faults."""

import functools

from shorec.codes.stabilizer_code import settled_distance
from shorec.control.rules.staged import StagedRule
from shorec.recovery.compiled import CompiledRecovery
from shorec.verification.placements import bad_placements

_MOST_STEPS = 20_000  # Transitions times t. Past that, the proof could outlast a short run.


def harmless_faults(control: StagedRule, recovery: CompiledRecovery) -> int:
    """How many faults and input errors are sure to leave a cycle correct.

    These are the premises of `verify`'s proof about the rule and the recovery. The core checks the
    third for each fault: it must leave an error on one data qubit at most. No distance is taken on
    trust, and none is searched for.
    """
    if recovery.reads_records or not recovery.radius:
        return 0
    corrected = min(recovery.radius, (settled_distance(recovery.code) - 1) // 2)
    return _survived(control, max(min(corrected, control.t or 0), 0))


@functools.lru_cache(maxsize=64)
def _survived(control: StagedRule, most: int) -> int:
    most = min(most, _MOST_STEPS // len(control.automaton.transitions))
    placements = bad_placements(control.automaton, most, strong=False) if most else []
    fewest = min((len(bad.faulty_rounds) + bad.input_error for bad in placements), default=most + 1)
    return max(fewest - 1, 0)
