"""Where a noise model meets a round."""

from shorec.circuits.overlay.laying import lay_over
from shorec.circuits.overlay.unused import warn_of_unused

__all__ = ["lay_over", "warn_of_unused"]
