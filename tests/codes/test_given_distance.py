"""A distance that was given, and that no search confirms, is no ground for a proof."""

import pickle

import pytest

from shorec import StabilizerCode, as_code, concatenate, verify
from shorec.codes import logicals, stabilizer_code
from shorec.codes.stabilizer_code import proven_distance
from shorec.verification import inquiry
from support.counterexamples import assert_real


@pytest.fixture
def no_search(monkeypatch):
    """Small codes stand for those past the search's reach."""
    monkeypatch.setattr(logicals, "BUDGET", 0)
    monkeypatch.setattr(logicals, "QUICK_BUDGET", 0)
    monkeypatch.setattr(stabilizer_code, "_search", stabilizer_code._search.__wrapped__)


def test_a_wrong_distance_is_refuted(no_search, monkeypatch):
    monkeypatch.setattr(stabilizer_code, "check_distance", lambda *_: 1)
    monkeypatch.setattr(inquiry, "_ALWAYS_ENUMERATE", 0)
    code = StabilizerCode(as_code("surface:4").generators[::-1], distance=5)
    verdict = verify(code, "strong", recovery="table")
    assert (verdict.holds, verdict.method) == (False, "recovery check")
    assert_real(verdict, code, "strong", recovery="table")


def test_an_unconfirmed_distance_settles_nothing(no_search):
    built = as_code("color488:9")
    given = StabilizerCode(built.generators, distance=9)
    verdict = verify(given, "strong", budget=1e6)
    assert verdict.holds is None
    assert "distance 9 was given" in verdict.reason
    assert verify(built, "strong", budget=1e6).method == "proof"


def test_the_full_search_may_confirm_it(monkeypatch):
    monkeypatch.setattr(logicals, "QUICK_BUDGET", 0)
    given = StabilizerCode(as_code("color:9").generators, distance=9)
    assert proven_distance(given) < 9
    assert verify(given, "strong", budget=1e6).method == "proof"


def test_concatenation_passes_on_the_doubt(monkeypatch):
    monkeypatch.setattr(logicals, "QUICK_BUDGET", 0)
    given = StabilizerCode(as_code("color:5").generators, distance=5)
    assert proven_distance(concatenate(given, "steane")) == 3 * proven_distance(given) < 15
    assert proven_distance(pickle.loads(pickle.dumps(concatenate("color:5", "steane")))) == 15
