"""Threads that reach an unbuilt core together must end up with the same one."""

import ast
import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sinter

import shorec
from shorec import _core
from shorec._once import built_once
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler


@pytest.mark.parametrize("maker", ["protocol_control", "external_recovery"])
def test_samplers_on_threads_share_the_core_that_calls_python(maker, monkeypatch):
    made, make = itertools.count(1), getattr(_core, maker)

    def make_slowly(*arguments):
        time.sleep(0.1 * next(made))  # A second core would replace one that is in use.
        return make(*arguments)

    monkeypatch.setattr(_core, maker, make_slowly)
    if maker == "protocol_control":
        experiment = Experiment("steane", lambda code: (yield shorec.ROUND))
    else:
        decoder = type(sinter.BUILT_IN_DECODERS["vacuous"])()
        experiment = Experiment("steane", "fixed:2", recovery=decoder)
    sampler = make_sampler(experiment, 0.01)
    copies = [sampler.with_probabilities(sampler.probabilities) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda copy: copy.core, copies))
    counts = [copy.sample(1, 0, 1000) for copy in copies]
    assert counts[0] == counts[1] == counts[2]
    assert next(made) == 2


def test_a_build_that_fails_is_tried_again():
    class Holder:
        tries = itertools.count()

        @built_once
        def value(self):
            return 1 / next(self.tries)

    holder = Holder()
    with pytest.raises(ZeroDivisionError):
        _ = holder.value
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: holder.value).result() == holder.value == 1


def test_no_core_is_kept_by_a_property_without_a_lock():
    unlocked = [
        f"{path.name}: {node.name}"
        for path in Path(shorec.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef)
        and any("cached_property" in ast.unparse(mark) for mark in node.decorator_list)
        and "_core." in ast.unparse(node)
    ]
    assert unlocked == []
