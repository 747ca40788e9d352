"""Rare logical error rates and pseudothresholds."""

from shorec.analysis.estimates import Estimate, estimate
from shorec.analysis.thresholds import Pseudothreshold, pseudothreshold

__all__ = ["Estimate", "Pseudothreshold", "estimate", "pseudothreshold"]
