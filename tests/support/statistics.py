"""How far apart two samples lie, in standard deviations."""

import math
from collections import Counter

import numpy as np
from scipy import stats

BOUND = 4.5  # One honest comparison in 150,000 lies further out.


def proportion_distance(hits_a, shots_a, hits_b, shots_b):
    """Fisher's exact test, so that rare events are judged fairly, as a normal deviate."""
    split = stats.binom(hits_a + hits_b, shots_a / (shots_a + shots_b))
    pooled = (hits_a + hits_b) / (shots_a + shots_b)
    if pooled > 0.5:
        return proportion_distance(shots_a - hits_a, shots_a, shots_b - hits_b, shots_b)
    if min(shots_a, shots_b) * pooled > 1000:
        spread = math.sqrt(pooled * (1 - pooled) * (1 / shots_a + 1 / shots_b))
        return abs(hits_a / shots_a - hits_b / shots_b) / spread
    if pooled > 0.01:  # Below this the binomial limit is as good, and far quicker.
        split = stats.hypergeom(shots_a + shots_b, hits_a + hits_b, shots_a)
    return float(stats.norm.isf(min(split.cdf(hits_a), split.sf(hits_a - 1), 0.5)))


def histogram_distance(a, b):
    """The largest distance over the bins of two {value: shots} histograms."""
    shots_a, shots_b = sum(a.values()), sum(b.values())
    return max(
        proportion_distance(a.get(value, 0), shots_a, b.get(value, 0), shots_b)
        for value in {*a, *b}
    )


def mean_distance(histogram: Counter, mean, shots):
    """From a histogram's mean to that of another sample of `shots`, with the same spread."""
    size = histogram.total()
    own = sum(value * count for value, count in histogram.items()) / size
    squares = sum((value - own) ** 2 * count for value, count in histogram.items())
    # One shot's worth is added, so that a sample with no spread allows for a rare exception.
    return abs(own - mean) / math.sqrt((squares + 1) / size * (1 / size + 1 / shots))


def batch_distance(a, b):
    """Student's test on the totals of two series of equal batches, as a normal deviate."""
    if len({*a}) == len({*b}) == 1:
        return 0.0 if a[0] == b[0] else math.inf
    moments = [value for x in (a, b) for value in (np.mean(x), np.std(x, ddof=1), len(x))]
    return float(stats.norm.isf(stats.ttest_ind_from_stats(*moments).pvalue / 2))
