"""Writers of every text and binary form of a code, for the readers' tests and the fuzzer."""

import gzip
import io
import json

import numpy as np
import scipy.io
import scipy.sparse


def saved(write, *args, **keywords) -> bytes:
    stream = io.BytesIO()
    write(stream, *args, **keywords)
    return stream.getvalue()


def rows_text(matrix, separator=" ") -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in matrix.tolist())


def barred_text(matrix) -> str:
    left, right = (rows_text(half).splitlines() for half in np.hsplit(matrix, 2))
    return "".join(f"  [{x}|{z}]\n" for x, z in zip(left, right, strict=True))


def codetables_text(matrix) -> str:
    return (
        "Construction of a quantum code:\n[1]:  [[6, 0, 4]] quantum code over GF(2^2)\n"
        "     ExtendCode [2] by 1\n[2]:  [[1, 1, 1]] quantum code over GF(2^2)\n\n"
        f"    stabilizer matrix:\n\n{barred_text(matrix)}\nlast modified: 2001-10-11\n"
    )


def alist_text(matrix, columns_first=True, padded=False) -> str:
    sides = [matrix.T, matrix] if columns_first else [matrix, matrix.T]
    weights = [side.sum(axis=1).tolist() for side in sides]
    lines = [[len(side) for side in sides], [max(each) for each in weights], *weights]
    for side, each in zip(sides, weights, strict=True):
        for row in side:
            indices = (np.flatnonzero(row) + 1).tolist()
            lines.append(indices + [0] * (max(each) - len(indices)) * padded)
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def sparse_pauli(text, joint) -> str:
    factors = [f"{letter}{q}" for q, letter in enumerate(text) if letter != "I"]
    return joint.join(factors if text[-1] != "I" else [*factors, f"I{len(text) - 1}"])


def lines(strings) -> str:
    return "".join(f"{text}\n" for text in strings)


# From unsigned Pauli strings.
PAULI_FORMS = {
    "lines": lines,
    "underscores": lambda g: lines(g).replace("I", "_"),
    "dots": lambda g: lines(g).replace("I", "."),
    "spaced letters": lambda g: lines(map(" ".join, g)),
    "comma letters": lambda g: lines(map(",".join, g)),
    "semicolon letters": lambda g: lines(map(";".join, g)),
    "tabbed letters": lambda g: lines(map("\t".join, g)),
    "one line": lambda g: " ".join(g) + "\n",
    "comma line": lambda g: ", ".join(g) + "\n",
    "named rows": lambda g: lines(f"g{i}: {text}" for i, text in enumerate(g)),
    "python": lambda g: f"stabilizers = {g!r}\n",
    "json list": lambda g: json.dumps(g, indent=1),
    "qecdb": lambda g: json.dumps({"n": len(g[0]), "d": None, "H": " ".join(g)}, indent=1),
    "sparse stars": lambda g: lines(sparse_pauli(text, "*") for text in g),
    "sparse spaces": lambda g: lines(sparse_pauli(text, " ") for text in g),
    "sparse joined": lambda g: lines(sparse_pauli(text, "") for text in g),
}

# From a matrix X|Z, in forms that mark its layout.
MARKED_FORMS = {
    "barred": barred_text,
    "barred digits": lambda m: barred_text(m).replace(" ", "").replace("[", "").replace("]", ""),
    "codetables": codetables_text,
    "html": lambda m: f"<html><body><h1>Bounds</h1><pre>\n{codetables_text(m)}</pre></body></html>",
    "complex mtx": lambda m: saved(
        scipy.io.mmwrite, scipy.sparse.coo_array(np.hsplit(m, 2)[0] + 1j * np.hsplit(m, 2)[1])
    ).decode(),
}

# From any 0/1 matrix.
MATRIX_FORMS = {
    "spaces": rows_text,
    "commas": lambda m: rows_text(m, ","),
    "semicolons": lambda m: rows_text(m, ";"),
    "tabs": lambda m: rows_text(m, "\t"),
    "digits": lambda m: rows_text(m, ""),
    "savetxt": lambda m: saved(np.savetxt, m).decode(),
    "python": lambda m: f"{m.tolist()}\n",
    "json indented": lambda m: json.dumps(m.tolist(), indent=1),
    "print-out": lambda m: np.array2string(m, max_line_width=12) + "\n",
    "repr": lambda m: f"H = np.{m.astype(np.float32)!r}\n",
    "matlab": lambda m: "H = [" + "; ".join(rows_text(m).splitlines()) + "];\n",
    "mtx": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_array(-m.astype(int))).decode(),
    "mtx array": lambda m: saved(scipy.io.mmwrite, m.astype(int)).decode(),
    "mtx pattern": lambda m: saved(
        scipy.io.mmwrite, scipy.sparse.coo_array(m.astype(int)), field="pattern"
    ).decode(),
}

BINARY_FORMS = {
    "npy": lambda m: saved(np.save, m),
    "npy fortran bool": lambda m: saved(np.save, np.asfortranarray(m, dtype=bool)),
    "npz": lambda m: saved(np.savez_compressed, m),
    "gzip": lambda m: gzip.compress(rows_text(m).encode(), mtime=0),
    **{
        f"npz {form}": lambda m, form=form: saved(
            scipy.sparse.save_npz, scipy.sparse.coo_array(m).asformat(form), compressed=False
        )
        for form in ("csr", "csc", "coo", "bsr", "dia")
    },
}


def _supports(matrix):
    return [np.flatnonzero(row).tolist() for row in matrix]


# From Hx and Hz, in one file.
PAIR_FORMS = {
    "print-outs": lambda x, z: f"{x}\n\n{z}\n",
    "labels": lambda x, z: f"Hz\n{rows_text(z)}Hx:\n{rows_text(x)}",
    "comment labels": lambda x, z: f"# Z checks\n{rows_text(z)}# X checks\n{rows_text(x)}",
    "assignments": lambda x, z: f"hz = {z.tolist()}\nhx = {x.tolist()}\n",
    "json": lambda x, z: json.dumps({"Hx": x.tolist(), "Hz": z.tolist()}),
    "challenge": lambda x, z: json.dumps(
        {"n": x.shape[1], "checks": {"X": _supports(x), "Z": _supports(z)}, "distance": {"d": 99}}
    ),
    "npz": lambda x, z: saved(np.savez, HZ=z, hX=x, note=np.array([None])),
}
