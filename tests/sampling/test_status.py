"""The line that says what a wait is for."""

import io
import sys
import threading
from types import SimpleNamespace

import pytest

import shorec
from shorec import _status
from shorec.sampling import parallel
from shorec.verification.inquiry import Inquiry
from support.sweeps import wait_until


@pytest.fixture
def terminal(monkeypatch):
    """Call it in the test: pytest puts its own stderr back after the fixtures."""

    def attach(is_watched=True):
        stream = io.StringIO()
        stream.isatty = lambda: is_watched
        monkeypatch.setattr(sys, "stderr", stream)
        return stream

    monkeypatch.setattr(_status, "_DELAY", 0)
    monkeypatch.setattr(_status, "_TICK", 0.01)
    return attach


def test_a_slow_step_is_named_and_the_line_is_wiped(terminal):
    stream, before = terminal(), set(threading.enumerate())

    def slow_gadget(generator):
        wait_until(lambda: "compiling the circuit [" in stream.getvalue())
        return shorec.bare_gadget(generator)

    shorec.run_shots("steane", "strong", 0.01, 10, gadget=slow_gadget)
    assert stream.getvalue().endswith(" \r")
    assert set(threading.enumerate()) <= before


def test_a_search_shows_its_share_of_the_budget(terminal, monkeypatch):
    stream, settle = terminal(), Inquiry.settle

    def slow(inquiry, exhaustive):
        verdict = settle(inquiry, exhaustive)
        wait_until(lambda: "% of budget, searching the cases" in stream.getvalue())
        return verdict

    monkeypatch.setattr(Inquiry, "settle", slow)
    assert shorec.verify("steane", "strong", exhaustive=True).holds


@pytest.mark.parametrize(("is_watched", "asked"), [(False, None), (True, False)])
def test_no_line_is_started_in_a_pipe_or_when_refused(terminal, is_watched, asked):
    stream, names = terminal(is_watched), set()

    def gadget(generator):
        names.update(thread.name for thread in threading.enumerate())
        return shorec.bare_gadget(generator)

    shorec.run_shots("steane", "strong", 0.01, 10, gadget=gadget, progress=asked)
    assert ("shorec-status" in names, stream.getvalue()) == (False, "")


def test_the_line_stands_in_for_a_bar_until_work_is_counted(terminal, monkeypatch):
    stream = terminal()
    monkeypatch.setattr(parallel, "_DELAY", 1e-9)
    with parallel.progress_bar(10, None) as advance:
        wait_until(lambda: "sampling [" in stream.getvalue())
        advance(1)
        seen = len(stream.getvalue())
        wait_until(lambda: advance(0) or "1/10" in stream.getvalue())
        assert "sampling [" not in stream.getvalue()[seen:]


def test_a_run_needs_no_real_stderr(monkeypatch):
    closed = io.StringIO()
    closed.close()
    for stream in (None, closed, SimpleNamespace(write=len, flush=lambda: None)):
        monkeypatch.setattr(sys, "stderr", stream)
        assert shorec.run_shots("steane", "strong", 0.01, 10).shots == 10
