import json

import pytest
from matplotlib import image

from shorec import reproduce
from shorec.cli import main
from shorec.studies.paper.cases import DECODERS, FULL, QUICK, TABLE_RATES

SMALL = ["reproduce", "--quick", "--distances", "3", "--seed", "1"]


@pytest.fixture(scope="module")
def found():
    return reproduce([5, 3], quick=True, seed=1)


@pytest.mark.slow
def test_rows_hold_our_figures_beside_the_published(found):
    assert [(row.distance, row.decoder) for row in found.rows] == [
        (distance, decoder) for distance in (3, 5) for decoder in DECODERS
    ]
    for row in found.rows:
        assert row.table_rounds == pytest.approx(row.published.mean_rounds, abs=0.04)
        table, exact = row.pseudothresholds["table"], row.pseudothresholds["min-weight"]
        assert table.value == pytest.approx(row.published.pseudothreshold, rel=0.2)
        assert row.distance == 3 or exact.value > table.high


@pytest.mark.slow
def test_progress_counts_rows():
    reports = []
    reproduce([3], quick=True, seed=1, progress=lambda *report: reports.append(report))
    assert reports == [(1, 3), (2, 3), (3, 3)]


def test_the_table_has_a_line_for_each_row_twice(found):
    lines = [
        line for line in str(found).splitlines() if line.startswith("| 5 |") and "shor" in line
    ]
    ours = found.rows[3]
    assert "3.28 +/- 0.25" in lines[0]
    assert f"{ours.pseudothresholds['min-weight'].value * 1e4:.2f} +/-" in lines[0]
    assert f"{ours.table_rounds[1]:.2f} (4.55)" in lines[1]


def test_the_figure_draws_the_sampled_numbers(found):
    rates, _, rounds, *_ = found.figure().axes
    row = found.rows[2]
    for curve in row.x_error_rates.values():
        assert [point.rate for point in curve] in [list(line.get_ydata()) for line in rates.lines]
    assert [row.pseudothresholds["table"].value] * 2 in [list(v.get_xdata()) for v in rates.lines]
    drawn = [list(line.get_ydata()) for line in rounds.lines]
    assert row.mean_rounds in drawn
    assert list(row.published.mean_rounds) in drawn


def test_curves_pass_through_the_rates_of_the_table():
    assert set(TABLE_RATES) <= set(FULL.rates) & set(QUICK.rates)


@pytest.mark.slow
def test_command_fills_a_directory(found, tmp_path, capsys):
    assert main([*SMALL, "--json", "--threads", "1", "--out", str(tmp_path / "new")]) == 0
    output = capsys.readouterr()
    numbers = json.loads(output.out)
    assert numbers["rows"] == json.loads(json.dumps(found.to_dict()))["rows"][:3]
    assert "rows" not in output.err  # A pipe gets no progress bar.
    assert json.loads((tmp_path / "new/reproduction.json").read_text()) == numbers
    assert "published" in (tmp_path / "new/reproduction.md").read_text()
    assert image.imread(tmp_path / "new/reproduction.png").std() > 0


@pytest.mark.slow
def test_command_writes_one_figure(tmp_path, capsys):
    assert main([*SMALL, "--out", str(tmp_path / "figure.pdf")]) == 0
    assert "16.40 +/- 5.00" in capsys.readouterr().out
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"%PDF"]


@pytest.mark.parametrize(
    ("out", "message"), [("a.csv", "must end"), ("file/a.png", "cannot write")]
)
def test_a_bad_path_is_refused_before_sampling(out, message, tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "--out", str(tmp_path / out)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("distances", [[], [3, 11], 4])
def test_other_distances_are_refused(distances):
    with pytest.raises(ValueError, match="the paper has distances"):
        reproduce(distances)
