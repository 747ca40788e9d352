"""Whole studies: sweeps that resume, on threads or on a cluster, and their plots."""

from shorec.studies.estimate_file import SweepEstimate, read_estimates
from shorec.studies.estimating import estimate_sweep
from shorec.studies.paper.reproduction import Reproduction, reproduce
from shorec.studies.plotting import plot
from shorec.studies.results import SweepResult, read_sweep, to_pandas
from shorec.studies.sweeping import sinter_tasks, sweep

__all__ = [
    "Reproduction",
    "SweepEstimate",
    "SweepResult",
    "estimate_sweep",
    "plot",
    "read_estimates",
    "read_sweep",
    "reproduce",
    "sinter_tasks",
    "sweep",
    "to_pandas",
]
