import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import stim

from shorec import StabilizerCode, as_code
from shorec.codes import gf2
from support.random_codes import random_generators

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


@pytest.mark.parametrize("seed", range(40))
def test_logicals_are_conjugate_pairs_that_commute_with_the_group(seed):
    rng = np.random.default_rng(seed)
    n, css = int(rng.integers(2, 80)), seed % 2 == 0
    k = int(rng.integers(0, min(n, 12)))
    code = StabilizerCode(random_generators(rng, n, k, 4 * n, css))
    assert (code.n, code.k, len(code.logical_x), len(code.logical_z)) == (n, k, k, k)
    logicals = [stim.PauliString(text) for text in code.logical_x + code.logical_z]
    for (i, a), (j, b) in itertools.product(enumerate(logicals), repeat=2):
        assert a.commutes(b) == (abs(i - j) != k)
    assert all(a.commutes(stim.PauliString(g)) for a in logicals for g in code.generators)
    if css:
        assert code.is_css
        assert set("".join(code.logical_x)) <= set("IX")
        assert set("".join(code.logical_z)) <= set("IZ")


@pytest.mark.parametrize("seed", range(20))
def test_dependent_rows_take_the_sign_of_their_product(seed):
    rng = np.random.default_rng(seed)
    signed = [rng.choice(["+", "-"]) + text for text in random_generators(rng, 6, 1, 30)]
    product = stim.PauliString(6)
    for row in rng.permutation(5)[:3]:
        product *= stim.PauliString(signed[row])
    code = StabilizerCode([*signed, str(product)[1:]])
    assert stim.PauliString(code.generators[-1]) == product
    assert (code.k, code.independent) == (1, (0, 1, 2, 3, 4))
    assert StabilizerCode([*signed, product]) == code
    with pytest.raises(ValueError, match=r"signs contradict.*row 5"):
        StabilizerCode([*signed, -product])


def test_frames_hold_syndrome_then_logical_flips():
    code = as_code("toric:6")
    errors = np.random.default_rng(0).integers(0, 2, (20, 2 * code.n), dtype=np.uint8)
    rows = [stim.PauliString(text) for text in code.generators + code.logical_z + code.logical_x]
    for error, frame in zip(errors, gf2.unpack_bits(code.frames(errors), len(rows)), strict=True):
        pauli = stim.PauliString.from_numpy(xs=error[: code.n] == 1, zs=error[code.n :] == 1)
        assert frame.tolist() == [not pauli.commutes(row) for row in rows]


@pytest.mark.parametrize(
    ("generators", "name"),
    [
        (["III", "ZZI", "IZZ", "ZIZ"], "[[3,1,1]]"),
        (["II"], "[[2,2,1]]"),
        ([*(text + "I" for text in FIVE), "IIIIIY"], "[[6,1,3]]"),
        (["XX", "ZZ"], "[[2,0,2]]"),
        (["Z"], "[[1,0,1]]"),
        (["XXXX", "YYYY"], "[[4,2,2]]"),
    ],
)
def test_unusual_codes(generators, name):
    code = StabilizerCode(generators)
    assert (code.name, code.generators) == (name, generators)


def test_css_group_listed_with_y_has_pure_logicals():
    code = StabilizerCode(["XXXX", "YYYY"])
    assert not code.is_css
    assert set("".join(code.logical_x)) == set("IX")


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["YY", "YX"], r"row 0 \(YY\) and row 1 \(YX\) anticommute"),
        (["XX", "ZZ", "ZZZ"], r"row 2 \('ZZZ'\) has 3 qubits, but row 0 has 2"),
        (["XX", "Z0*Z2"], "row 1 .* has 3 qubits"),
        (["XQ"], "row 0.*holds 'Q'"),
        (["+iXZ"], "imaginary"),
        ([stim.PauliString("iXZ")], "sign"),
        (["X0*Z0"], "qubit 0 twice"),
        (["X1 2"], "not a Pauli string"),
        (["-II"], "is the identity"),
        (["ZZ", "-ZZ"], "contradict"),
        ([""], "no Pauli letters"),
        ([], "at least one generator"),
        (["X999999999"], "limit of 2,048"),
        (["X" * 2049], "limit of 2,048"),
        (itertools.repeat("X"), "limit of 4,096"),
    ],
)
def test_bad_generators(generators, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode(generators)


@pytest.mark.parametrize("spec", [None, 5, [[1, 0]], b"steane", {"XX": 1}, stim.PauliString("X")])
def test_wrong_types(spec):
    with pytest.raises(TypeError, match="Pauli string"):
        as_code(spec)


def test_own_logicals_are_kept():
    code = StabilizerCode(FIVE, logical_x="ZZZZZ", logical_z=["-YYYYY"])
    assert (code.logical_x, code.logical_z, code.distance) == (["ZZZZZ"], ["YYYYY"], 3)
    assert code != StabilizerCode(FIVE)


@pytest.mark.parametrize(
    ("x", "z", "message"),
    [
        (["XXX"], None, "both"),
        (["XXX", "XXX"], ["ZII"], "holds 2 operators, but the code has k = 1"),
        (["XXI"], ["ZII"], r"logical_x\[0\] \(XXI\) anticommutes with generator row 1"),
        (["XXX"], ["ZZI"], "must anticommute"),
        (["XXX"], ["ZI"], "logical_z.*2 qubits"),
        (["ZII"], ["XXX"], "must be X-type"),
    ],
)
def test_wrong_logicals(x, z, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode(["ZZI", "IZZ"], logical_x=x, logical_z=z)


def test_codes_are_immutable_values():
    code = pickle.loads(pickle.dumps(as_code("five-qubit")))
    assert {code: 1}[StabilizerCode(FIVE)] == 1
    assert code.name == "five-qubit"
    assert code not in (StabilizerCode(FIVE[::-1]), StabilizerCode(["-" + FIVE[0], *FIVE[1:]]))
    code.generators.clear()
    assert code.generators == FIVE
    with pytest.raises(ValueError, match="read-only"):
        code.matrix[0, 0] = 0
    with pytest.raises(AttributeError):
        code.distance = 5


@pytest.mark.parametrize("convert", [list, np.array, scipy.sparse.csr_array])
def test_from_css_lists_z_first(convert):
    code = StabilizerCode.from_css(convert([[1, 1, 1, 1]]), convert([[1, 1, 0, 0], [0, 0, 1, 1]]))
    assert code.generators == ["ZZII", "IIZZ", "XXXX"]


def test_from_css_with_one_type_only():
    assert StabilizerCode.from_css([], [[1, 1, 0], [0, 1, 1]]).generators == ["ZZI", "IZZ"]


@pytest.mark.parametrize(
    ("hx", "message"),
    [
        ([[1, 1], [1, 0]], r"Hz row 0 \(ZZ\) and Hx row 1 \(XI\) anticommute"),
        ([[1, 1, 0]], "Hx has 3 columns, but Hz has 2"),
        ([[1, 2]], "row 0, column 1 of Hx is 2"),
        ([[1, np.nan]], "is nan"),
        ([[1, 1], [1]], "row 1 of Hx has 1 entries"),
        ([1, 1], "2-D"),
        (scipy.sparse.coo_array((10**9, 10**9)), "limit"),
    ],
)
def test_bad_css_matrices(hx, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode.from_css(hx, [[1, 1]])


def test_cirq_pauli_strings():
    import cirq

    dense = [cirq.DensePauliString(text) for text in FIVE]
    on_qubits = [pauli.on(*cirq.LineQubit.range(5)) for pauli in dense]
    assert as_code(dense) == as_code(on_qubits) == as_code("five-qubit")
    assert as_code([-on_qubits[0]]).generators == ["-XZZX"]
    with pytest.raises(ValueError, match="LineQubit"):
        as_code([cirq.X(cirq.GridQubit(0, 0)) * cirq.X(cirq.GridQubit(0, 1))])


def test_objects_shaped_like_those_of_qldpc_and_mqt():
    five = as_code("five-qubit")
    assert as_code(SimpleNamespace(matrix=five.matrix, field=SimpleNamespace(order=2))) == five
    mqt = SimpleNamespace(stabs_as_pauli_strings=lambda: ["+" + g for g in FIVE], distance=1)
    assert as_code(mqt).distance == 3
    for message, extra in {
        r"GF\(3\)": {"field": SimpleNamespace(order=3)},
        "subsystem": {"is_subsystem_code": True},
        "classical": {"num_bits": 10},
    }.items():
        with pytest.raises(ValueError, match=message):
            as_code(SimpleNamespace(matrix=five.matrix, **extra))
