"""The noise that is laid over a circuit."""

from shorec.noise.families import FamilyLike, log_range, noise_family, noise_points
from shorec.noise.model import FLIP, KINDS, Kind, NoiseLike, NoiseModel, as_noise, own_channel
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
