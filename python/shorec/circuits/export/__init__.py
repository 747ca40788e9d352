"""A round, with its noise, written out for other tools."""
