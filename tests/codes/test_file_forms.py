"""Every form of file gives back the code that was written, however it was saved."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shorec import StabilizerCode, as_code
from support import code_files as files
from support.random_codes import random_generators

# The titles here name other codes, and the damage leaves doubts. What is said is tested elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FIVE, STEANE, SURFACE = as_code("five-qubit"), as_code("steane"), as_code("surface:3")
HAMMING = STEANE.matrix[3:, :7]
HX, HZ = SURFACE.matrix[4:, :9], SURFACE.matrix[:4, 9:]
ANY_MATRIX = {
    **files.MATRIX_FORMS,
    **files.BINARY_FORMS,
    "alist": files.alist_text,
    "alist padded": lambda m: files.alist_text(m, padded=True),
    "alist rows first": lambda m: files.alist_text(m, columns_first=False),
}


def after_first_line(text, extra):
    return text.replace("\n", "\n" + extra, 1)


HABITS = {
    "as is": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: f"# Gr\xf6\xdfe\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "lower case": str.lower,
    "title": lambda text: f"My [[5,1,3]] code, version 1\n{text}",
    "comment": lambda text: after_first_line(text, "# 1 0 XZ\n"),
    "blank row": lambda text: after_first_line(text, " \n"),
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "no last newline": str.rstrip,
    "fenced": lambda text: f"```text\n{text}\n```\n",
}


@st.composite
def codes(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(2, 12))
    generators = random_generators(rng, n, draw(st.integers(0, n - 1)), draw(st.integers(0, 40)))
    return StabilizerCode(generators + draw(st.lists(st.sampled_from([generators[0], "I" * n]))))


def one_of(table):
    return st.sampled_from(list(table)).map(table.get)


seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@pytest.mark.slow
@seeded
@given(codes(), one_of(files.PAULI_FORMS), one_of(HABITS))
def test_pauli_forms(load, code, form, habit):
    assert load(habit(form(code.generators))) == code


@seeded
@given(codes(), one_of(files.MARKED_FORMS), one_of(HABITS))
def test_forms_that_mark_their_layout(load, code, form, habit):
    assert load(habit(form(code.matrix))) == code


@pytest.mark.slow
@seeded
@given(codes(), one_of(files.MATRIX_FORMS), one_of(HABITS), st.booleans())
def test_matrix_forms(load, code, form, habit, interleave):
    matrix = np.dstack(np.hsplit(code.matrix, 2)).reshape(code.matrix.shape)
    text = habit(form(matrix if interleave else code.matrix))
    assert load(text, layout="interleaved" if interleave else "blocks") == code


@pytest.mark.parametrize("form", ANY_MATRIX)
def test_layout_is_found_if_only_one_commutes(load, form):
    write = ANY_MATRIX[form]
    assert load(write(HAMMING)) == STEANE
    assert load(write(HX), write(HZ)) == SURFACE


@pytest.mark.parametrize("habit", HABITS)
def test_habits_change_nothing(load, habit):
    for form in "spaces", "commas", "print-out", "alist", "mtx":
        assert load(HABITS[habit](ANY_MATRIX[form](HAMMING))) == STEANE
    for form in files.PAIR_FORMS.keys() - {"npz"}:
        assert load(HABITS[habit](files.PAIR_FORMS[form](HX, HZ))) == SURFACE


def test_npz_pair_leaves_other_arrays_unread(load):
    assert load(files.PAIR_FORMS["npz"](HX, HZ)) == SURFACE


def test_blank_line_may_part_hx_from_hz(load):
    assert load(f"{files.rows_text(HX)}\n{files.rows_text(HZ)}") == SURFACE
    assert load(f"{files.rows_text(HX)}\n{files.rows_text(HZ)}", layout="css") == SURFACE
    assert load(f"{files.rows_text(HAMMING)}\n{files.rows_text(HAMMING)}") == STEANE


def test_labels_inside_one_symplectic_matrix_make_no_pair(load):
    z_rows, x_rows = map(files.rows_text, np.vsplit(SURFACE.matrix, 2))
    assert load(f"# Z checks\n{z_rows}# X checks\n{x_rows}", layout="blocks") == SURFACE


def test_two_files_as_halves(load):
    assert load(*map(files.rows_text, np.hsplit(FIVE.matrix, 2)), layout="blocks") == FIVE


def test_alist_with_more_checks_than_qubits(load):
    tall = np.vstack([HAMMING] * 3)
    assert load(files.alist_text(tall)).name == "[[7,1,3]]"


@pytest.mark.parametrize(
    ("text", "generators"),
    [
        ("XZZXI IXZZX\nXIXZZ ZXIXZ", FIVE.generators),
        ("ZZI III\nXXX XXX", ["ZZIIII", "XXXXXX"]),
        ("X X X X, Z Z Z Z", ["XXXX", "ZZZZ"]),
        ('[["X", "X"], ["Z", "Z"]]', ["XX", "ZZ"]),
        ("- X X\n+ Z Z\nY Y", ["-XX", "ZZ", "YY"]),
        ("-ixx -izz", ["-IXX", "-IZZ"]),
        ("X0 * X3\nZ1", ["XIIX", "IZII"]),
        ("X0*X1 Z0*Z1", ["XX", "ZZ"]),
        ('["Z0", "Z2"]', ["ZII", "IIZ"]),
        ('{"n": 3, "stabilizers": ["Z0 Z1"]}', ["ZZI"]),
        ("[[4,2,2]]\nXXXX # first\nZZZZ // second", ["XXXX", "ZZZZ"]),
        ("q0,q1\nX,X\n,\nZ,Z,", ["XX", "ZZ"]),
        ("11|00\n00|11\n11|11", ["XX", "ZZ", "-YY"]),
        (files.saved(np.save, np.array(["XX", "ZZ"])), ["XX", "ZZ"]),
    ],
)
def test_small_files(load, text, generators):
    assert load(text).generators == generators


@pytest.mark.slow
@settings(seeded, max_examples=300)
@given(st.data())
def test_damaged_files_load_or_raise_value_error(load, data):
    tables = [(files.PAULI_FORMS, FIVE.generators), (files.MARKED_FORMS, FIVE.matrix)]
    table, source = data.draw(st.sampled_from([*tables, (ANY_MATRIX, HAMMING)]))
    content = data.draw(one_of(table))(source)
    content = content if isinstance(content, bytes) else content.encode()
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(
        st.binary(max_size=3) | st.text('019 \n-|[]{}",;XZ', max_size=3).map(str.encode)
    )
    try:
        code = load(content[:start] + patch + content[start + data.draw(st.integers(0, 3)) :])
    except ValueError as error:
        message = str(error)
    else:
        assert StabilizerCode(code.generators) == code
        return
    assert "first: " in message
