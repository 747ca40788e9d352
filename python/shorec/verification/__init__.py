"""Prove a protocol fault tolerant, or find the faults that break it."""

from shorec.verification.branch_map import Branches, branches
from shorec.verification.counterexample import Counterexample
from shorec.verification.verdict import Verdict
from shorec.verification.verifier import verify, verify_rule

__all__ = ["Branches", "Counterexample", "Verdict", "branches", "verify", "verify_rule"]
