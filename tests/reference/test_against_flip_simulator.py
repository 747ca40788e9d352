"""`run_shots` against the implementation that benchmarks/ times it with."""

import runpy
from pathlib import Path

import pytest

from shorec import run_shots
from shorec.sampling.counts import Counts
from support.statistics import BOUND, histogram_distance, proportion_distance

PEERS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "peers.py"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder", "p", "batches"),
    [
        ("color:3", "weak", 0.01, 64),
        ("color:5", "shor", 0.002, 16),
        ("color:5", "strong", 1, 1),
        ("color:9", "strong", 0.001, 4),
        ("eight-qubit", "strong", 0.003, 32),
        ("hamming:6", "weak", 4e-4, 4),  # Its frames take two words.
    ],
)
def test_counts_agree(code, decoder, p, batches):
    peer = PEERS["FlipSampler"](code, decoder, p, 2**14, seed=1)
    theirs = sum((peer.run() for _ in range(batches)), Counts())
    ours = run_shots(code, decoder, p, 2 * theirs.shots, seed=1)
    assert histogram_distance(theirs.round_counts, ours.round_counts) < BOUND
    for key in ("errors", "x_errors", "z_errors"):
        counts = getattr(theirs, key), theirs.shots, getattr(ours, key), ours.shots
        assert min(counts) > 500
        assert proportion_distance(*counts) < BOUND, key
