"""Readers for the files in which people hold codes, one module a format."""
