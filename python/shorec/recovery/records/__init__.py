"""Recoveries that read every round of a record, and not one syndrome."""
