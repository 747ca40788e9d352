"""Arrays that do not fit make the private extension raise. A failure here may be a crash."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shorec import _core

# One generator, whose one fault flips a logical operator.
TABLE = [1, 1, 0, [1], [0], [0], [0, 1, 1], [0, 1], [1, 2], [0], [], [], [0], [0], [1], [0]]
CONTROL = [[[0]], [~0, 1, ~1, ~1], [(1, 0, -1), (2, 1, -1)], True]
RECOVERY = [1, 1, [[1], [2], [4], [3]], [0], False, None, _core.RecoveryMethod.FASTEST]
STEPS = [[[1], [0], [], [], [], 0, ""], [[0], [1], [0, 0], [-1], [[0.5]], 1, ""]]
RATES = [2, 3, [[0.5]], _core.Shortcut.ONE_FAULT, lambda: None]


def check():
    """Nothing cancels these calls."""


def parts(table=TABLE, protocol=CONTROL, recovery=RECOVERY):
    return _core.FaultTable(*table), _core.StopRule(*protocol), _core.MinWeightRecovery(*recovery)


@pytest.mark.parametrize("protocol", [0, 1, pickle.HIGHEST_PROTOCOL])
def test_only_enumerations_pickle(protocol):
    shortcut = _core.Shortcut.FAULT_FREE
    assert pickle.loads(pickle.dumps(shortcut, protocol)) == shortcut
    for part in parts():
        with pytest.raises(TypeError, match="cannot pickle"):
            pickle.dumps(part, protocol)


def test_too_many_shots_are_refused():
    sampler = _core.BatchSampler(*parts(), *RATES)
    with pytest.raises(ValueError, match="too many shots"):
        sampler.sample(1, 1, 2**64 - 1, check)


@pytest.mark.slow
def test_failed_shots_cannot_fill_the_memory():
    kinds = 1000
    table = [1, 1, 0, [1] * kinds, *TABLE[4:]]
    sampler = _core.BatchSampler(*parts(table), 1, 1, [[0.5]] * kinds, *RATES[3:])
    with pytest.raises(ValueError, match="more than 256 MB"):
        sampler.failures(1, 1, 10**12, check)


def test_an_exception_in_a_callback_comes_through():
    sampler = _core.BatchSampler(*parts(), 1, 1, [[0.5]], _core.Shortcut.NONE, check)
    with pytest.raises(ZeroDivisionError):
        sampler.sample(1, 1, 10**15, lambda: 1 / 0)


ODD = [None, -1, 0, 1, 2, 3, 64, 2**16, 2**31, 2**32 - 1, 2**64 - 1, -(2**31), 1.0, np.nan, [], "a"]


def damaged(data, value):
    """`value` with one part replaced, dropped or doubled."""
    if not isinstance(value, list | tuple) or not value:
        return data.draw(st.sampled_from(ODD))
    at = data.draw(st.integers(0, len(value) - 1))
    copies = data.draw(st.sampled_from([1] * 10 + [0, 2]))
    return [*value[:at], *[damaged(data, value[at])] * copies, *value[at + 1 :]]


def exercise(table, protocol, recovery, rates, steps):
    table, protocol, recovery = parts(table, protocol, recovery)
    sampler = _core.BatchSampler(table, protocol, recovery, 2, *rates)
    sampler.failures(1, 1, 20, check)
    cells = sampler.sample(1, 1, 20, check)[0]
    assert cells.sum() == 20
    budget = _core.StepBudget(10_000)
    events = _core.list_events(table, 2, 2, budget)
    first, *stages = (_core.Step(table, *fields) for fields in steps)
    experiment = _core.Experiment(
        _core.rule_control(first, stages, protocol), recovery, 1, rates[0]
    )
    walk = _core.Sampler(experiment, rates[1], True, check)
    walk.records(1, 1, 20, check)
    walk.failures(1, 1, 20, check)
    assert walk.sample(1, 1, 20, check)[0].sum() == 20
    search = _core.Search(experiment, 2, events=events)
    search.light_inputs(1, budget)
    search.any_input(1, budget)
    return cells


@pytest.mark.slow
@settings(max_examples=500)
@given(st.data())
def test_damaged_arguments_run_or_are_refused(data):
    arguments = damaged(data, [TABLE, CONTROL, RECOVERY, RATES[1:], STEPS])
    with contextlib.suppress(TypeError, ValueError, OverflowError, _core.OutOfBudget):
        exercise(*arguments)


def test_the_undamaged_arguments_run():
    assert exercise(TABLE, CONTROL, RECOVERY, RATES[1:], STEPS).sum() == 20
