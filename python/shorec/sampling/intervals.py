"""Confidence intervals for a rate."""

from shorec._arguments import probability


def binomial_interval(hits: int, shots: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval, which covers the true rate at least as often as it says."""
    from scipy.special import betainccinv, betaincinv

    if probability("confidence", confidence) in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, got {confidence}")
    tail = (1 - confidence) / 2
    low = betaincinv(float(hits), float(shots - hits + 1), tail) if hits else 0.0
    high = betainccinv(float(hits + 1), float(shots - hits), tail) if hits < shots else 1.0
    return float(low), float(high)
