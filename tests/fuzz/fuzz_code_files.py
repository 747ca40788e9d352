"""Fuzz the code readers: any bytes must give a code or a ValueError, and quickly.

    pip install atheris
    PYTHONPATH=tests python tests/fuzz/fuzz_code_files.py -max_total_time=120 -timeout=10

Arguments go to libFuzzer. The corpus starts from one file of every form.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["shorec.codes"]):
    from shorec.codes import StabilizerCode, as_code
    from shorec.codes.loading import build_code, read_contents

from support import code_files as files

LAYOUTS = [None, "blocks", "interleaved", "css"]


def read_one(data: bytes) -> None:
    try:
        code = build_code(read_contents(data), LAYOUTS[len(data) % 4], {})
    except ValueError:
        return
    assert StabilizerCode(code.generators).signs == code.signs


def samples() -> list[bytes]:
    five, hamming = as_code("five-qubit"), as_code("steane").matrix[3:, :7]
    contents = [
        *(write(five.generators) for write in files.PAULI_FORMS.values()),
        *(write(five.matrix) for write in files.MARKED_FORMS.values()),
        *(write(hamming) for write in files.MATRIX_FORMS.values()),
        *(write(hamming) for write in files.BINARY_FORMS.values()),
        *(write(hamming, hamming) for write in files.PAIR_FORMS.values()),
        files.alist_text(hamming),
        f"{files.rows_text(hamming)}\n{files.rows_text(hamming)}",
    ]
    return [each if isinstance(each, bytes) else each.encode() for each in contents]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for index, sample in enumerate(samples()):
            Path(corpus, str(index)).write_bytes(sample)
        atheris.Setup([*sys.argv, corpus], read_one)
        atheris.Fuzz()
