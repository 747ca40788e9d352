"""MATLAB files, Stim's MPP lines, alists of Paulis, and the files that are only named."""

import bz2
import gzip
import io
import lzma
import pickle
import struct
import warnings
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from shorec import StabilizerCode, as_code
from shorec.codes.inputs import MAX_FILE_BYTES
from support import code_files as files

pytestmark = pytest.mark.filterwarnings("error")

FIVE, STEANE, SURFACE = as_code("five-qubit"), as_code("steane"), as_code("surface:3")
HAMMING = STEANE.matrix[3:, :7]
HX, HZ = SURFACE.matrix[4:, :9], SURFACE.matrix[:4, 9:]
MPP = "MPP X0*Z1*Z2*X3 X1*Z2*Z3*X4\nMPP X0*X2*Z3*Z4\nMPP Z0*X1*X3*Z4\n"
VERSIONS = {"4": {"format": "4"}, "6": {}, "7": {"do_compression": True}}


def mat(options=None, **variables):
    content = files.saved(scipy.io.savemat, variables, **options or {})
    # The header holds the date, which would unseed the fuzzing.
    return content if options == VERSIONS["4"] else b"MATLAB 5.0".ljust(116) + content[116:]


def pauli_alist(code, rows_first=True):
    values = code.matrix[:, : code.n] + 2 * code.matrix[:, code.n :]
    sides = [values, values.T] if rows_first else [values.T, values]
    return files.alist_text(values > 0, padded=True) + "".join(map(nonzero_text, sides))


def nonzero_text(matrix):
    return files.lines(" ".join(map(str, row[row > 0])) for row in matrix)


def zipped(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, "XXXX")
    return stream.getvalue()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("convert", [np.float64, np.uint8, np.bool_, scipy.sparse.csc_array])
def test_matlab_matrices(load, version, convert):
    options = VERSIONS[version]
    hamming, hx, hz = (convert(matrix.astype(float)) for matrix in (HAMMING, HX, HZ))
    assert load(mat(options, whatever=hamming, p=0.1)) == STEANE
    assert load(mat(options, H_Z=hz, H_X=hx, other=hamming)) == SURFACE
    assert load(mat(options, a=hx), gzip.compress(mat(options, a=hz))) == SURFACE


@pytest.mark.parametrize("dtype", [str, object])
def test_matlab_characters_and_cells(load, dtype):
    assert load(mat(stabilizers=np.array(FIVE.generators, dtype))) == FIVE


def test_matlab_objects_matter_only_if_needed(load):
    table = scipy.io.matlab.MatlabObject(np.zeros((1, 1), [("x", object)]), "gf")
    assert load(mat(H=HAMMING, extra=table)) == STEANE
    with pytest.raises(ValueError, match=r"MATLAB object.*double\(\)"):
        load(mat(H=table))


@pytest.mark.parametrize("rows_first", [False, True])
def test_alist_of_paulis(load, rows_first):
    for code in FIVE, as_code("eight-qubit"):
        with pytest.warns(UserWarning, match="1 for X, 2 for Z and 3 for Y"):
            assert load(pauli_alist(code, rows_first)) == code


def test_mpp_lines(load):
    assert load(MPP) == load(MPP.lower()) == as_code(stim.Circuit(MPP)) == FIVE
    noisy = "QUBIT_COORDS(0, 1) 0\nDEPOLARIZE1(0.1) 0 1 9\nMPP(0.01) !X0*X1 # first\nTICK\nMZZ 0 1"
    assert load(noisy).generators == ["-XX", "ZZ"]


@pytest.mark.parametrize("text", [MPP * 3, f"{MPP}REPEAT 999999999 {{\n{MPP}DETECTOR rec[-1]\n}}"])
def test_repeated_rounds_of_mpp(load, text):
    with pytest.warns(UserWarning, match="one round"):
        assert load(text) == FIVE


@pytest.mark.parametrize(
    "extra",
    ["MPP Z0*Z1*Z2*Z3*Z4\nOBSERVABLE_INCLUDE(0) rec[-1]", "OBSERVABLE_INCLUDE(0) Z0 Z1 Z2 Z3 Z4"],
)
def test_observables_are_logicals(load, extra):
    code = load(MPP + extra)
    assert (code.generators, code.logical_z) == (FIVE.generators, ["ZZZZZ"])


def test_qubits_that_no_line_names(load):
    with pytest.warns(UserWarning, match="no line names qubit 0.*I 0"):
        assert load("MPP Z1*Z3 Z3*Z900000").generators == ["ZZI", "IZZ"]
    assert load("I 0\nMPP Z1*Z2").generators == ["IZZ"]


def nested(depth):
    value = HAMMING
    for _ in range(depth):
        value = {"inner": value}
    return value


def with_shape(content, rows, columns):
    return content[:160] + struct.pack("<ii", rows, columns) + content[168:]


def compressed(payload):
    packed = zlib.compress(payload, 1)
    return mat() + struct.pack("<II", 15, len(packed)) + packed


REFUSALS = {
    "Python pickle": [lambda p=p: pickle.dumps(HAMMING, p) for p in range(6)],
    "pickle, which": [lambda p=p: pickle.dumps(["XX", "ZZ"], p) for p in range(3)],
    "pickle, which is not": [lambda: gzip.compress(pickle.dumps({"hx": 1}))],
    "Sage or joblib": [lambda: zlib.compress(pickle.dumps(1))],
    "Excel workbook.*CSV": [lambda: zipped("xl/workbook.xml")],
    "zip archive": [lambda: zipped("code.txt")],
    "PyTorch": [lambda: zipped("archive/data.pkl")],
    "MATLAB 7.3.*-v7": [lambda: b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM"],
    "HDF5": [lambda: b"\x89HDF\r\n\x1a\n\0"],
    "PNG image": [lambda: b"\x89PNG\r\n\x1a\n\0\0"],
    "PDF": [lambda: b"%PDF-1.7\n1 0 obj"],
    "unpack": [lambda: bz2.compress(b"XX"), lambda: lzma.compress(b"XX", preset=0)],
    "Git LFS": [lambda: "version https://git-lfs.github.com/spec/v1\nsize 10"],
    "named hx and hz": [lambda: mat(A=HX, B=HZ), mat],
    "column 3 .* is 2": [lambda: mat(H=2 * HAMMING)],
    "ends inside": [lambda: mat(H=HAMMING)[:-9], lambda: mat(VERSIONS["4"], H=HAMMING)[:-1]],
    "two variables or fields": [lambda: mat(a={"H": HX}, b={"H": HZ})],
    "declares the shape": [
        lambda: with_shape(mat(H=np.array(["XX"], object)), 2**31 - 1, 2**31 - 1),
        lambda: with_shape(mat(H="XX"), 2**31 - 1, 0),
    ],
    "limit of 8 levels": [lambda: mat(code=nested(10))],
    "limit of 2,048": [
        lambda: mat(H=scipy.sparse.csc_array((2, 5000))),
        lambda: "MPP " + "*".join(f"X{q}" for q in range(2049)),
    ],
    "limit of 64 MiB": [lambda: compressed(bytes(MAX_FILE_BYTES + 1))],
    "limit of 1,000,000 targets": [lambda: "MPP" + " X0" * 10**6],
    "line 2: .*has CX.*read_round": [lambda: "MPP X0*X1\nCX 0 1"],
    "line 1: .*has R.*read_round": [lambda: "R 2\nCX 0 2 1 2\nM 2"],
    "line 1: Stim cannot read": [lambda: "MPP X0*Q1", lambda: "MPP[tag X0"],
    "line 1 .* and line 2 .* anticommute": [lambda: "MPP X0\nMPP Z0"],
    "qubit 0 twice": [lambda: "MPP X0*X0*Z1"],
    "by row and the values by column disagree": [lambda: pauli_alist(FIVE)[:-2] + "3"],
    r"must be 1 \(X\)": [lambda: pauli_alist(FIVE)[:-2] + "4"],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusal(load, message):
    for write in REFUSALS[message]:
        with pytest.raises(ValueError, match=f"first: .*{message}"):
            load(write())


SAMPLES = [
    mat(code={"Hx": HX, "Hz": scipy.sparse.csc_array(HZ * 1.0), "d": 3, "name": "surface"}),
    mat(S=np.array(FIVE.generators, object), Lx="XXXXX"),
    mat(VERSIONS["4"], H=scipy.sparse.csc_array(HAMMING * 1.0), d=3),
    files.saved(np.savez, hx=HX, hz=HZ, d=3, name="surface"),
    f"{MPP}OBSERVABLE_INCLUDE(0) Z0 Z1 Z2 Z3 Z4\nREPEAT 2 {{\nDETECTOR rec[-1]\n}}".encode(),
    pauli_alist(FIVE).encode(),
    b"name: c\nd = 2\n,0,1,2,3\ng1,X,X,X,X\ng2,Z,Z,Z,Z\ng3,Z,Z,I,I\n"
    b"logical\nX1,X,X,I,I\nZ1,Z,I,Z,I",
    b'{"n": 4, "isotropic_generators": ["X1X2X3X4", "Z1Z2Z3Z4"], "lx": [[1,1,0,0], [1,0,1,0]]}',
    pickle.dumps(["XX"], 0),
]


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.data())
def test_damaged_files_load_or_raise_value_error(load, sample, data):
    content = bytearray(sample)
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(content) - 1))
        content[place] = data.draw(st.integers(0, 255) | st.sampled_from(b'\0\1 \n,:="{[XZ19'))
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            code = load(bytes(content))
    except ValueError as error:
        message = str(error)
    else:
        assert StabilizerCode(code.generators).signs == code.signs
        return
    assert "first: " in message
