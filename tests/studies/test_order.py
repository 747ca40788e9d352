"""Chunks, and batches that come back in any order."""

import random
import signal
from concurrent.futures import Future
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shorec.sampling.counts import Counts
from shorec.studies.backends.chunks import chunks, cut_after, sample_batch
from shorec.studies.backends.collector import Collector
from shorec.studies.backends.ledger import Goal, Ledger
from shorec.studies.sweep_file import ShotRange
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
def test_spans_show_a_missing_or_repeated_row(cuts, data):
    spans = data.draw(
        st.permutations([ShotRange.between(*c) for c in pairwise([0, *sorted(cuts)])])
    )
    whole = sum(spans, ShotRange())
    assert whole == ShotRange.between(0, max(cuts))
    assert (whole.has_gap, whole.has_repeat) == (False, False)
    for span in spans:
        assert (whole + span).has_repeat
        is_last = span.check // span.shots + span.shots == 2 * max(cuts)
        assert sum((s for s in spans if s != span), ShotRange()).has_gap != is_last


@pytest.mark.parametrize("max_errors", [None, 1, 3000, 40_000])
def test_batches_in_any_order_count_as_a_plain_loop_does(max_errors):
    (task,) = make_tasks("steane", "strong", 0.01)
    shots, expected = 654_321, Counts()
    for stream, size in chunks(0, shots, task.sampler.chunk_shots):
        if max_errors is None or expected.errors < max_errors:
            expected += task.sampler.sample(task.stream_seed(7), stream, size)

    for seed in range(3):
        rng, running = random.Random(seed), []
        ledger = Ledger(task, Goal(shots, max_errors), 7, None)
        while not ledger.done:
            while len(running) < 6 and (batch := ledger.next_batch(rng.random() / 500)):
                running.append(batch)
            batch = running.pop(rng.randrange(len(running)))
            ledger.accept(batch, sample_batch(task.sampler, batch))
            ledger.take_row()
        assert ledger.total.counts == expected
        assert ledger.total.spans == {7: ShotRange.between(0, expected.shots)}


class LateFirstBatch:
    """Workers whose first batch ends only when `finish` is called. The others end at once."""

    batch_seconds = 10.0

    def __init__(self):
        self.submitted = []

    def slots(self):
        return 4

    def submit(self, task, batch):
        self.submitted.append((Future(), task, batch))
        if len(self.submitted) > 1:
            self.finish(-1)
        return self.submitted[-1][0]

    def result(self, future):
        return future.result()

    def finish(self, index):
        future, task, batch = self.submitted[index]
        future.set_result(sample_batch(task.sampler, batch))


def test_an_interrupt_waits_for_the_batch_that_holds_up_finished_ones():
    (task,) = make_tasks("steane", "strong", 0.01)
    workers, rows, reports = LateFirstBatch(), [], []

    def report(ledger):
        reports.append(ledger.shots)
        if len(reports) == 1:
            signal.raise_signal(signal.SIGINT)
            workers.finish(0)

    ledger = Ledger(task, Goal(10**15, None), 1, None)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Collector([ledger], workers, rows.extend, report).run()
    finally:
        signal.signal(signal.SIGINT, usual)
    assert reports[:3] == [0, 0, 0]
    assert [row.counts.shots for row in rows] == [workers.submitted[3][2].stop]
