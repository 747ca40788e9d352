"""From what a file or an object holds and states, to one checked code."""
