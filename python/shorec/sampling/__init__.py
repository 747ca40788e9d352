"""Run shots and count what they come to."""

from shorec.options import Options, RunOptions
from shorec.sampling.detections import Detections
from shorec.sampling.records import ProtocolRecords, Records, sample_records
from shorec.sampling.run import Result, run_shots

__all__ = [
    "Detections",
    "Options",
    "ProtocolRecords",
    "Records",
    "Result",
    "RunOptions",
    "run_shots",
    "sample_records",
]
