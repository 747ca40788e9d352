"""JSON records: those of qecdb, of the qLDPC Challenge, and of `shorec code --json`.

A bare JSON list is read as text, like a Python one.
"""

import json
import re
import reprlib
from typing import Any

import numpy as np

from shorec._arguments import whole_number
from shorec.codes.formats.contents import Pair, Record
from shorec.codes.formats.text import Line, split_lines, split_titles
from shorec.codes.limits import check_items, check_size
from shorec.codes.matrices import Matrix, as_matrix
from shorec.codes.paulis import Rows, read_paulis

RECORD_START = re.compile(r'^[ \t]*+(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:', re.M)
_PAULI_KEYS = ("generators", "stabilizers", "h")


def read_record(text: str) -> Record:
    """The one record of the file. Keys may be in any letter case; unknown ones are ignored."""
    try:
        return _interpret(_parse(text))
    except TypeError as error:  # a wrong type in a file is a wrong value
        raise ValueError(str(error)) from None


def _interpret(record: dict[str, Any]) -> Record:
    n, k = _number(record, "n"), _number(record, "k")
    # The Challenge's "distance" is an object that holds upper bounds, not the distance.
    stated = [
        _number(record, key) for key in ("d", "distance") if type(record.get(key)) is not dict
    ]
    options = {key: record[key] for key in ("logical_x", "logical_z") if record.get(key)}
    if isinstance(name := record.get("name"), str) and name.isprintable():
        options["name"] = name
    return Record(_body(record, n), n, k, next((d for d in stated if d is not None), None), options)


def _parse(text: str) -> dict[str, Any]:
    check_items(sum(map(text.count, '[{"')), "JSON brackets and quotes")
    start = next(RECORD_START.finditer(text)).start()
    # Whatever precedes the record must be titles or comments.
    before = split_titles([*split_lines(text[:start]), Line(0, "0")])[0]
    if len(before) > 1:
        raise before[0].error("a JSON record follows other data")
    body = re.sub(r"^[ \t]*+(?:#|//).*", "", text[start:], flags=re.M)
    try:
        value = json.loads("\n" * text.count("\n", 0, start) + body, object_pairs_hook=_fold_keys)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    if isinstance(value, list) and len(value) != 1:
        raise ValueError(f"the file holds {len(value)} records; give one")
    record: dict[str, Any] = value[0] if isinstance(value, list) else value
    return record


def _fold_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        first = record.setdefault(key.strip().lower(), value)
        if first is not value and first != value:
            raise ValueError(f"the key {reprlib.repr(key)} has two different values")
    return record


def _number(record: dict[str, Any], key: str) -> int | None:
    value = record.get(key)
    if isinstance(value, str) and re.fullmatch(r"\s*+[0-9]{1,9}\s*+", value):
        value = int(value)
    return None if value in (None, "") else whole_number(f'"{key}"', value)


def _body(record: dict[str, Any], n: int | None) -> Rows | Pair:
    for key in _PAULI_KEYS:
        if isinstance(value := record.get(key), str | list):
            if isinstance(value, str):
                check_items(sum(map(value.count, " \t\n,;")), "separators")
                value = value.replace(",", " ").replace(";", " ").split()
            return read_paulis(value, qubits=n)
    if isinstance(checks := record.get("checks"), dict):
        if n is None or checks.keys() != {"x", "z"}:
            raise ValueError('a record with "checks" needs "n", "checks.X" and "checks.Z"')
        return Pair(*(_from_supports(checks[key.lower()], n, f"checks.{key}") for key in "XZ"))
    if "hx" in record and "hz" in record:
        return Pair(as_matrix(record["hx"], "Hx"), as_matrix(record["hz"], "Hz"))
    raise ValueError(
        'expected "generators", "stabilizers", "H", "checks", or "hx" and "hz"; '
        f"the record has {reprlib.repr(list(record))}"
    )


def _from_supports(supports: object, n: int, name: str) -> Matrix:
    if not isinstance(supports, list) or not all(isinstance(row, list) for row in supports):
        raise ValueError(f"{name} must be a list of lists of qubits, got {reprlib.repr(supports)}")
    check_size(len(supports), n)
    bits = np.zeros((len(supports), n), np.uint8)
    labels = [f"{name}[{row}]" for row in range(len(supports))]
    for row, support, label in zip(bits, supports, labels, strict=True):
        for item in support:
            qubit = whole_number(f"a qubit of {label}, counted from 0,", item, 0, n - 1)
            if row[qubit]:
                raise ValueError(f"{label} names qubit {qubit} twice")
            row[qubit] = 1
    return Matrix(bits, labels)
