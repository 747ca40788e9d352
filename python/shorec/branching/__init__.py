"""Protocols that branch: a generator function, compiled circuit by circuit as it is run."""
