"""The noise that is laid over a circuit."""

from shorec.circuits.noise.families import FamilyLike, log_range, noise_family, noise_points
from shorec.circuits.noise.kinds import FLIP, KINDS, Kind, own_channel
from shorec.circuits.noise.model import NoiseLike, NoiseModel, as_noise
from shorec.circuits.noise.places import Place
from shorec.circuits.noise.rates import FIELDS, Rate, RateLike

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
