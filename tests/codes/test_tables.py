"""Rows with labels, numbers and column names, as papers, pandas and spreadsheets write them."""

import contextlib
import string

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shorec import StabilizerCode, as_code
from support import code_files as files
from support.random_codes import random_generators

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, max_examples=80, deadline=None, database=None)

FIVE, STEANE, SURFACE = as_code("five-qubit"), as_code("steane"), as_code("surface:3")
HAMMING = STEANE.matrix[3:, :7]
HX, HZ = SURFACE.matrix[4:, :9], SURFACE.matrix[:4, 9:]
SUBSCRIPTS = str.maketrans({str(digit): 0x2080 + digit for digit in range(10)})
PLACES = ["top", "upper left", "centre", "side", "lower right", "bottom", "edge", "corner"] * 2

LABELS = {
    "assigned": lambda i, row, _: f"S{i + 1} = {row}",
    "quoted": lambda i, row, _: f"S{i + 1} = '{row}'",
    "indexed": lambda i, row, _: f"stabs[{i}] = {row}",
    "words": lambda i, row, _: f"Stabilizer {i + 1}: {row}",
    "subscript": lambda i, row, _: f"g{str(i + 1).translate(SUBSCRIPTS)} := {row}",
    "latex": lambda i, row, _: rf"M_{{{i + 1}}} &= {row} \\",
    "letters": lambda i, row, _: f"{string.ascii_lowercase[i]}: {row}",
    "column": lambda i, row, s: f"g{i}{s}{row}",
    "spaced column": lambda i, row, _: f"g{i} {row}",
    "named column": lambda i, row, s: f"check_{string.ascii_lowercase[i]}{s}{row}",
    "two words": lambda i, row, s: f"row {i + 1}{s}{row}",
    "phrases": lambda i, row, _: f'"{PLACES[i]}",{row}',
    "from one": lambda i, row, s: f"{i + 1}{s}{row}",
    "any number": lambda i, row, s: f"{40 - 3 * i}{s}{row}",
    "list": lambda i, row, _: f"{i + 1}. {row}",
    "bracket": lambda i, row, _: f"({i + 1}) {row}",
    "index and name": lambda i, row, s: f"{i}{s}g{i}{s}{row}",
    "after": lambda i, row, s: f"{row}{s}g{i}",
    "equation": lambda i, row, _: f"g{i} = {row}  ({i + 12})",
}


@st.composite
def codes(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(4, 10))
    return StabilizerCode(random_generators(rng, n, draw(st.integers(0, n - 4)), 40))


def entries(code, kind):
    """Each row as a list of cells."""
    return {
        "strings": [[text] for text in code.generators],
        "letters": [list(text) for text in code.generators],
        "sparse": [
            [files.sparse_pauli(text, "*") + "*I0" * (text[0] == "I")] for text in code.generators
        ],
        "bits": code.matrix.astype(str).tolist(),
        "truth": np.where(code.matrix, "TRUE", "FALSE").tolist(),
    }[kind]


def layout(kind):
    return "blocks" if kind in ("bits", "truth") else None


KINDS = ["strings", "letters", "sparse", "bits", "truth"]


@pytest.mark.slow
@pytest.mark.parametrize("label", LABELS)
@settings(seeded, max_examples=8)
@given(code=codes(), kind=st.sampled_from(KINDS), separator=st.sampled_from(" ,;\t"))
def test_any_label(load, label, code, kind, separator):
    rows = [separator.join(cells) for cells in entries(code, kind)]
    text = files.lines(LABELS[label](i, row, separator) for i, row in enumerate(rows))
    assert load(text, layout=layout(kind)) == code


HEADERS = {
    "pandas": lambda width: ["", *map(str, range(width))],
    "named index": lambda width: ["check", *map(str, range(width))],
    "saved twice": lambda width: ["Unnamed: 0", *map(str, range(width))],
    "from one": lambda width: ["Qubit", *map(str, range(1, width + 1))],
    "names": lambda width: ["", *(f"q{i}" for i in range(width))],
    "R": lambda width: ['""', *(f'"V{i + 1}"' for i in range(width))],
    "words": lambda width: ["", *(f"column {i}" for i in range(width))],
}


@pytest.mark.parametrize("header", HEADERS)
@settings(seeded, max_examples=12)
@given(codes(), st.sampled_from(KINDS), st.sampled_from(",;\t"), st.booleans())
def test_any_header(load, header, code, kind, separator, indexed):
    rows = [[str(i), *cells] for i, cells in enumerate(entries(code, kind))]
    table = [HEADERS[header](len(rows[0]) - 1), *rows]
    skipped = not indexed and len(rows[0]) > 2
    text = files.lines(separator.join(cells[skipped:]) for cells in table)
    assert load(text, layout=layout(kind)) == code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (",0,1,2,3\n0,1,1,0,0\n1,0,0,1,1", ["ZZII", "IIZZ", "XXII", "IIXX"]),
        ("   0  1  2  3\n0  X  X  X  X", ["XXXX"]),
        ("name,pauli,weight\na,XXXX,4\nb,ZZII,2", ["XXXX", "ZZII"]),
        ("type,pauli\nX,XXXX\nZ,ZZZZ", ["XXXX", "ZZZZ"]),
        ("X1 XXXX\nZ1 ZZZZ", ["XXXX", "ZZZZ"]),
        ("X check 1,XXXX\nZ check 1,ZZZZ", ["XXXX", "ZZZZ"]),
        ("g1 = XXXX,\ng2 = ZZZZ.", ["XXXX", "ZZZZ"]),
        ("g1 = XXXX\ng2 = ZZ..", ["XXXX", "ZZII"]),
        ("(i) XXXX\n(ii) ZZZZ", ["XXXX", "ZZZZ"]),
        ("0    XXXX\n1    ZZZZ\ndtype: object", ["XXXX", "ZZZZ"]),
        ("    0  1  2\ncheck\n0   X  X  I\n1   Z  Z  I", ["XXI", "ZZI"]),
        (",Unnamed: 0,0,1,2\n0,0,X,X,I\n1,1,Z,Z,I", ["XXI", "ZZI"]),
        ("     [,1] [,2]\n[1,] X X\n[2,] Z Z", ["XX", "ZZ"]),
        ("M1 | Z Z I\nM2 | I Z Z\nX\u0304 | X X X\nZ\u0304 | Z Z Z", ["ZZI", "IZZ"]),
        ("g1 = XXXX, g2 = ZZZZ", ["XXXX", "ZZZZ"]),
        ("{'a1': 'XXXX', 'a2': '-ZZZZ'}", ["XXXX", "-ZZZZ"]),
        ('{"S1": "XXXX", "S2": "ZZZZ"}', ["XXXX", "ZZZZ"]),
        ("S = \u27e8XXXX, ZZZZ\u27e9", ["XXXX", "ZZZZ"]),
        ("Type: XZZX\nXXI\nZZI", ["XXI", "ZZI"]),
        (
            "| | 1 | 2 | 3 |\n|---|---|---|---|\n| g1 | X | X | I |\n| g2 | Z | Z | I |",
            ["XXI", "ZZI"],
        ),
        (
            "\\begin{tabular}{c|cc}\n\\hline\n"
            "$M_1$ & $X$ & $X$ \\\\\n$M_2$ & $Z$ & $Z$\n\\end{tabular}",
            ["XX", "ZZ"],
        ),
        (",x0,x1,z0,z1\n0,1,1,0,1", ["XY"]),
        ("z0,z1,x0,x1\n1,1,0,1", ["ZY"]),
        ("x0,z0,x1,z1\n1,1,0,1", ["YZ"]),
        (
            "a: 1111\nb: 1111\nc: 0000\nd: 1111",
            ["ZZZZ", "ZZZZ", "IIII", "ZZZZ", "XXXX", "XXXX", "IIII", "XXXX"],
        ),
    ],
)
def test_small_tables(load, text, code):
    self_dual = code[0].startswith("ZZ") and len(code) > 3
    assert load(text, layout="css" if self_dual else None).generators == code


@pytest.mark.parametrize("label", ["X{}", "SX{}", "S_{}^X", "Hx", "X", "X check {}", "{},X"])
def test_labels_tell_hx_from_hz(load, label):
    text = "".join(
        f"{label.replace('X', kind).replace('x', kind.lower()).format(i + 1)},{row}\n"
        for kind, matrix in (("X", HX), ("Z", HZ))
        for i, row in enumerate(files.rows_text(matrix, ",").split())
    )
    assert load(text) == SURFACE


@pytest.mark.parametrize(
    "title",
    ["Table II", "Table 1", "Version: 1.0", "Date: 2020-01-01", "Type: XZZX", "MPP results"],
)
@pytest.mark.parametrize("row", ["{1}", "g{0}: {1}", "{0},{1}", "check_{0} {1}"])
def test_a_title_is_no_labelled_row(load, title, row):
    rows = [row.format(i, " ".join(text)) for i, text in enumerate(STEANE.generators)]
    assert load(files.lines([title, *rows])) == STEANE


def test_long_tables(load):
    code = as_code("surface:7")
    rows = files.rows_text(code.matrix, ",").split()
    assert load(files.lines(rows), layout="blocks") == code
    assert load(files.lines(f"{i},{row}" for i, row in enumerate(rows)), layout="blocks") == code
    assert load("X[0] X[1]\nZ[0] Z[1]").generators == ["XX", "ZZ"]


def test_two_tables_each_with_its_header(load):
    def table(matrix):
        rows = files.rows_text(matrix, ",").split()
        return files.lines([",0,1,2,3,4,5,6,7,8", *(f"{i},{row}" for i, row in enumerate(rows))])

    assert load(f"Hz\n{table(HZ)}Hx\n{table(HX)}") == SURFACE
    assert load(f"{table(HX)}\n{table(HZ)}") == SURFACE
    assert load(table(HX), table(HZ)) == SURFACE


def test_one_number_that_is_no_bit_is_a_doubtful_index(load):
    with pytest.warns(UserWarning, match="first: the first column.*row numbers"):
        assert load("0,0,0,0,1,1,1,1\n1,0,1,1,0,0,1,1\n2,1,0,1,0,1,0,1") == STEANE


@pytest.mark.parametrize(
    "text",
    [
        files.rows_text(HAMMING == 1),
        files.rows_text(HAMMING == 1, "\t").lower(),
        files.rows_text(HAMMING == 1, ";").upper(),
        files.rows_text(np.where(HAMMING, "T", "F")),
        repr(HAMMING == 1),
        str((HAMMING == 1).tolist()),
        files.rows_text(HAMMING).replace("0", "."),
        files.rows_text(HAMMING, "").replace("0", "."),
        files.rows_text(HAMMING).replace("0", "\N{DOT OPERATOR}"),
        str(HAMMING.tolist()).replace("0", "0*Z(2)").replace("1", "Z(2)^0"),
        files.saved(np.savetxt, HAMMING, "%.0E", ",").decode(),
        "1 0001111\n2 0110011\n3 1010101",
        ",0\n0,0001111\n1,0110011\n2,1010101",
    ],
)
def test_other_ways_to_write_a_bit(load, text):
    assert load(text) == STEANE


@pytest.mark.parametrize(
    "factor",
    ["{}{}", "{}_{}", "{}_{{{}}}", "{}({})", "{}[{}]", "{}(q({}))", "${}_{}$", "subscript"],
)
@pytest.mark.parametrize("joint", ["", " ", "*", r" \otimes "])
def test_sparse_strings_with_subscripts(load, factor, joint):
    def write(letter, qubit):
        text = factor.format(letter, qubit)
        return f"{letter}{qubit}".translate(SUBSCRIPTS) if factor == "subscript" else text

    rows = [[write(p, q) for q, p in enumerate(text) if p != "I"] for text in FIVE.generators]
    strings = list(map(joint.join, rows))
    assert load(files.lines(strings)) == StabilizerCode(strings) == FIVE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("check 1,n/a\ncheck 2,XXXX\ncheck 3,ZZZZ", "line 1: .*labelled like a row"),
        ("g1 = XQQQI\ng2 = IXZZX", "line 1"),
        ("first,XZZXQ\nsecond,IXZZX", "line 1"),
        ("g1,1,1,0\ng2,NaN,1,1", "line 2"),
        ("g1,1,1,0\ng2,,1,1", "line 2"),
        ("X0 X1: X2 X3\nZ0 Z1 Z2 Z3", "line 1"),
        ("Type: XZZX\ng1: XXXX\ng2: ZZZZ", "line 1: .*damaged row"),
        ("g1,XXXX\nZZZZ", "line 1"),
        (",0,1,2\n0,1,1,1,1\n1,1,1,1,1", "line 1: .*does not number"),
        (",,1,2,3\n0,1,1,0,0\n1,0,0,1,1", "line 1: .*does not number"),
        (",q0,q1,q2\na,,1,1\nb,,1,1", "line 2: .*names 3 columns"),
        ("1 1 0\n2 0 1\n2 1 1", "line 2: entries must be 0 or 1"),
        ("0 XXXX\n1 ZZZZ\n0 YYYY", "line"),
        ("1 . 0 1\n1 1 1 1", "line 1: .*missing value"),
        ("true,false,maybe\ntrue,true,true", "line 1"),
    ],
)
def test_a_slip_is_no_label(load, text, message):
    with pytest.raises(ValueError, match=f"first: .*{message}"):
        load(text)


@seeded
@given(st.data(), st.sampled_from(list(LABELS)), st.sampled_from(["letters", "truth"]))
def test_a_spoilt_cell_never_gives_another_code(load, data, label, kind):
    rows = entries(FIVE, kind)
    row = data.draw(st.sampled_from(rows))
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(
        st.sampled_from(["", "7", "Q", "NaN", "#REF!", "n/a", "?", "0.5", "about 1"])
    )
    text = files.lines(LABELS[label](i, ",".join(row), ",") for i, row in enumerate(rows))
    code = None
    with contextlib.suppress(ValueError):
        code = load(text, layout=layout(kind))
    assert code is None


@pytest.mark.parametrize(
    "text", ["x0,x1,z1,z0\n1,0,1,0", "x0,z1,x1,z0\n1,1,0,0", "z1,z0,x0,x1\n1,0,1,0"]
)
def test_columns_of_x_and_z_are_paired_by_their_numbers(tmp_path, text):
    (path := tmp_path / "code.csv").write_text(text)
    assert as_code(path).generators == ["XZ"]
