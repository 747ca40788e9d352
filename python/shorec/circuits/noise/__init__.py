"""The noise that is laid over a circuit."""

from shorec.circuits.noise.kinds import FLIP, KINDS, Kind, own_channel
from shorec.circuits.noise.model import FIELDS, NoiseModel, Rate, RateLike, as_noise

__all__ = [
    "FIELDS",
    "FLIP",
    "KINDS",
    "Kind",
    "NoiseModel",
    "Rate",
    "RateLike",
    "as_noise",
    "own_channel",
]
