"""Readers for files that are not text."""
