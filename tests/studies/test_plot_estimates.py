"""Counted and estimated points in one plot, and what is read off them."""

import itertools
import re
from dataclasses import replace

import cirq
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from shorec import NoiseModel, estimate_sweep, log_range, plot, pseudothreshold, sweep
from shorec.cli import main


def draw(results, **options):
    return plot(results, Figure(figsize=(4.6, 4), layout="constrained").subplots(), **options)


def labels(ax):
    return ax.get_legend_handles_labels()[1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plots")


@pytest.fixture(scope="module")
def estimated(folder):
    ps = log_range(1e-8, 1e-4, 5)
    return estimate_sweep(["steane", "color:5"], "strong", ps, out=folder / "rare.csv", seed=1)


@pytest.fixture(scope="module")
def counted(folder):
    ps = [1e-8, 1e-4, 3e-4, 1e-3]
    return sweep("color:5", "strong", ps, 1e7, out=folder / "counts.csv", seed=1)


def test_one_line_joins_counts_and_estimates(counted, estimated):
    ax = draw(counted + estimated[5:])
    assert labels(ax) == ["color:5, strong", "counted", "estimated"]
    line, hollow, filled = (drawn.get_xydata().tolist() for drawn in ax.lines[:3])
    assert hollow == [[point.p, point.rate] for point in estimated[5:]]
    assert filled == [[result.p, result.rate()] for result in counted[1:]]
    assert line == hollow + filled[1:]
    assert ax.get_ylim()[0] < hollow[0][1] < 1e-15


def test_slopes_count_the_faults_that_fail(estimated, counted):
    assert labels(draw(estimated, slopes=True))[:2] == [
        "steane, strong, slope 2.0",
        "color:5, strong, slope 3.0",
    ]
    assert labels(draw(counted[-1], slopes=True)) == ["color:5, strong, no slope"]
    rough = sweep("steane", "strong", [1e-3, 2e-3], 3000, seed=1)
    assert "\N{PLUS-MINUS SIGN}" in labels(draw(rough, slopes=True))[0]


@pytest.mark.slow
@pytest.mark.parametrize(("code", "errors"), [("color:5", "any"), ("hamming:4", "x")])
def test_pseudothresholds_are_those_that_the_search_finds(code, errors):
    points = estimate_sweep(code, "strong", log_range(1e-4, 3e-3, 4), 0.02, errors, seed=1)
    label = labels(draw(points, errors=errors, pseudothresholds=True))[0]
    found = pseudothreshold(code, "strong", 0.03, errors=errors, seed=1)
    # Each is known to 2% or better.
    assert float(re.search(r"\S+$", label)[0]) == pytest.approx(found.value, rel=0.12)


def test_no_pseudothreshold_is_guessed_beyond_the_points(estimated):
    with pytest.warns(UserWarning, match="no pseudothreshold"):
        ax = draw(estimated[:5], pseudothresholds=True)
    assert labels(ax) == ["steane, strong", "a bare qubit", "estimated"]


def test_estimates_of_another_error_are_never_drawn_as_this_one(counted, estimated):
    with pytest.raises(ValueError, match="'any' errors, and errors='x'"):
        draw(estimated, errors="x")
    with pytest.warns(UserWarning, match="left out"):
        assert "estimated" not in labels(draw(counted + estimated, errors="x"))
    with pytest.raises(ValueError, match="no mean rounds"):
        draw(estimated, y="rounds")


def test_a_curve_has_one_colour_in_both_panels(counted, estimated):
    rates, rounds = (
        {line.get_label(): line.get_color() for line in draw(counted + estimated, y=y).lines}
        for y in ("rate", "rounds")
    )
    assert rounds == {"color:5, strong": rates["color:5, strong"]}


def test_rates_by_place_and_cirq_models_make_their_own_curves():
    def curves(*functions):
        grid = "steane", "strong", [1e-5, 3e-5]
        points = [p for f in functions for p in estimate_sweep(*grid, 0.3, noise=f, seed=1)]
        return sorted(labels(draw(points))[:-1])

    def hot(factor):
        return lambda p: NoiseModel(gate2=p, qubits={7: {"measure": factor * p}})

    assert curves(hot(2), hot(5)) == [f"steane, strong, measure@7={n} p" for n in (2, 5)]
    assert curves(lambda p: cirq.ConstantQubitNoiseModel(cirq.bit_flip(p))) == ["steane, strong"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "ps",
    [[1e-3], [1e-3, 1.1e-3], [1e-3, 4e-3], [3e-4, 1e-3, 3e-3], [1e-4, 9e-3], [1e-15, 0.1]],
    ids=str,
)
def test_tick_labels_never_overprint(estimated, ps):
    points = [replace(estimated[0], p=p, noise=NoiseModel.uniform(p), task_id=str(p)) for p in ps]
    ax = draw(points)
    FigureCanvasAgg(ax.figure).draw()
    low, high = ax.get_xlim()
    shown = [
        text
        for text in ax.get_xticklabels(which="both")
        if text.get_text() and low <= text.get_position()[0] <= high
    ]
    assert len({text.get_text() for text in shown}) == len(shown) >= 2
    boxes = [text.get_window_extent() for text in shown]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.slow
def test_the_command_takes_both_kinds_of_file(folder, counted, estimated):
    files = [str(folder / name) for name in ("rare.csv", "counts.csv")]
    assert labels(draw(files)) == labels(draw(estimated + counted))
    assert main(["plot", *files, "--slopes", "--ymin", "1e-15", "--out", f"{folder}/a.svg"]) == 0
    assert "color:5, strong, slope 3.0" in (folder / "a.svg").read_text()
    assert main(["plot", files[0], "--ymin", "0.5"]) == 2
