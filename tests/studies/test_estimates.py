"""Grids of estimates: their numbers, their file, and their command."""

import csv
import io
import json
import math
from pathlib import Path

import cirq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shorec import NoiseModel, StopRule, estimate_sweep, read_estimates, sweep
from shorec.cli import main
from shorec.studies.estimate_file import ESTIMATE_FILE
from shorec.studies.journal import open_journal
from support.statistics import BOUND

GRID = ["steane", "five-qubit"], ["strong", "weak"], [1e-9, 1e-3]
STORED = Path(__file__).with_name("data") / "estimates-1.csv"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("estimates") / "a.csv"
    return estimate_sweep(*GRID, out=path, seed=1, threads=1), path.read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def test_points_are_in_order_and_agree_with_counts(made):
    points, counted = made[0], sweep(*GRID, 1e6, seed=1)
    assert [(a.code, a.decoder, a.p, a.task_id) for a in points] == [
        (b.code, b.decoder, b.p, b.task_id) for b in counted
    ]
    for point, result in zip(points[1::2], counted[1::2], strict=True):
        spread = math.hypot(point.std_error, result.rate() / result.errors**0.5)
        assert abs(point.rate - result.rate()) < BOUND * spread
    assert all(0 < point.std_error <= 0.1 * point.rate < 1e-14 for point in points[::2])


def test_numbers_depend_on_neither_threads_nor_order(made):
    again = estimate_sweep(*(part[::-1] for part in GRID), seed=1, threads=2)
    assert again[::-1] == made[0]


def test_an_interrupted_run_resumes_to_the_same_numbers(made, path):
    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        estimate_sweep(*GRID, out=path, seed=1, progress=stop)
    assert read_estimates(path) == made[0][:2]
    steps = []
    assert estimate_sweep(*GRID, out=path, progress=lambda *step: steps.append(step)) == made[0]
    assert steps == [(1, 3), (2, 3), (3, 3)]


def test_only_what_is_missing_or_too_rough_is_estimated(made, path):
    path.write_bytes(made[1])
    assert estimate_sweep(*GRID, 0.2, out=path) == made[0]
    assert path.read_bytes() == made[1]
    old, _ = estimate_sweep("steane", "strong", [1e-9, 1e-6], out=path)
    [finer] = estimate_sweep("steane", "strong", 1e-9, 0.02, out=path)
    [of_x] = estimate_sweep("steane", "strong", 1e-9, errors="x", out=path)
    assert old == made[0][0]
    assert finer.std_error < 0.02 * finer.rate
    stored = read_estimates(path)
    assert (len(stored), stored[0], stored[-1]) == (10, finer, of_x)


def test_a_spent_budget_is_not_spent_again(path):
    sizes = []
    for budget in (1e4, 1e4, 2e4):
        with pytest.warns(RuntimeWarning, match="steane, strong, p = 1e-06: .*short of"):
            estimate_sweep("steane", "strong", 1e-6, 0.001, max_shots=budget, out=path)
        sizes.append(len(path.read_text().splitlines()))
    assert sizes == [2, 2, 3]


@pytest.mark.parametrize(
    "noise",
    [
        lambda p: NoiseModel(gate2=2 * p, qubits={7: {"measure": 0.01}}),
        lambda p: cirq.ConstantQubitNoiseModel(cirq.bit_flip(p)),
    ],
)
def test_a_function_of_p_keeps_its_p_and_resumes(path, noise):
    grid = "steane", "strong", [1e-6, 1e-5]
    points = estimate_sweep(*grid, noise=noise, out=path, seed=1)
    content = path.read_bytes()
    assert [point.p for point in points] == [1e-6, 1e-5]
    assert read_estimates(path) == points == estimate_sweep(*grid, noise=noise, out=path)
    assert path.read_bytes() == content


def test_a_file_cut_anywhere_keeps_its_whole_rows(made, path):
    points, content = made
    ends = [index for index, byte in enumerate(content) if byte == 10]
    for cut in sorted({*range(0, ends[2], 7), *range(ends[1] - 4, ends[1] + 4)}):
        whole = sum(end <= cut for end in ends[1:])
        path.write_bytes(content[:cut] + b"\0" * 9 * (cut % 2 and cut > ends[0]))
        with open_journal(path, ESTIMATE_FILE) as file:
            file.append(points[-1:])
        assert read_estimates(path) == points[:whole] + points[-1:], cut


def resaved(content, delimiter=",", number=str, encoding="utf-8", order=lambda cells: cells):
    text = io.StringIO()
    for index, cells in enumerate(csv.reader(io.StringIO(content.decode()))):
        cells[5:8] = map(number, cells[5:8]) if index else cells[5:8]
        csv.writer(text, delimiter=delimiter).writerow(order(cells))
    return text.getvalue().encode(encoding)


@pytest.mark.parametrize(
    "how",
    [
        {"encoding": "utf-8-sig"},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"delimiter": ";", "number": lambda cell: f"{float(cell):.5E}".replace(".", ",")},
        {"order": lambda cells: ["", *cells[::-1], "note"]},
    ],
    ids=range(4),
)
def test_a_file_is_read_as_spreadsheets_save_it(made, path, how):
    path.write_bytes(resaved(made[1], **how))
    for read, point in zip(read_estimates(path), made[0], strict=True):
        assert read.settings == point.settings
        assert read.interval() == pytest.approx(point.interval(), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda b: resaved(b, number=lambda c: f"{float(c):.6f}"), "line 2: .* lost its digits"),
        (lambda b: resaved(b, ";"), "can be read, but not added to"),
        (lambda b: b.replace(b"\n1,", b"\n2,"), "format 2 .* upgrade"),
        (lambda b: b.replace(b",any,", b",any,-"), "rate must be a number"),
        (lambda b: STORED.with_name("format-1.csv").read_bytes(), "a sweep's counts"),
        (lambda b: b"my notes", "not a file of estimates"),
        (lambda b: b + b" " * 2**26, "limit of 64 MiB"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_resumed_is_left_untouched(made, path, change, message):
    path.write_bytes(content := change(made[1]))
    with pytest.raises(ValueError, match=message):
        estimate_sweep(*GRID, out=path)
    assert path.read_bytes() == content


@given(st.integers(0, 1200), st.integers(0, 20), st.binary(max_size=5) | st.sampled_from([b'"']))
def test_any_damage_gives_points_or_a_value_error(made, tmp_path_factory, at, lost, new):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(made[1][:at] + new + made[1][at + lost :])
    try:
        outcome = read_estimates(path)
    except ValueError as error:
        outcome = str(error)
    assert "damaged.csv" in outcome or outcome[-1] == made[0][-1]


def test_format_1_is_read():
    stored = read_estimates(STORED)
    assert [(point.code, point.p) for point in stored] == [("steane", 1e-6), ("steane", 1e-4)]
    assert stored[0].rate == pytest.approx(4e-9, rel=0.3)


def test_one_run_writes_at_a_time(path):
    with (
        open_journal(path, ESTIMATE_FILE),
        pytest.raises(ValueError, match="another sweep is writing"),
    ):
        estimate_sweep(*GRID, out=path)


def test_a_sweep_is_not_added_to_estimates(made, path):
    path.write_bytes(made[1])
    with pytest.raises(ValueError, match="it holds estimates"):
        sweep(*GRID, 10, out=path)
    assert path.read_bytes() == made[1]


def test_names_stay_text(path):
    rule = StopRule.from_function(lambda differences, first_is_zero: 0, name='=1;@a,"ü')
    [point] = estimate_sweep("steane", rule, 1e-3, out=path, seed=1)
    assert read_estimates(path) == [point]
    _, row = path.read_text("ascii").splitlines()
    assert ";" not in row
    assert next(csv.reader([row]))[2].startswith("'=")


def test_the_command_takes_a_range_and_prints_what_it_saves(path, capsys):
    words = ["estimate", "--code", "steane", "-p", "1e-8:1e-6:3", "1e-3", "--out", str(path)]
    assert main([*words, "--noise", "gate2=2p", "--seed", "1"]) == 0
    table, points = capsys.readouterr().out, read_estimates(path)
    assert [(point.p, point.noise.gate2) for point in points] == [
        (p, 2 * p) for p in (1e-8, 1e-7, 1e-6, 1e-3)
    ]
    assert all(f"{point.rate:.3e}" in table for point in points)
    assert main([*words, "--noise", "gate2=2p", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == [point.to_dict() for point in points]


def test_nothing_is_added_under_a_joined_header_with_other_columns(made, path):
    rows = list(csv.reader(made[1].decode().splitlines()))
    path.write_bytes(made[1])
    with path.open("a", newline="") as file:
        csv.writer(file).writerows([*row[:5], row[6], row[5], *row[7:]] for row in rows)
    before = path.read_bytes()
    assert read_estimates(path) == made[0]
    with pytest.raises(ValueError, match="not added to"):
        estimate_sweep("steane", "strong", 2e-3, out=path)
    assert path.read_bytes() == before


def test_a_rate_that_underflows_leaves_the_file_readable(path):
    points = estimate_sweep("steane", "strong", [1e-200, 1e-3], out=path, seed=1)
    assert [point.rate > 0 for point in points] == [False, True]
    assert read_estimates(path) == points
