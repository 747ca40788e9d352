"""Results in notebooks and in pandas."""

import dataclasses
import pickle

import pytest

import shorec
from shorec import NoiseModel, StabilizerCode, to_pandas

STEANE = "steane", "strong"


@pytest.fixture(scope="module")
def kinds():
    biased = NoiseModel(gate2=0.01, idle={"Z": 1e-3})
    return [
        shorec.run_shots(*STEANE, biased, 2000, seed=2**64 - 1, cycles=300),
        shorec.sweep(*STEANE, 0.02, 1000, seed=1)[0],
        shorec.estimate(*STEANE, 1e-4, seed=1),
        shorec.pseudothreshold(*STEANE, 0.5, seed=1),
        shorec.verify(*STEANE, gadget="bare"),
    ]


def test_any_results_make_one_flat_table(kinds):
    result, swept, found, crossing, verdict = kinds
    table = to_pandas(kinds)
    assert not table.map(lambda cell: isinstance(cell, dict | list | tuple)).any(axis=None)
    assert list(table.p[:3]) == [0.01, 0.02, 1e-4]
    assert (table.noise_idle_Z[0], table.seed[0]) == (1e-3, 2**64 - 1)
    intervals = [result.interval(), swept.interval(), found.interval()]
    assert list(zip(table.low, table.high, strict=True))[:3] == intervals
    assert (table.logical_error_rate[1], table.rate[2]) == (swept.rate(), found.rate)
    assert (table.value[3], table.counterexample[4]) == (
        crossing.value,
        str(verdict.counterexample),
    )
    assert (len(to_pandas([])), len(to_pandas(result))) == (0, 1)
    with pytest.raises(TypeError, match=r"got 0\.5"):
        to_pandas([0.5])


def test_each_shows_as_a_small_table(kinds):
    for value in kinds:
        assert value._repr_html_().startswith("<table><caption>")
        assert max(len(value._repr_html_()), len(str(value))) < 1500
    batch = next(shorec.sample_records("color:5", "strong", 0.01, 9))
    assert all(len(repr(value)) < 800 for value in [*kinds, batch, next(batch.detections())])
    assert f"{kinds[1].rate():.3e}" in kinds[1]._repr_html_()


def test_a_long_sweep_shows_its_ends_and_is_still_a_list():
    code = StabilizerCode(["ZZI", "IZZ"], name="<b>$x$")
    results = shorec.sweep(code, "strong", [i / 1000 for i in range(1, 61)], 10)
    assert pickle.loads(pickle.dumps(results)) == list(results)
    assert len(repr(results)) < 1200
    assert repr(results).endswith("60 results")
    assert results._repr_html_().count("<tr>") == 22
    assert "<b>" not in results._repr_html_() + results[0]._repr_html_()
    assert len(results.to_pandas()) == 60


def test_a_table_has_the_columns_that_tell_its_rows_apart():
    models = [NoiseModel(gate2=0.01, idle=rate) for rate in (1e-3, 2e-3)]
    assert repr(shorec.sweep(*STEANE, models, 10)).split()[:4] == ["code", "decoder", "idle", "p"]


def test_time_is_told_in_two_parts(kinds):
    assert 0 < kinds[0].setup_seconds < kinds[0].seconds
    timed = dataclasses.replace(kinds[0], seconds=5.0, setup_seconds=4.0)
    assert str(timed).endswith("5 (set-up 4, sampling 1)")


def test_estimates_show_as_a_short_table():
    points = shorec.estimate_sweep("steane", "strong", shorec.log_range(1e-8, 1e-4, 40), seed=1)
    header, *rows = repr(points).splitlines()
    assert header.split()[:5] == ["code", "decoder", "p", "rate", "std"]
    assert (len(rows), rows[-1], len(points.text().splitlines())) == (12, "40 results", 41)
    assert points._repr_html_().count("<tr>") == 22


def test_discards_get_a_column_only_if_there_are_some():
    def picky(code):
        return shorec.DISCARD if any((yield shorec.ROUND)) else None

    shown = [repr(shorec.sweep("steane", rule, 0.01, 1000, seed=1)) for rule in ("strong", picky)]
    assert ["discards" in text for text in shown] == [False, True]


def test_rates_by_place_tell_rows_apart():
    models = [NoiseModel(gate2=1e-3, qubits={7: {"measure": rate}}) for rate in (0.1, 0.2)]
    header, first, second = shorec.sweep(*STEANE, models, 10).text().splitlines()
    assert header.split()[:4] == ["code", "decoder", "qubits", "p"]
    assert ("{7: {'measure': 0.1}}" in first, "{7: {'measure': 0.2}}" in second) == (True, True)
