"""Prove a protocol fault tolerant, or find the faults that break it."""

from shorec.verification.verdict import Counterexample, Verdict
from shorec.verification.verifier import Branches, branches, verify, verify_rule

__all__ = ["Branches", "Counterexample", "Verdict", "branches", "verify", "verify_rule"]
