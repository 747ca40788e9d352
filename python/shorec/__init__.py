"""Simulate and verify adaptive Shor-style quantum error correction."""

# ruff: noqa: F403
from shorec.analysis import *
from shorec.circuits import *
from shorec.codes import *
from shorec.protocols import *
from shorec.recovery import *
from shorec.sampling import *
from shorec.studies import *
from shorec.verification import *
