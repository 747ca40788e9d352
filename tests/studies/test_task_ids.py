"""A task's id follows its distribution, and its labels are the names that the user knows."""

import functools
import runpy

import numpy as np
import pytest

import shorec
from shorec import NoiseModel, StabilizerCode, read_sweep, sweep
from shorec.cli import main
from shorec.recovery.compiled import compile_recovery
from support import own_parts
from support.sweeps import totals

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
RECOVERY = '''
import numpy as np
LIMIT = 1000

def helper(syndromes):
    return len(syndromes) > LIMIT

def fix(syndromes):
    """Flip the first qubit."""
    flips = np.zeros((len(syndromes), 4), int)
    flips[:, 0 + (helper(syndromes) and len(syndromes) > 5000)] = syndromes[:, 0]
    return flips
'''


def task_id(code="steane", decoder="strong", p=1e-3, **options):
    return sweep(code, decoder, p, 1, **options)[0].task_id


def code_file(path, generators=FIVE):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(generators))
    return path


def digest(recovery):
    return compile_recovery(shorec.as_code(["ZZ"]), recovery).digest


def from_file(path, source):
    path.write_text(source)
    return next(v for k, v in runpy.run_path(str(path)).items() if k.startswith("fix"))


def test_files_are_labelled_by_stem_or_by_what_tells_them_apart(tmp_path):
    names = ["one.txt", "a/code.txt", "b/code.txt", "steane.txt"]
    paths = [code_file(tmp_path / name, FIVE[i:] + FIVE[:i]) for i, name in enumerate(names)]
    paths.append(code_file(tmp_path / "named.txt", ["name: perfect", *FIVE[::-1]]))
    results = sweep(paths, "strong", 0.01, 10, out=tmp_path / "a.csv")
    assert [r.code for r in results] == ["one", *names[1:], "perfect"]
    assert sorted(read_sweep(tmp_path / "a.csv"), key=results.index) == results


def test_a_partial_is_labelled_by_its_function_and_arguments():
    gadgets = [functools.partial(own_parts.gadget, bare=bare) for bare in (True, False)]
    rule = functools.partial(own_parts.after, rounds=2)
    results = sweep("steane", rule, 0.01, 10, gadget=gadgets)
    assert [r.settings["gadget"] for r in results] == ["gadget(bare=True)", "gadget(bare=False)"]
    assert results[0].decoder == "after(rounds=2)"


def test_names_do_not_change_the_id(tmp_path):
    spellings = FIVE, code_file(tmp_path / "a.txt"), StabilizerCode(FIVE, name="mine")
    assert len({task_id(code) for code in spellings}) == 1
    assert task_id(gadget=own_parts.gadget) == task_id(gadget=lambda g: own_parts.gadget(g))
    assert task_id(decoder=own_parts.after) == task_id(decoder=lambda d, z: own_parts.after(d, z))


@pytest.mark.parametrize(
    ("decoder", "option"),
    [("strong", {"max_attempts": 3}), ("shor", {"early_exit": True}), ("fixed:2", {"t": 1})],
    ids=str,
)
def test_an_option_without_effect_is_named_and_keeps_the_task(decoder, option, tmp_path):
    (first,) = sweep("color:5", decoder, 0.01, 1000, out=tmp_path / "a.csv")
    with pytest.warns(UserWarning, match=f"{next(iter(option))} has no effect"):
        (second,) = sweep("color:5", decoder, 0.01, 2000, out=tmp_path / "a.csv", **option)
    assert [(r.task_id, r.shots) for r in read_sweep(tmp_path / "a.csv")] == [(first.task_id, 2000)]
    assert second.task_id == first.task_id


def test_a_renamed_file_tops_up_and_new_rates_join_its_curve(tmp_path):
    out = tmp_path / "a.csv"
    sweep(code_file(tmp_path / "old.txt"), "strong", 0.01, 1000, out=out, seed=1)
    grid = code_file(tmp_path / "new.txt"), "strong", [0.01, 0.02], 2000
    with pytest.warns(UserWarning, match="has code 'new' as code 'old'"):
        results = sweep(*grid, out=out)
    assert totals(results) == totals(sweep(*grid, seed=1)) == totals(read_sweep(out))
    assert [r.code for r in (*results, *read_sweep(out))] == ["new", "new", "old", "old"]


def test_one_task_under_two_names_is_sampled_once_and_adds_up_across_files(tmp_path):
    a, b = code_file(tmp_path / "a.txt"), code_file(tmp_path / "b.txt")
    with pytest.warns(UserWarning, match="code 'a' and code 'b' give the same experiment"):
        results = sweep([a, b], "strong", 0.01, 100, out=tmp_path / "1.csv", seed=1)
    assert [r.code for r in results] == ["a", "b"]
    sweep(b, "strong", 0.01, 50, out=tmp_path / "2.csv", seed=2)
    assert [r.shots for r in read_sweep(tmp_path / "1.csv", tmp_path / "2.csv")] == [150]


def test_another_code_under_the_same_name_starts_afresh_and_says_so(tmp_path):
    out = tmp_path / "a.csv"
    sweep(code_file(tmp_path / "a.txt"), "strong", 0.01, 100, out=out)
    with pytest.warns(UserWarning, match="starts afresh"):
        sweep(code_file(tmp_path / "a.txt", FIVE[::-1]), "strong", 0.01, 50, out=out)
    assert [r.shots for r in read_sweep(out)] == [100, 50]


def test_p_is_stored_as_it_was_given(tmp_path, capsys):
    out = tmp_path / "a.csv"
    line = "sweep --code steane -p 1e-3 2e-3 --noise gate2=5e-3 --shots 100 --out"
    assert main([*line.split(), str(out)]) == 0
    assert [row.split()[2] for row in capsys.readouterr().out.splitlines()[1:3]] == [
        "0.001",
        "0.002",
    ]
    stored = sorted(read_sweep(out), key=lambda result: result.p)
    assert [(r.p, r.noise.gate2) for r in stored] == [(1e-3, 5e-3), (2e-3, 5e-3)]
    assert stored[0].task_id == task_id(p=NoiseModel(1e-3, 1e-3, 1e-3, 5e-3, 1e-3))


def test_a_pair_of_matrices_is_one_code():
    h = np.array([[1, 1, 1, 1]])
    for pair in (h, h), [h.tolist(), h.tolist()], np.array([h, h]):
        assert [r.code for r in sweep(pair, "strong", 0.01, 10)] == ["[[4,2,2]]"]
    six = np.ones((1, 6), int)
    for pairs in [(h, h), (six, six)], [(h.tolist(),) * 2, (six.tolist(),) * 2]:
        assert [r.code for r in sweep(pairs, "strong", 0.01, 10)] == ["[[4,2,2]]", "[[6,4,2]]"]


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("Flip the first qubit.", "Other words.", True),
        ('"""Flip the first qubit."""', "# A comment.\n", True),
        ("flips", "answer", True),
        ("fix(syndromes)", "fix(syndromes: np.ndarray)", True),
        ("def fix", "def fix_renamed", True),
        ("5000", "6000", False),
        ("> 5000", "< 5000", False),
        ("LIMIT = 1000", "LIMIT = 2000", False),
        ("> LIMIT", ">= LIMIT", False),
    ],
)
def test_a_recovery_is_known_by_what_it_does(tmp_path, old, new, same):
    first = digest(from_file(tmp_path / "a.py", RECOVERY))
    assert (digest(from_file(tmp_path / "b.py", RECOVERY.replace(old, new))) == first) == same


def test_a_recovery_without_a_source_or_with_an_edited_one_is_known_by_what_runs(tmp_path):
    def executed(source):
        names = {}
        exec(source, names)
        return digest(names["fix"])

    changed = RECOVERY.replace("5000", "6000")
    assert executed(RECOVERY) == executed(RECOVERY.replace("Flip", "Turn")) != executed(changed)
    stale = from_file(tmp_path / "a.py", RECOVERY)
    assert digest(from_file(tmp_path / "a.py", changed)) != digest(stale)


def test_the_text_of_a_function_is_pinned_for_every_python():
    from shorec.recovery.fingerprint import body_text

    def twice(x):
        y = 2 * x
        return y

    assert body_text(twice) == (
        "[arguments(args=[arg(arg='x')]),[Assign(targets=[$0],value=BinOp(left=Constant(value=2),"
        "op=Mult(),right=Name(id='x'))),Return(value=$0)]]"
    )


def test_settings_count_and_counters_do_not():
    def make(limit):
        calls = 0

        def fix(syndromes):
            nonlocal calls
            calls += len(syndromes) > limit or 1
            return np.pad(syndromes, [(0, 0), (0, 3)])

        return fix

    class Decoder:
        def __init__(self, **settings):
            self._settings, self.compiled = settings, 0

        def compile_decoder_for_dem(self, *, dem):
            self.compiled += 1

    fix, used = make(1000), Decoder(beam=1)
    used.compile_decoder_for_dem(dem=None)
    assert digest(fix) == digest(fix) == digest(make(1000)) != digest(make(2000))
    assert digest(used) == digest(Decoder(beam=1)) != digest(Decoder(beam=2))
    with pytest.raises(ValueError, match="cannot be told apart"):
        sweep(["ZZ"], "strong", 0.01, 1, recovery=[Decoder(x=object()), Decoder(x=object())])


def test_a_new_t_for_the_recovery_is_saved_under_that_t(tmp_path):
    path = tmp_path / "a.csv"
    for t in (1, 2):
        sweep("color:5", "fixed:3", 1e-3, 10, recovery="history", t=t, out=path)
    assert [result.settings["t"] for result in read_sweep(path)] == [1, 2]


def test_files_that_give_one_noise_two_values_of_p_add_up(tmp_path):
    a, b = tmp_path / "a.csv", tmp_path / "b.csv"
    sweep("steane", "strong", 1e-3, 100, noise=lambda p: NoiseModel.uniform(2 * p), out=a, seed=1)
    sweep("steane", "strong", 2e-3, 200, out=b, seed=2)
    assert [(result.p, result.shots) for result in read_sweep(a, b)] == [(1e-3, 300)]
    assert [(result.p, result.shots) for result in read_sweep(b, a)] == [(2e-3, 300)]
