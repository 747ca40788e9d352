"""A sweep's file: its rows, and how they are written and read."""
