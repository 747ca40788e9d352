"""The sweep file: what survives a crash, and what is refused."""

import csv
import errno
import io
import os
import subprocess
import sys

import pytest

from shorec import DISCARD, ROUND, StopRule, read_sweep, sweep
from shorec.studies.journal import Journal, Reader, open_journal
from shorec.studies.sweep_file import HEADER, SWEEP_FILE
from support.sweeps import totals


def run(out, shots=3000, **keywords):
    return sweep("steane", "strong", 0.01, shots, out=out, **{"seed": 1, "threads": 1, **keywords})


def rows_in(data):
    return Reader(SWEEP_FILE).read(io.BytesIO(data), "sweep.csv")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.csv"


@pytest.fixture(scope="module")
def three_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "sweep.csv"
    for shots in (1000, 2000, 3000):
        run(path, shots)
    assert path.read_bytes().count(b"\n") == 4
    return path.read_bytes()


def test_a_file_cut_at_any_byte_keeps_exactly_its_whole_rows(three_rows):
    for size in range(len(three_rows) + 1):
        whole_lines = three_rows[: size + 1].count(b"\n")  # a row is whole without its newline
        rows = rows_in(three_rows[:size])
        assert sum(row.counts.shots for row in rows) == 1000 * max(whole_lines - 1, 0), size


def test_a_torn_row_with_discards_is_dropped_too(path):
    def quiet(code):
        return DISCARD if any((yield ROUND)) else None

    whole = sweep("steane", quiet, 0.01, 1000, out=path, seed=1)
    assert whole[0].discards > 100
    data = path.read_bytes()
    for size in range(len(data) - 1):
        assert rows_in(data[:size]) == [], size
    path.write_bytes(data[:-30])
    assert sweep("steane", quiet, 0.01, 1000, out=path, seed=1) == whole == read_sweep(path)


@pytest.mark.slow
def test_a_file_cut_at_any_byte_resumes_to_the_same_totals(three_rows, path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    expected = totals(run(None))
    lines = three_rows.splitlines(keepends=True)
    for size in range(len(b"".join(lines[:3])) + 1):
        path.write_bytes(three_rows[:size])
        assert totals(run(path)) == expected, size
        assert totals(read_sweep(path)) == expected, size
        kept = max(three_rows[: size + 1].count(b"\n"), 1)
        assert path.read_bytes().splitlines(keepends=True)[:-1] == lines[:kept], size


@pytest.mark.parametrize("cut", [0, 1, 2, 300])
def test_zeros_left_by_a_power_cut_are_dropped(three_rows, path, cut):
    path.write_bytes(three_rows[: len(three_rows) - cut] + bytes(4096))
    assert totals(run(path, 4000)) == totals(run(None, 4000)) == totals(read_sweep(path))
    assert b"\0" not in path.read_bytes()


@pytest.mark.parametrize(
    "edit",
    [
        lambda data: data + HEADER.encode() + b"\n",
        lambda data: data + HEADER.encode(),
        lambda data: data.replace(b"\n", b"\n" + HEADER.encode() + b"\n", 2),
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\n\n"),
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: data.replace(b"\n1000,", b"\n1000.0,"),
        lambda data: b"".join(data.splitlines(keepends=True)[i] for i in (0, 3, 1, 2)),
    ],
    ids=["header last", "bare header last", "headers", "crlf", "blanks", "bom", "floats", "sorted"],
)
def test_harmless_edits_do_not_disturb_a_top_up(three_rows, path, edit):
    path.write_bytes(edit(three_rows))
    assert totals(run(path, 5000)) == totals(run(None, 5000)) == totals(read_sweep(path))


@pytest.mark.parametrize(
    ("encoding", "delimiter", "order"),
    [("utf-16", ",", 1), ("utf-8", ";", 1), ("utf-16", "\t", 1), ("utf-8", ",", -1)],
)
def test_a_spreadsheets_copy_is_read_but_not_added_to(three_rows, path, encoding, delimiter, order):
    with path.open("w", encoding=encoding, newline="") as file:
        rows = csv.reader(three_rows.decode().splitlines())
        csv.writer(file, delimiter=delimiter).writerows(row[::order] for row in rows)
    before = path.read_bytes()
    assert totals(read_sweep(path)) == totals(run(None))
    with pytest.raises(ValueError, match="not added to"):
        run(path, 5000)
    assert path.read_bytes() == before


def test_a_copy_with_decimal_commas_and_excels_hint_keeps_its_seconds(three_rows, path):
    path.write_bytes(three_rows)
    (original,) = read_sweep(path)
    rows = csv.reader(three_rows.decode().splitlines())
    with path.open("w", newline="") as file:
        file.write("sep=;\r\n")
        writer = csv.writer(file, delimiter=";")
        writer.writerows([*row[:3], row[3].replace(".", ","), *row[4:]] for row in rows)
    (copy,) = read_sweep(path)
    assert (copy, copy.seconds) == (original, original.seconds)


def test_a_file_with_a_title_is_read_but_not_added_to(three_rows, path):
    path.write_bytes(b"Steane, second try\n\n" + three_rows)
    assert totals(read_sweep(path)) == totals(run(None))
    with pytest.raises(ValueError, match="not added to"):
        run(path, 5000)


def test_rows_above_the_first_header_are_not_taken_for_a_title(three_rows, path):
    header, first, *rest = three_rows.splitlines(keepends=True)
    path.write_bytes(b"".join([first, header, *rest]))
    with pytest.raises(ValueError, match="line 1: not a shorec sweep file"):
        read_sweep(path)


SINTER_ROW = b'      1000,        42,         0,   0.125,pymatching,9c31,"{""d"":9}",'


@pytest.mark.parametrize(
    "data",
    [
        b"my thesis\n",
        b"my thesis",
        b"1000,2",
        b"shots,errors",
        b",,,\n",
        b"sep=,\n",
        b"a,b\n1,2\n",
        b"\x89PNG\r\n\x1a\n\0\0\xff",
        b"\xff\xfe\x00\xd8x",
        bytes(100),
        HEADER.encode() + b"\n" + SINTER_ROW + b"\n",
        HEADER.encode() + b"\n" + SINTER_ROW,
        HEADER.encode() + b"\n" + SINTER_ROW[:30],
        HEADER.encode() + b"\n" + SINTER_ROW.replace(b" ", b""),
    ],
)
def test_a_file_that_is_not_ours_is_left_untouched(path, data):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=r"sweep\.csv"):
        run(path)
    assert path.read_bytes() == data
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data + b"rerun on Monday", "line 5: expected 8 cells"),
        (lambda data: data + SINTER_ROW + b"\n", "line 5: shorec did not write"),
        (lambda data: data[:-50] + b"\n", "line 4: custom_counts is not a JSON object"),
        (lambda data: data.replace(b"\n1000,", b"\n1001,", 1), "line 2: the rounds"),
        (lambda data: data.replace(b"\n1000,", b"\n1E+03,", 1), "line 2: shots must be plain"),
        (lambda data: data.replace(b'format"":', b'format"":9', 1), "line 2: .*upgrade shorec"),
        (lambda data: data.replace(b"steane", b"other", 1), "line 3: .*differ"),
        (lambda data: data + data.splitlines(keepends=True)[2], "counted twice"),
        (lambda data: data.replace(b",strong,", b",strong,x", 1), "line 2: strong_id"),
        (lambda data: data + data, "counted twice"),
        (lambda data: data.replace(b"strong_id,", b""), "line 1: .*header with strong_id, found"),
    ],
)
def test_damage_is_named_and_left_untouched(three_rows, path, edit, message):
    path.write_bytes(edit(three_rows))
    for use in (read_sweep, run):
        with pytest.raises(ValueError, match=message):
            use(path)
    assert path.read_bytes() == edit(three_rows)


def test_after_a_row_is_removed_only_another_seed_may_go_on(three_rows, path):
    path.write_bytes(b"".join(three_rows.splitlines(keepends=True)[i] for i in (0, 1, 3)))
    assert read_sweep(path)[0].shots == 2000
    with pytest.raises(ValueError, match="give another seed"):
        run(path)
    assert run(path, seed=2)[0].seeds == {1: 2000, 2: 1000}


def test_files_are_added_up_unless_they_share_shots(tmp_path):
    (a,), (b,) = run(tmp_path / "a.csv"), run(tmp_path / "b.csv", seed=2)
    (both,) = read_sweep(tmp_path / "a.csv", tmp_path / "b.csv")
    assert (both.shots, both.errors) == (6000, a.errors + b.errors)
    with pytest.raises(ValueError, match="counted twice"):
        read_sweep(tmp_path / "a.csv", tmp_path / "a.csv")


def test_a_second_writer_is_refused_under_any_name(path):
    alias = path.with_name("alias.csv")
    with open_journal(path, SWEEP_FILE):
        os.link(path, alias)
        for name in (path, alias):
            with pytest.raises(ValueError, match="another sweep is writing"):
                run(name)
    assert run(alias)[0].shots == 3000


def test_only_a_regular_file_is_written(tmp_path):
    with pytest.raises(ValueError, match="not a regular file"):
        run(tmp_path)


class SmallDisk(io.FileIO):
    """Takes 100 bytes a call, and is full at `room`."""

    room = 0

    def write(self, data):
        free = self.room - os.fstat(self.fileno()).st_size
        if free <= 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: min(free, 100)])


def test_a_full_disk_leaves_whole_rows(three_rows, path):
    rows = rows_in(three_rows)
    for room in (0, 40, 200):
        path.write_bytes(b"")
        with SmallDisk(path, "a+") as file:
            file.room = room
            with pytest.raises(OSError, match=r"No space left.*resume"):
                Journal(file, "full", SWEEP_FILE).append(rows)
        assert path.read_text() == (HEADER + "\n" if room > len(HEADER) else "")
    with SmallDisk(path, "a+") as file:
        file.room = 10**6
        Journal(file, "roomy", SWEEP_FILE).append(rows)
    assert totals(read_sweep(path)) == totals(run(None))


def test_a_sweep_that_the_system_stops_writing_resumes(path):
    pytest.importorskip("resource")
    arguments = "sweep --code steane --decoder strong -p 0.01 0.02 0.03 --shots 3000 --seed 1"
    script = (
        "import resource, sys; from shorec.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-B", "-c", script, *arguments.split(), "--out", path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "The rows in it are safe" in done.stderr) == (2, True), done.stderr
    assert path.read_bytes().endswith(b'"\n')
    assert 0 < len(read_sweep(path)) < 3
    grid = "steane", "strong", [0.01, 0.02, 0.03], 3000
    assert totals(sweep(*grid, seed=1, out=path)) == totals(sweep(*grid, seed=1))


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", " =x", 'a",=b', "a;=b", "règle"])
def test_a_rules_name_stays_text(path, name):
    rule = StopRule.from_function(lambda differences, first_is_zero: 0, name=name)
    sweep("steane", rule, 0.01, 100, out=path)
    _, line = path.read_text(encoding="ascii").splitlines()
    for delimiter in ",;\t":
        cells = next(csv.reader([line], delimiter=delimiter))
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    assert read_sweep(path)[0].decoder == name


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*arguments, **keywords):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("filelock.lock_descriptor", refuse)


@pytest.mark.usefixtures("no_flock")
def test_without_flock_a_marker_keeps_a_second_writer_away(path):
    with (
        open_journal(path, SWEEP_FILE),
        pytest.raises(ValueError, match=r"another sweep.*sweep\.csv\.lock"),
    ):
        run(path)
    assert run(path)[0].shots == 3000
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.usefixtures("no_flock")
def test_the_marker_of_a_process_that_died_is_cleared(path):
    script = (
        "import filelock, os, sys; (a := filelock.SoftFileLock(sys.argv[1])).acquire(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, f"{path}.lock"], check=True)
    assert os.path.exists(f"{path}.lock")
    assert run(path)[0].shots == 3000


def test_many_rows_add_up_as_the_run_did(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for step in range(1, 41):
        last = run(path, 100 * step, seed=step % 2)
    assert totals(read_sweep(path)) == totals(last)
    assert last[0].seeds == {0: 2000, 1: 2000}
