"""Whole studies: sweeps that resume, on threads or on a cluster, and their plots."""

from shorec.studies.figure import plot
from shorec.studies.results import SweepResult, read_sweep
from shorec.studies.sweeping import sinter_tasks, sweep

__all__ = ["SweepResult", "plot", "read_sweep", "sinter_tasks", "sweep"]
