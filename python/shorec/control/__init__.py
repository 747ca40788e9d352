"""Control picks the next step of a cycle, or ends it. It is a stop rule or a protocol."""

from shorec.control.protocols.readout import Readout
from shorec.control.protocols.vocabulary import DISCARD, ROUND, Bits, ProtocolError, protocol, retry
from shorec.control.rules.automaton import NO_CORRECTION
from shorec.control.rules.builtin import (
    ZeroRun,
    difference_vector,
    min_faults,
    usable_runs,
    zero_runs,
)
from shorec.control.rules.rule import Decision, StopRule, stop_rule
from shorec.control.rules.theory import (
    round_locations,
    threshold_improvement,
    threshold_lower_bound,
    worst_case_rounds,
)

__all__ = [
    "DISCARD",
    "NO_CORRECTION",
    "ROUND",
    "Bits",
    "Decision",
    "ProtocolError",
    "Readout",
    "StopRule",
    "ZeroRun",
    "difference_vector",
    "min_faults",
    "protocol",
    "retry",
    "round_locations",
    "stop_rule",
    "threshold_improvement",
    "threshold_lower_bound",
    "usable_runs",
    "worst_case_rounds",
    "zero_runs",
]
