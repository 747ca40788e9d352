"""The noise that is laid over a circuit."""

from shorec.noise.families import FamilyLike, log_range, noise_family, noise_points
from shorec.noise.kinds import FLIP, KINDS, Kind, own_channel
from shorec.noise.model import NoiseLike, NoiseModel, as_noise
from shorec.noise.places import Place
from shorec.noise.rates import FIELDS, Rate, RateLike

__all__ = [
    "FIELDS",
    "FLIP",
    "KINDS",
    "FamilyLike",
    "Kind",
    "NoiseLike",
    "NoiseModel",
    "Place",
    "Rate",
    "RateLike",
    "as_noise",
    "log_range",
    "noise_family",
    "noise_points",
    "own_channel",
]
