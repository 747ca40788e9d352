"""Codes that shorec builds itself, and their names."""
