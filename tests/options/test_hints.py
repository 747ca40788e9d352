"""Other names for arguments, near misses, and settings that change nothing."""

import warnings

import pytest

import shorec

STEANE = "steane", "strong"


def test_other_names_give_the_same_run(tmp_path):
    plain = shorec.run_shots(*STEANE, 0.01, 500, seed=1)
    assert shorec.run_shots(*STEANE, 0.01, shots=500, seed=1) == plain
    assert shorec.run_shots(*STEANE, 0.01, max_shots=500, seed=1, num_workers=1) == plain
    assert len(next(shorec.sample_records(*STEANE, 0.01, shots=7))) == 7
    swept = shorec.sweep(*STEANE, 0.01, max_shots=500, save_resume_filepath=tmp_path / "a.csv")
    assert [result.shots for result in (*swept, *shorec.read_sweep(tmp_path / "a.csv"))] == [
        500
    ] * 2


@pytest.mark.parametrize(("arguments", "keywords"), [((5,), {}), ((), {"n": 5})])
def test_two_names_for_one_argument_are_refused(arguments, keywords):
    with pytest.raises(TypeError, match="shots is another name for n"):
        shorec.run_shots(*STEANE, 0.01, *arguments, shots=6, **keywords)


@pytest.mark.parametrize(
    ("function", "typed", "meant"),
    [
        (shorec.sweep, "max_error", "max_errors"),
        (shorec.sweep, "gadgets", "gadget"),
        (shorec.estimate, "shots", "max_shots"),
        (shorec.verify, "exhastive", "exhaustive"),
    ],
)
def test_a_near_miss_is_named(function, typed, meant):
    with pytest.raises(TypeError, match=f"Did you mean '{meant}'"):
        function(*STEANE, 0.01, **{typed: 1})


@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (shorec.run_shots, (["ZZI", "IZZ"], "strong", 0.01, 1), {"split_css": True}),
        (shorec.run_shots, ("steane", "fixed:2", 0.01, 1), {"t": 1}),
        (shorec.sweep, (*STEANE, 0.01, 1), {"worker_timeout": 5}),
        *((shorec.verify, STEANE, {name: 2}) for name in ("seed", "threads", "cycles")),
    ],
)
def test_a_setting_without_effect_warns_at_the_callers_line(function, arguments, options):
    with pytest.warns(UserWarning, match=f"{next(iter(options))} has no effect") as remarks:
        function(*arguments, **options)
    assert [remark.filename for remark in remarks] == [__file__]


def test_settings_that_act_do_not_warn():
    options = {"gadget": "verified", "max_attempts": 2, "early_exit": True, "split_css": True}
    with warnings.catch_warnings(action="error"):
        assert shorec.run_shots("color:5", "strong", 0.01, 1, t=2, **options).shots == 1
        assert shorec.verify("steane", "fixed:1", t=0).holds is not None
