import _thread
import re
import threading

import numpy as np
import pytest
import stim

from shorec import StabilizerCode, _core, as_code, color_code
from shorec.codes import logicals
from support.random_codes import brute_force_distance, random_generators


def search(code, budget=None):
    return logicals.search_distance(code.matrix, code.frame_matrix[len(code.matrix) :], budget)


def disguised(code, seed):
    """The same distance, with qubits permuted, letters relabelled and generators multiplied."""
    rng = np.random.default_rng(seed)
    x, z = np.hsplit(code.matrix, 2)
    z = z ^ (x & rng.integers(0, 2, code.n, dtype=np.uint8))
    x = x ^ (z & rng.integers(0, 2, code.n, dtype=np.uint8))
    order = rng.permutation(code.n)
    mixing = np.tril(rng.integers(0, 2, (len(x), len(x))), -1) + np.eye(len(x), dtype=int)
    return StabilizerCode.from_matrix(mixing @ np.hstack([x[:, order], z[:, order]]) % 2, "blocks")


def test_agrees_with_brute_force():
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(150):
        n = int(rng.integers(4, 10))
        generators = random_generators(rng, n, rng.integers(0, 3), rng.integers(2, 8 * n))
        seen.add(expected := brute_force_distance(generators))
        assert StabilizerCode(generators).distance == expected, generators
    assert seen >= {1, 2, 3}


@pytest.mark.slow
def test_agrees_with_brute_force_on_css_codes():
    rng = np.random.default_rng(1)
    seen = set()
    for _ in range(100):
        n = int(rng.integers(8, 18))
        generators = random_generators(rng, n, rng.integers(0, 3), rng.integers(n, 12 * n), True)
        seen.add(expected := brute_force_distance(generators, css=True))
        assert StabilizerCode(generators).distance == expected, generators
    assert seen >= {1, 2, 3}


@pytest.mark.parametrize("name", ["shor", "golay", "surface:5", "toric:4", "color:7", "color488:7"])
def test_dense_non_css_disguises(name):
    assert disguised(as_code(name), 1).distance == as_code(name).distance


@pytest.mark.parametrize("swap", [False, True])
def test_is_the_lesser_of_x_and_z_distance(swap):
    chain = np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int)
    pair = [np.kron(np.eye(3), chain), np.kron(chain[:2, :3], np.ones(5))]
    assert StabilizerCode.from_css(*pair[:: -1 if swap else 1]).distance == 3


@pytest.mark.parametrize("budget", [0, 10**4, 10**5, 10**6, 10**7])
def test_bounds_hold_at_any_budget(budget):
    for code in color_code(11), as_code("bicycle:90"), disguised(color_code(7), 2):
        bounds = search(code, budget)
        assert bounds.lower <= code.distance <= bounds.upper
        frame = int.from_bytes(code.frames([bounds.lightest]).astype("<u8").tobytes(), "little")
        assert frame > 0
        assert frame % 2 ** len(code.matrix) == 0


def test_past_the_budget_it_asks(monkeypatch):
    monkeypatch.setattr(logicals, "BUDGET", 10**6)
    monkeypatch.setattr(logicals, "QUICK_BUDGET", 10**6)
    code = StabilizerCode(color_code(17).generators)
    assert code.name == "[[217,1]]"
    with pytest.raises(ValueError, match=r"from \d+ to \d+; give it with distance="):
        _ = code.distance
    assert StabilizerCode(code.generators, distance=17).t == 8


def test_overstated_distance_is_refused_with_a_logical_operator():
    code = color_code(9)
    with pytest.raises(ValueError, match="distance=11 is too large") as refusal:
        StabilizerCode(code.generators, distance=11)
    witness = stim.PauliString(re.search(r"operator (\S+) has weight 9", str(refusal.value))[1])
    assert witness.weight == 9
    assert all(witness.commutes(stim.PauliString(text)) for text in code.generators)
    assert not all(witness.commutes(stim.PauliString(p)) for p in code.logical_x + code.logical_z)


def test_understated_distance_is_refused():
    with pytest.raises(ValueError, match=r"too small.*weight 5.*t="):
        StabilizerCode(color_code(5).generators, distance=3)


def test_ctrl_c_stops_an_endless_search():
    code = color_code(25)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        search(code, 10**12)
    timer.join()


@pytest.mark.parametrize(
    "shapes", [[], [(2, 3), (2, 3)], [(1, 1, 3), (1, 1, 4)], [(1, 0, 3)] * 2, [(1, 2, 3)] * 2]
)
def test_core_refuses_malformed_sectors(shapes):
    sectors = [tuple(map(np.zeros, shapes))] if shapes else []
    with pytest.raises(ValueError, match=r"shapes|planes|no logical"):
        _core.bound_distance(sectors, 10**6)
