"""What a file or an object says about its code is used and checked, and each choice is told."""

import json
from types import SimpleNamespace

import cirq
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim

from shorec import StabilizerCode, as_code, run_shots
from shorec.codes import gf2, logicals
from shorec.codes.gf2 import anticommutation
from support import code_files as files
from support.random_codes import random_generators

pytestmark = pytest.mark.filterwarnings("error")

FIVE = as_code("five-qubit")
ROWS = files.lines(FIVE.generators)
FROM_ONE = ["X1 Z2 Z3 X4", "X2 Z3 Z4 X5", "X1 X3 Z4 Z5", "Z1 X2 X4 Z5"]
ONES, LX, LZ = [[1, 1, 1, 1]], [[0, 1, 0, 1], [0, 0, 1, 1]], [[0, 0, 1, 1], [0, 1, 0, 1]]
FOUR = StabilizerCode(["ZZZZ", "XXXX"], logical_x=["IXIX", "IIXX"], logical_z=["IIZZ", "IZIZ"])

NAMED = {
    "npz": lambda **values: files.saved(np.savez, **values),
    "mat": lambda **values: files.saved(scipy.io.savemat, values),
    "struct": lambda **values: files.saved(scipy.io.savemat, {"code": values}),
    "json": lambda **values: json.dumps(values),
}
each_form = pytest.mark.parametrize("write", NAMED.values(), ids=NAMED)


@each_form
@pytest.mark.parametrize(
    "logicals",
    [
        {"Lx": LX, "Lz": LZ},
        {"x_logicals": FOUR.logical_x, "logicals_z": FOUR.logical_z},
        {"logical_ops": ["X1X3", "Z2Z3", "X2X3", "Z1Z3"]},
        {"L": FOUR.frame_matrix[2:].tolist()},
    ],
)
def test_named_values_are_used(load, write, logicals):
    code = load(write(Hx=ONES, Hz=ONES, d=2, n=4, k=2, name="iceberg", **logicals))
    assert (code, repr(code)) == (FOUR, "<StabilizerCode iceberg [[4,2,2]]>")


@each_form
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"distance": 3}, "distance=3 is too large"),
        ({"d": 2, "distance": 3}, '"d" is 2 but "distance" is 3'),
        ({"dx": 3, "dz": 4}, "distance=3 is too large"),
        ({"k": 1}, "k = 1, but its generators give 2"),
        ({"Lx": [[1, 0, 0, 0], LX[1]], "Lz": LZ}, r"Lx row 0 \(XIII\) anticommutes"),
        ({"Lx": LX[:1], "Lz": LZ[:1]}, "1 logical X are listed, but the code has k = 2"),
        ({"Lx": [LX[0], ONES[0]], "Lz": LZ}, "Lx row 1.* is a product of generators"),
        ({"Lx": [[1, 1, 0]], "Lz": LZ}, "3 entries, but the code has 4"),
        ({"logicals": LX}, "name the two kinds Lx and Lz"),
        ({"gauge_ops": ["XXII"]}, "subsystem"),
    ],
)
def test_named_values_are_checked(load, write, values, message):
    with pytest.raises(ValueError, match=f"(?i)first: .*{message}"):
        load(write(Hx=ONES, Hz=ONES, **values))


@each_form
def test_sizes_of_a_lattice_are_no_logicals(load, write):
    assert load(write(hx=ONES, hz=ONES, Lx=2, Lz=2, l=2, d=-1)).name == "[[4,2,2]]"


@pytest.mark.parametrize(
    "write",
    [*NAMED.values(), lambda h, d: f"d = {d}\n{h}", lambda h, d: f"# [[37,1,{d}]] code\n{h}"],
)
def test_a_stated_distance_spares_the_search(load, write, monkeypatch):
    monkeypatch.setattr(logicals, "BUDGET", 0)
    monkeypatch.setattr(logicals, "QUICK_BUDGET", 0)
    assert load(write(h=as_code("color:7").generators[::-1], d=7)).distance == 7


def test_the_caller_overrules_the_file(load):
    content = NAMED["npz"](Hx=ONES, Hz=ONES, Lx=LX, Lz=LZ, d=3, name="mine")
    plain = StabilizerCode(FOUR.generators)
    with pytest.warns(UserWarning, match="distance=2 is taken, though the file says 3"):
        code = load(
            content, distance=2, name="yours", logical_x=plain.logical_x, logical_z=plain.logical_z
        )
    assert (code, code.name) == (plain, "yours")


def test_each_file_of_a_pair_is_heard(load):
    code = load(NAMED["npz"](hx=ONES, lx=LX, name="pair"), NAMED["mat"](Hz=ONES, Lz=LZ, d=2))
    assert (code, code.name) == (FOUR, "pair")
    with pytest.raises(ValueError, match="one file has d = 2, and the other 3"):
        load(NAMED["npz"](hx=ONES, d=2), NAMED["npz"](hz=ONES, d=3))


@pytest.mark.parametrize(
    "text",
    [
        "stabilizer\nZ Z Z Z\nX X X X\nlogical\nI X I X\nI I Z Z\nI I X X\nI Z I Z",
        "Stabilizers:\nZZZZ\nXXXX\n\nLogical Z:\nIIZZ\nIZIZ\nLogical X operators:\nIXIX\nIIXX",
        "# logical X\nIXIX\nIIXX\n# logical Z\nIIZZ\nIZIZ\n# generators\nZZZZ\nXXXX",
        "ZZZZ\nXXXX\nThe logical operators are\nX1 = IXIX\nX2 = IIXX\nZ1 = IIZZ\nZ2 = IZIZ",
        "g1 ZZZZ\ng2 XXXX\nLX1 IXIX\nLZ1 IIZZ\nLX2 IIXX\nLZ2 IZIZ",
        "ZZZZ\nXXXX\nX\u0304\u2081 = IXIX, X\u0304\u2082 = IIXX\n\\bar{Z}_1 = IIZZ\nZ_L2 = IZIZ",
        "ZZZZ\nXXXX\nIXIX # logical X\nIIXX # logical X\nIIZZ # logical Z\nIZIZ # logical Z",
        "H =\nZZZZ\nXXXX\nT =\nXIII\nIIIZ\nL =\n.X.X\n..ZZ\n..XX\n.Z.Z",
        "stabilizers = ['ZZZZ', 'XXXX']\nx_logicals = ['IXIX',\n'IIXX']\nlz = ['IIZZ', 'IZIZ']",
        "kind,pauli\nstabilizer,ZZZZ\nstabilizer,XXXX\n"
        "logical X,IXIX\nlogical X,IIXX\nlogical Z,IIZZ\nlogical Z,IZIZ",
        f"Lx = {LX}\nLz = {LZ}\nHx = {ONES}\nHz = {ONES}",
        "1. ZZZZ\n2. XXXX\nLx = IXIX, IIXX\nLz = IIZZ, IZIZ",
        "a ZZZZ\nb XXXX\nlogicals\nIXIX\nIIZZ\nIIXX\nIZIZ",
        "Hx\n1111\nLx\n0101\n0011\nHz\n1111\nLz\n0011\n0101",
        "0000|1111\n1111|0000\nlogicals\n0101|0000\n0011|0000\n0000|0011\n0000|0101",
    ],
)
def test_logicals_in_text(load, text):
    assert load(text) == FOUR


def test_logicals_are_laid_out_like_the_generators(load):
    rows = np.dstack(np.hsplit(FOUR.frame_matrix, 2)).reshape(6, 8)
    assert load(NAMED["npz"](H=rows[:2], Lz=rows[2:4], Lx=rows[4:]), layout="interleaved") == FOUR


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("key", ["logical_x", "logical_z"])
def test_one_kind_of_logical_gets_partners(load, seed, key):
    rng = np.random.default_rng(seed)
    source = StabilizerCode(random_generators(rng, 7, 3, 40, seed % 2 == 0))
    given = source.logical_x[::-1] if key == "logical_x" else source.logical_z[::-1]
    code = load(json.dumps({"generators": source.generators, key: given}))
    assert getattr(code, key) == given
    logicals = code.frame_matrix[-6:]
    assert (anticommutation(logicals, logicals) == np.roll(np.eye(6), 3, axis=1)).all()
    assert not anticommutation(logicals, code.matrix).any()


def test_unpaired_logicals_are_paired(load):
    with pytest.warns(UserWarning, match="not listed in conjugate pairs"):
        assert load(NAMED["npz"](hx=ONES, hz=ONES, lx=LX, lz=[LZ[1], [0, 1, 1, 0]])) == FOUR


def test_unmarked_logicals(load):
    assert load(f"{ROWS}logicals\nZZZZZ\nXXXXX").logical_x == ["XXXXX"]
    assert load(f"{ROWS}logicals\nZZZZZ\nYYYYY").logical_x == ["YYYYY"]
    with pytest.warns(UserWarning, match="first of each pair is taken for logical X"):
        assert load(f"{ROWS}logicals\nYYYYY\nZXZII").logical_x == ["YYYYY"]


def test_x_and_z_errors_follow_the_stated_logicals(load):
    with pytest.warns(UserWarning, match="logical X is not X-type"):
        swapped = load("ZZI\nIZZ\nX_L = ZII\nZ_L = XXX")
    usual, other = (run_shots(c, "shor", 0.05, 2000, seed=1) for c in (["ZZI", "IZZ"], swapped))
    assert (other.x_errors, other.z_errors) == (usual.z_errors, usual.x_errors)
    assert usual.x_errors < usual.z_errors


@pytest.mark.parametrize(
    ("title", "message"),
    [
        (
            "The [[5,2,3]] code",
            "mentions n = 5, k = 2, d = 3, but its generators give n = 5, k = 1",
        ),
        ("n = 7\nk = 4", "mentions n = 7, k = 4"),
        ("# distance: 5", "not taken: distance=5 is too large"),
    ],
)
def test_a_wrong_title_is_told_and_not_obeyed(load, title, message):
    with pytest.warns(UserWarning, match=f"first: .*{message}"):
        assert load(f"{title}\n{ROWS}").name == "[[5,1,3]]"


def test_a_name_and_titles_about_other_codes(load):
    code = load(f"name: Perfect code\nFrom the [[6,0,4]] code, a [[5,1,3]] one\n{ROWS}")
    assert repr(code) == "<StabilizerCode Perfect code [[5,1,3]]>"


def test_qiskit_qec_records(load):
    record = {"n": 4, "d": 2, "isotropic_generators": ["Z0Z1Z2Z3", "X0X1X2X3"], "gauge_ops": []}
    assert load(json.dumps(record)).generators == FOUR.generators
    assert load(json.dumps({"some-id": record})).generators == FOUR.generators


def test_what_is_left_unread_is_told(load):
    with pytest.warns(UserWarning, match="'lx' is left out: .*pickled"):
        load(NAMED["npz"](hx=ONES, hz=ONES, lx=np.array([None, None])))
    with pytest.warns(UserWarning, match="'my_logicals' is not read"):
        load(NAMED["npz"](hx=ONES, hz=ONES, my_logicals=LX))
    with pytest.warns(UserWarning, match="taken from hx and hz, and not from h"):
        load(NAMED["npz"](hx=ONES, hz=ONES, h=LX))
    with pytest.warns(UserWarning, match="layout='css' has no effect"):
        load(ROWS, layout="css")


def test_qubits_are_counted_from_one_if_none_is_zero(load):
    text = files.lines(FROM_ONE)
    with pytest.warns(UserWarning, match="first: .*counted from 1.*I0") as told:
        code = load(f"{text}X_L = X1X2X3X4X5\nZ_L = Z1Z2Z3Z4Z5")
    assert [warning.filename.endswith("conftest.py") for warning in told] == [True]
    assert code == StabilizerCode(FIVE.generators, logical_x="XXXXX", logical_z="ZZZZZ")
    with pytest.warns(UserWarning, match="counted from 1"):
        assert StabilizerCode(FROM_ONE) == FIVE
    with pytest.warns(UserWarning, match="counted from 1"):
        assert load(json.dumps({"n": 5, "generators": FROM_ONE})) == FIVE
    for kept in load(f"I0 {text}"), load(f"n = 6\n{text}"), load(text, qubits=6):
        assert kept.name == "[[6,2,1]]"
    with pytest.raises(ValueError, match="names qubit 0, but the generators count from 1"):
        load(f"{text}X_L = X0X1X2X3X4")
    with pytest.warns(UserWarning, match="qubit 0 is idle"):
        assert as_code([cirq.Z(cirq.LineQubit(1)) * cirq.Z(cirq.LineQubit(2))]).n == 3


def test_an_alist_that_is_a_code_both_ways_round(load):
    hamming = as_code("steane").matrix[3:, :7]
    words = gf2.multiply(gf2.from_ints(range(1, 8), 3), hamming)
    text = files.alist_text(np.vstack([words, words[:0], words, words]))
    with pytest.warns(UserWarning, match="columns first.*on 7 qubits.*qubits=21"):
        assert load(text).name == "[[7,1,3]]"
    assert [load(text, qubits=n).n for n in (7, 21)] == [7, 21]
    assert load(text, text, qubits=21).n == 21
    with pytest.raises(ValueError, match="qubits=9 was given, but the generators act on 7"):
        load(text, qubits=9)


def test_a_stray_blank_line_is_told(load):
    with pytest.warns(UserWarning, match="one matrix, across their blank line"):
        assert load("0001111\n\n0110011\n1010101") == as_code("steane")


def test_objects_of_mqt_and_qldpc():
    mqt = SimpleNamespace(
        stabs_as_pauli_strings=lambda: FOUR.generators,
        x_logicals=FOUR.logical_x,
        z_logicals=FOUR.logical_z,
        distance=2,
    )
    qldpc = SimpleNamespace(
        matrix=FOUR.matrix,
        name="iceberg",
        _logical_ops=FOUR.frame_matrix[[4, 5, 2, 3]],
        get_logical_ops=lambda symplectic: qldpc._logical_ops,
        get_distance_if_known=lambda: 2,
    )
    assert as_code(mqt) == as_code(qldpc) == FOUR
    assert repr(as_code(qldpc)) == "<StabilizerCode iceberg [[4,2,2]]>"
    qldpc.get_distance_if_known = lambda: 3
    with pytest.raises(ValueError, match="too large"):
        as_code(qldpc)


@pytest.mark.parametrize("convert", [list, np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("pair", [tuple, list])
def test_a_pair_of_matrices_is_a_code(convert, pair):
    code = as_code(pair([convert(ONES), convert([[1, 1, 0, 0], [0, 0, 1, 1]])]))
    assert code.generators == ["ZZII", "IIZZ", "XXXX"]
    assert as_code(pair([[], convert(ONES)])).generators == ["ZZZZ"]


def test_a_tableau_is_a_code():
    strings = [stim.PauliString(text) for text in ["-" + FIVE.generators[0], *FIVE.generators[1:]]]
    tableau = stim.Tableau.from_stabilizers(strings, allow_underconstrained=True)
    code = StabilizerCode.from_tableau(tableau, 1)
    assert list(map(stim.PauliString, code.generators)) == strings
    assert code.logical_x == [str(tableau.x_output(4))[1:].replace("_", "I")]
    assert code == StabilizerCode.from_tableau(tableau, inputs=[4])
    with pytest.warns(UserWarning, match="k = 0.*from_tableau"):
        assert as_code(tableau).generators[:4] == code.generators


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either k or inputs"),
        ({"k": 3}, "k must be at most 2"),
        ({"inputs": [3]}, "at most 2, got 3"),
        ({"inputs": [0, 0]}, "qubit 0 twice"),
        ({"inputs": [0, 1, 2]}, "at least one generator"),
    ],
)
def test_bad_choices_for_a_tableau(options, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode.from_tableau(stim.Tableau(3), **options)


def test_keys_inside_logicals_say_which_is_x(tmp_path):
    generators = '"generators": ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]'
    (path := tmp_path / "code.json").write_text(
        f'{{{generators}, "logicals": {{"X": "ZZZZZ", "Z": "XXXXX"}}}}'
    )
    code = as_code(path)
    assert (code.logical_x, code.logical_z) == (["ZZZZZ"], ["XXXXX"])
