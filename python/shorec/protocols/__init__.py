"""Stop rules, which say when to stop repeating a round, and the words that protocols use."""

from shorec.protocols.custom import NO_CORRECTION
from shorec.protocols.differences import (
    ZeroRun,
    difference_vector,
    min_faults,
    usable_runs,
    zero_runs,
)
from shorec.protocols.rule import Decision, StopRule, stop_rule
from shorec.protocols.theory import (
    round_locations,
    threshold_improvement,
    threshold_lower_bound,
    worst_case_rounds,
)
from shorec.protocols.vocabulary import DISCARD, ROUND, Bits

__all__ = [
    "DISCARD",
    "NO_CORRECTION",
    "ROUND",
    "Bits",
    "Decision",
    "StopRule",
    "ZeroRun",
    "difference_vector",
    "min_faults",
    "round_locations",
    "stop_rule",
    "threshold_improvement",
    "threshold_lower_bound",
    "usable_runs",
    "worst_case_rounds",
    "zero_runs",
]
