"""A file of format 1, as `sweep` wrote it. Never remake it: users' files stay as they are too."""

import shutil
from pathlib import Path

import pytest

from shorec import NoiseModel, read_sweep, sweep
from shorec.sampling.sampler import Sampler
from support.statistics import BOUND, proportion_distance
from support.sweeps import totals

STORED = Path(__file__).parent / "data" / "format-1.csv"
BIASED = NoiseModel(gate2={"IX": 0.004, "ZZ": 0.001}, measure=0.01, idle=1e-4)
OPTIONS = {"cycles": 2, "early_exit": True, "split_css": True, "recovery": "table"}


def test_the_stored_file_is_read_whole():
    results = read_sweep(STORED)
    assert [(r.code, r.decoder, r.p, r.noise) for r in results] == [
        ("steane", "strong", 0.01, NoiseModel.uniform(0.01)),
        ("five-qubit", "strong", 0.01, NoiseModel.uniform(0.01)),
        ("steane", "shor", 0.005, BIASED),
        ("steane", "weak", 0.02, NoiseModel.uniform(0.02)),
    ]
    histogram = {8: 681, 9: 404, 10: 322, 11: 70, 12: 23}
    assert list(totals(results).values()) == [
        [2500, 506, 277, 292, {2: 807, 3: 1693}, 40158, 0, 0, {1: 2500}],
        [2500, 391, 245, 279, {2: 1145, 3: 1355}, 25420, 0, 0, {1: 2500}],
        [1500, 109, 93, 18, histogram, 40050, 0, 0, {1: 1000, 2: 500}],
        [1000, 224, 129, 130, {1: 305, 2: 695}, 10170, 1220, 152, {1: 1000}],
    ]
    assert results[0].seconds == pytest.approx(0.013116)
    assert results[2].settings.items() >= OPTIONS.items()
    assert results[3].settings.items() >= {"gadget": "verified", "max_attempts": 2}.items()


@pytest.mark.parametrize(
    ("index", "seed", "options"), [(0, 1, {}), (1, 1, {}), (2, 1, OPTIONS), (2, 2, OPTIONS)]
)
def test_the_stored_file_is_topped_up(index, seed, options, tmp_path, monkeypatch):
    calls, sample = [], Sampler.sample
    monkeypatch.setattr(Sampler, "sample", lambda s, *call: calls.append(call) or sample(s, *call))
    path = Path(shutil.copy(STORED, tmp_path))
    stored = read_sweep(path)
    old, more = stored[index], 20_000
    task = old.code, old.decoder, old.noise
    (new,) = sweep(*task, old.shots + more, seed=seed, out=path, **options)

    assert new.task_id == old.task_id, "users' files would start this task afresh"
    assert new.seeds == old.seeds | {seed: old.seeds[seed] + more}
    assert min(stream for _, stream, _ in calls) == old.seeds[seed]
    assert proportion_distance(new.errors - old.errors, more, old.errors, old.shots) < BOUND
    assert path.read_bytes().startswith(STORED.read_bytes())
    assert totals(read_sweep(path)) == totals(stored) | totals([new])
