"""Plots show the numbers of the results, in the right curves."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from shorec import DISCARD, ROUND, NoiseModel, StopRule, plot, sweep
from shorec.cli import main

PS = [1e-2, 1e-7, 3e-3]


def draw(results, **options):
    return plot(results, Figure().subplots(), **options)


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def band(ax, x):
    vertices = ax.collections[0].get_paths()[0].vertices
    ys = vertices[vertices[:, 0] == x, 1]
    return ys.min(), ys.max()


@pytest.fixture(scope="module")
def results():
    return sweep("steane", "strong", PS, 10_000, seed=1)


@pytest.fixture
def path(tmp_path):
    sweep("steane", ["shor", "strong"], PS, 10_000, seed=1, out=tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("errors", "name"), [("any", "errors"), ("x", "x_errors"), ("z", "z_errors")]
)
def test_rates_bands_and_upper_bounds(results, errors, name):
    high, _, middle = results
    ax = draw(results, errors=errors, confidence=0.9)
    line, bound, _ = ax.lines
    assert labels(ax) == ["steane, strong", "no errors: upper bound"]
    assert line.get_xydata().tolist() == [[r.p, getattr(r, name) / 1e4] for r in (middle, high)]
    assert band(ax, 1e-2) == high.interval(0.9, errors)
    assert bound.get_xydata().tolist() == [[1e-7, pytest.approx(1 - 0.05 ** (1 / 10_000))]]
    assert bound.get_color() == line.get_color()
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_mean_rounds_and_their_standard_error(results):
    ax = draw(results, y="rounds")
    rounds = np.repeat(*zip(*results[0].round_counts.items(), strict=True))
    margin = 1.959964 * rounds.std(ddof=1) / 100
    assert ax.lines[0].get_xydata()[-1].tolist() == [1e-2, pytest.approx(rounds.mean())]
    assert band(ax, 1e-2) == pytest.approx((rounds.mean() - margin, rounds.mean() + margin))


def test_labels_name_what_differs():
    def run(code="steane", **options):
        return sweep(code, "strong", [0.05, 0.1], 100, seed=1, **options)

    assert labels(draw(run("color:5") + run())) == ["steane, strong", "color:5, strong"]
    assert set(labels(draw(run() + run(split_css=True) + run(cycles=2)))) == {
        "steane, strong",
        "steane, strong, split_css",
        "steane, strong, cycles=2",
    }
    generators = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
    assert len(set(labels(draw(run(generators) + run(generators[::-1]))))) == 2


def test_noise_models_form_curves_whether_rates_are_fixed_or_scaled():
    def curves(models, **options):
        ax = draw(sweep("steane", "strong", models, 100, seed=1), y="rounds", **options)
        return {line.get_label(): line.get_xdata().tolist() for line in ax.lines}

    ps = [0.001, 0.003, 0.007]
    scaled = [NoiseModel(gate2=p, measure=5 * p, idle=p / 10) for p in ps]
    assert curves(scaled) == {"steane, strong": ps}
    assert curves([NoiseModel(gate2=p, measure=m) for p in ps for m in (0.003, 0.1)]) == {
        "steane, strong, measure=0.003": ps,
        "steane, strong, measure=0.1": ps,
    }
    assert curves([NoiseModel(gate2=0.01, idle=p) for p in ps]) == {"steane, strong": ps}
    biased = [
        NoiseModel(gate2={"ZZ": 0.7, pauli: 0.3}).scaled(p) for p in ps for pauli in ("IX", "IZ")
    ]
    assert curves(biased) == {
        "steane, strong, gate2 (IX 0.3, ZZ 0.7)": ps,
        "steane, strong, gate2 (IZ 0.3, ZZ 0.7)": ps,
    }
    assert curves(scaled, x="measure") == {"steane, strong": [5 * p for p in ps]}


def test_a_task_given_twice_is_one_point(results):
    assert draw(results + results, y="rounds").lines[0].get_xdata().tolist() == sorted(PS)


def test_p_zero_is_left_out_with_a_warning():
    results = sweep("steane", "strong", [0, 0.1], 100, seed=1)
    with pytest.warns(UserWarning, match="p = 0"):
        assert draw(results).lines[0].get_xdata().tolist() == [0.1]
    with pytest.raises(ValueError, match="logarithmic"):
        draw(results[:1])


@pytest.mark.slow
@pytest.mark.parametrize("name", [r"$\nonsense{$", "$x^2$", "<b>&"])
def test_names_stay_text(tmp_path, name):
    rule = StopRule.from_function(lambda differences, first_is_zero: 0, name=name)
    ax = draw(sweep("steane", rule, 0.01, 100, seed=1))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(tmp_path / "a.svg")
    assert f"steane, {name}" in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()


@pytest.mark.parametrize(
    "options", [{"y": "mean"}, {"errors": "y"}, {"x": "q"}, {"confidence": 1}, {"ax": 3}], ids=str
)
def test_bad_options_are_named(results, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        plot(results, **options)


def test_nothing_to_plot_is_an_error():
    with pytest.raises(ValueError, match="no results"):
        plot([])
    with pytest.raises(TypeError, match="sweep's results"):
        plot([0.1])


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_the_command_writes_each_format(path, kind, start):
    out = path.with_suffix("." + kind)
    assert main(["plot", str(path), "--out", str(out), "-y", "rate"]) == 0
    assert out.read_bytes().startswith(start)


@pytest.mark.slow
def test_the_command_needs_neither_pyplot_nor_cirq(path):
    script = (
        "import sys; from shorec.cli import main; main(['plot', sys.argv[1]]);"
        "sys.exit('matplotlib.pyplot' in sys.modules or 'cirq' in sys.modules)"
    )
    environment = {**os.environ, "MPLBACKEND": "tkagg", "DISPLAY": ""}
    subprocess.run([sys.executable, "-c", script, path], check=True, env=environment)
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_command_never_draws_over_its_input(path):
    before, odd_name = path.read_bytes(), path.with_suffix(".png")
    assert main(["plot", str(path), "--out", str(path)]) == 2
    assert main(["plot", str(path.rename(odd_name))]) == 2
    assert odd_name.read_bytes() == before


def test_a_point_with_no_kept_shot_is_only_a_bound():
    def quiet(code):
        for _ in range(5):
            if any((yield ROUND)):
                return DISCARD
        return None

    results = sweep("steane", quiet, 0.5, 100, seed=1)
    assert results[0].kept == 0
    ax = draw(results, slopes=True)
    assert labels(ax) == ["steane, quiet, no slope", "no errors: upper bound"]
    assert ax.lines[1].get_xydata().tolist() == [[0.5, 1]]
