"""Protocols: control that is written as a generator function."""
