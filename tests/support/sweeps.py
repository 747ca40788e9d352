"""Helpers for the tests of sweeps."""

import time


def totals(results):
    """All that a seed and a budget fix, by task."""
    names = "shots errors x_errors z_errors round_counts measurements retries exhausted seeds"
    return {r.task_id: [getattr(r, name) for name in names.split()] for r in results}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
