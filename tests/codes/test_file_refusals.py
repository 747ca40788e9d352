"""A bad or ambiguous file gets a message with the file, the line and the cause."""

import gzip
import io
import os

import numpy as np
import pytest

from shorec import as_code, load_code
from shorec.codes.inputs import MAX_FILE_BYTES
from support import code_files as files

HAMMING = as_code("steane").matrix[3:, :7]
ALIST = files.alist_text(HAMMING)
TABLE = files.codetables_text(as_code("five-qubit").matrix)
MTX = "%%MatrixMarket matrix coordinate integer general\n"


def npy_header(shape):
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    return files.saved(np.lib.format.write_array_header_1_0, header)


def csr(**changes):
    arrays = {"format": b"csr", "shape": [2, 2], "data": [1], "indices": [0], "indptr": [0, 1, 1]}
    return files.saved(np.savez, **arrays | changes)


REFUSALS = [
    ("", "no Pauli strings and no 0/1 matrix"),
    (b'{"stabilizers": []}', "at least one generator"),
    (b"\x01\x02\x03\0\0", "not text"),
    ("XZZXQ\nIXZZX", "line 1: .*holds 'Q'"),
    ("XQQQI\nIXZZX", "line 1: .*damaged row"),
    ("XZZXI first\nIXZZX", "line 1: .*damaged row"),
    ("XXXX\nZZZZ\nhello", "line 3: 'hello' is not a row"),
    ("ZZI\nIZZ\nNotes:\nXXX", "line 3: .*not a row"),
    ("XX\n\nZZZ", "line 3 .* has 3 qubits, but line 1 has 2"),
    ("# note\nYY\nYX", r"line 2 \(YY\) and line 3 \(YX\) anticommute"),
    ("+XX\n+ZZ\n+YY", r"signs contradict.*line 3"),
    ("X,,Z\nZ,,X", "line 1: a cell is empty"),
    ("ZZ ZZ\nXX XX", "line 1: .*commas between generators"),
    ("1 1 1 1", 'layout="blocks".*layout="interleaved".*layout="css".*--layout'),
    ("1 1 1 1 0\n1 1 1 1 0\n\n1 1 0 0 0", "one matrix and as two"),
    ("1 0 0\n1 1 1", "no layout.*anticommute.*give Hz too"),
    ("1 1 0\n0 2 1", "line 2: entries must be 0 or 1, got '2'"),
    ("1 1 0\n1 1", "line 2: the row has 2 entries"),
    ("1,1,0\n1,,1,0", "line 2: a cell is empty"),
    ("1,0;1,0\n0,0;0,0", "line 1: .*commas and semicolons"),
    *((f"{cell},0,0,1,1\n0,1,1,0,0", "line 1") for cell in ("NaN", "#REF!", "about 1", "n/a")),
    ("[[1 1 ... 0 0]]", "left entries out"),
    ("[[1 1 0]\n [1 1 0]", "line 1: .*never closed"),
    ("[[1 1]]\n[[1 1]]\n[[1 1]]", "line 3: a third matrix"),
    ("1 0 1|0", "as many entries before it as after"),
    (TABLE.replace("0|0 1 1 0 0]", "0 0 1 1 0 0]"), "line 8: expected a row"),
    (TABLE + TABLE, "one matrix"),
    (TABLE.replace("2^2", "3^2"), "only qubit codes"),
    ("<html><body>No such code</body></html>", "no stabilizer matrix"),
    (MTX + "% Field: GF(3)\n1 2 1\n1 1 1", r"line 2: the field is GF\(3\)"),
    (MTX + "1 2 1\n0 1 1", "line 3: index 0 is outside 1 to 1"),
    (MTX + "1 2 1\n1 1 1.5", "line 3: values must be"),
    (MTX + "1 2 1\n1 1 1 1", "line 3: expected 3 numbers"),
    (MTX + "1 2 2\n1 1 1", "2 entries are declared, but 1 follow"),
    (MTX + "1 2 2\n1 1 1\n1 1 -1", "line 4: .*already given on line 3"),
    (MTX + "1 2 2\n1 1 1\n1 2 1", "layout="),
    (ALIST + "1 1 1\n", "line 15: values follow"),
    (ALIST.rsplit("\n", 2)[0], "ends before its lists"),
    (ALIST.replace("\n3\n", "\n2\n"), "halves of the alist disagree"),
    ('{"H": "XX ZZ",\n?}', "line 2: not valid JSON"),
    ('{"H": "XX ZZ", "k": 1}', "k = 1, but its generators give 0"),
    ('{"H": "XXXX ZZZZ", "d": 3}', "distance=3 is too large"),
    ('{"H": [1]}', "expected a Pauli string"),
    ('{"H": "XX", "h": "ZZ"}', "two different values"),
    ('[{"H": "XX"}, {"H": "ZZ"}]', "2 records"),
    ('{"n": 2, "checks": {"X": [[1, 2]], "Z": []}}', r"checks.X\[0\], counted from 0.*at most 1"),
    ('{"H": ' + "[" * 10**5, "nested too deeply"),
    (files.saved(np.save, HAMMING)[:-1], "holds 20 bytes"),
    (files.saved(np.savez, a=HAMMING, b=HAMMING), "named hx and hz"),
    (csr(indices=[7]), "sparse npz"),
    (csr(indptr=[0, 99, 0]), "indptr decreases"),
    (gzip.compress(b"XX\nZZ")[:-5], "gzip data is damaged"),
    # Limits.
    ("X" * 2049, "limit of 2,048"),
    ("X\n" * 4097, "limit of 4,096"),
    ("0 " * 4097, "limit of 2,048"),
    ("1\n" * 4097, "limit of 4,096"),
    ("\n" * (10**6 + 1), "limit of 1,000,000"),
    (MTX + "999999999 999999999 0", "limit"),
    ("999999999 999999999\n1 1\n1", "limit"),
    ('{"n": 1e12, "checks": {"X": [[0]], "Z": []}}', "limit"),
    ('{"n": 1e12, "H": "X0"}', "limit"),
    (npy_header((10**6, 10**6)), "declares shape"),
    (csr(shape=[10**9, 10**9]), "limit"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[m for _, m in REFUSALS])
def test_refusal(load, content, message):
    with pytest.raises(ValueError, match=f"first: .*{message}"):
        load(content)


@pytest.mark.parametrize(
    ("contents", "layout", "message"),
    [
        (["1 1\n1 0", "1 1"], None, r"first and .*second: .*Hz line 1 \(ZZ\) and Hx line 2 \(XI\)"),
        (["1 1", "1 2"], None, "second: line 1"),
        (["1 1", "ZZ"], None, "Hz must hold one 0/1 matrix"),
        (["1 1", "1 1"], "interleaved", "for one matrix"),
        (["11|00"], "css", 'marked as "blocks"'),
        (["1 1 0"], "blocks", "3 columns"),
        (["XX"], "block", "unknown layout 'block'; known: blocks"),
    ],
)
def test_refusal_of_pairs_and_layouts(load, contents, layout, message):
    with pytest.raises(ValueError, match=message):
        load(*contents, layout=layout)


def test_nothing_is_unpickled(load, tmp_path):
    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    array = np.array([Payload()])
    for content in files.saved(np.save, array), files.saved(np.savez, hx=array, hz=array):
        with pytest.raises(ValueError, match="pickled objects"):
            load(content)
    assert not (tmp_path / "unpickled").exists()


def test_size_limit_on_disk_and_decompressed(load, tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.seek(MAX_FILE_BYTES, io.SEEK_SET)
        file.write(b"0")
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        load_code(tmp_path / "large")
    zeros = np.zeros(MAX_FILE_BYTES + 1, np.uint8)
    for content in gzip.compress(zeros, 1), files.saved(np.savez_compressed, zeros):
        with pytest.raises(ValueError, match="decompressed, the file is past the limit"):
            load(content)
