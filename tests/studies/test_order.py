"""Chunks, and units that come back in any order."""

import random
import signal
from concurrent.futures import Future
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shorec.sampling.counts import Counts
from shorec.studies.collector import Budget, Collector, TaskState, chunks, cut_after, sample_unit
from shorec.studies.sweep_file import Row, ShotRange, sum_of
from shorec.studies.tasks import make_tasks


@given(st.integers(0, 10**15), st.integers(1, 10**12), st.integers(0, 50))
def test_chunks_tile_a_range_and_do_not_depend_on_where_a_run_began(start, chunk_shots, skip):
    cuts = [start]
    for _ in range(60):
        cuts.append(cut_after(cuts[-1], chunk_shots))
    expected = [(a, b - a) for a, b in pairwise(cuts)]
    assert all(0 < size <= chunk_shots for _, size in expected)
    assert list(chunks(cuts[skip], cuts[-1], chunk_shots)) == expected[skip:]


@given(st.integers(1, 99), st.integers(3, 15), st.integers(1, 10**12))
def test_round_budgets_fall_between_chunks(digits, exponent, chunk_shots):
    assert cut_after(digits * 10**exponent - 1, chunk_shots) == digits * 10**exponent


@given(st.sets(st.integers(1, 10**14), min_size=2, max_size=12), st.data())
def test_ranges_show_a_missing_or_repeated_row(cuts, data):
    ranges = data.draw(
        st.permutations([ShotRange.between(*c) for c in pairwise([0, *sorted(cuts)])])
    )

    def total(some):
        return sum_of([Row("task", {}, ranges={0: taken}) for taken in some]).ranges[0]

    whole = total(ranges)
    assert whole == ShotRange.between(0, max(cuts))
    assert (whole.has_gap, whole.has_repeat) == (False, False)
    for taken in ranges:
        assert total([whole, taken]).has_repeat
        is_last = taken.check // taken.shots + taken.shots == 2 * max(cuts)
        assert total(s for s in ranges if s != taken).has_gap != is_last


@pytest.mark.parametrize("max_errors", [None, 1, 3000, 40_000])
def test_units_in_any_order_count_as_a_plain_loop_does(max_errors):
    (task,) = make_tasks("steane", "strong", 0.01)
    shots, expected = 654_321, Counts()
    for stream, size in chunks(0, shots, task.sampler.chunk_shots):
        if max_errors is None or expected.errors < max_errors:
            expected += task.sampler.sample(task.stream_seed(7), stream, size)

    for seed in range(3):
        rng, running = random.Random(seed), []
        state = TaskState(task, Budget(shots, max_errors), 7, None)
        while not state.done:
            while len(running) < 6 and (unit := state.next_unit(rng.random() / 500)):
                running.append(unit)
            unit = running.pop(rng.randrange(len(running)))
            state.accept(unit, sample_unit(task.sampler, unit))
            state.take_row()
        assert state.total.counts == expected
        assert state.total.ranges == {7: ShotRange.between(0, expected.shots)}


class LateFirstUnit:
    """Workers whose first unit ends only when `finish` is called. The others end at once."""

    unit_seconds = 10.0

    def __init__(self):
        self.submitted = []

    def slots(self):
        return 4

    def submit(self, task, unit):
        self.submitted.append((Future(), task, unit))
        if len(self.submitted) > 1:
            self.finish(-1)
        return self.submitted[-1][0]

    def result(self, future):
        return future.result()

    def finish(self, index):
        future, task, unit = self.submitted[index]
        future.set_result(sample_unit(task.sampler, unit))


def test_an_interrupt_waits_for_the_unit_that_holds_up_finished_ones():
    (task,) = make_tasks("steane", "strong", 0.01)
    workers, rows, reports = LateFirstUnit(), [], []

    def report(state):
        reports.append(state.shots)
        if len(reports) == 1:
            signal.raise_signal(signal.SIGINT)
            workers.finish(0)

    state = TaskState(task, Budget(10**15, None), 1, None)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Collector([state], workers, rows.extend, report).run()
    finally:
        signal.signal(signal.SIGINT, usual)
    assert reports[:3] == [0, 0, 0]
    assert [row.counts.shots for row in rows] == [workers.submitted[3][2].stop]
