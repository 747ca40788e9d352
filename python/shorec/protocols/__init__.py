"""Stop rules: when to stop repeating a syndrome measurement, and which syndrome to use."""

from shorec.protocols.custom import NO_CORRECTION
from shorec.protocols.differences import (
    ZeroRun,
    difference_vector,
    min_faults,
    usable_runs,
    zero_runs,
)
from shorec.protocols.rule import Decision, StopRule, stop_rule

__all__ = [
    "NO_CORRECTION",
    "Decision",
    "StopRule",
    "ZeroRun",
    "difference_vector",
    "min_faults",
    "stop_rule",
    "usable_runs",
    "zero_runs",
]
