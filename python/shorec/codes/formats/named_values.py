"""Values under names, as JSON, npz and MATLAB files hold them, read as one code.

The JSON may be that of qecdb, qiskit-qec, the qLDPC Challenge or `shorec code --json`. A bare JSON
list is read as text, like a Python one.
"""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from shorec._arguments import whole_number
from shorec.codes.contents import Body, Claim, Contents, Logicals, Pair
from shorec.codes.formats.cells import FACTOR
from shorec.codes.formats.text import (
    LOGICAL_KINDS,
    SUBSYSTEM,
    Line,
    Role,
    letters,
    parse_json,
    role_of,
    split_lines,
    split_titles,
)
from shorec.codes.inputs import check_items, check_size, remark, types_as_values
from shorec.codes.matrices import Matrix, as_matrix
from shorec.codes.paulis import Strings

JSON_START = re.compile(r'^[ \t]*+(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:', re.M)

_NUMBERS = {
    "n": ("n", "numqubits", "nqubits", "physicalqubitcount"),
    "k": ("k", "logicalqubitcount"),
    "d": ("d", "distance", "dist", "dmin", "codedistance", "mindistance", "minimumdistance"),
    "dx": ("dx", "xdistance", "distancex", "xcodedistance"),
    "dz": ("dz", "zdistance", "distancez", "zcodedistance"),
}
_NAMES = ("name", "codename")


@dataclass(frozen=True)
class Unread:
    """A value that its reader had to leave, which matters only if it is needed."""

    cause: str


def read_json(text: str) -> Contents:
    """The one record of the file. Keys may be in any letter case; unknown ones are ignored."""
    record = _json_object(text)
    inner = list(record.values())
    # qiskit-qec files each record under an id.
    if all(isinstance(value, dict) and "isotropic_generators" in value for value in inner):
        if len(inner) > 1:
            raise ValueError(f"the file holds {len(inner)} records; give one")
        record = inner[0]
    return read_named(record)


def _json_object(text: str) -> dict[str, Any]:
    check_items(sum(map(text.count, '[{"')), "JSON brackets and quotes")
    start = next(JSON_START.finditer(text)).start()
    # Whatever precedes the record must be titles or comments.
    before = split_titles([*split_lines(text[:start]), Line(0, "0")])[0]
    if len(before) > 1:
        raise before[0].error("a JSON record follows other data")
    value = parse_json("\n" * text.count("\n", 0, start) + text[start:], _fold_keys)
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


@types_as_values()
def read_named(given: Mapping[str, Any]) -> Contents:
    """Each value is a number, a string, a list, a dict, a matrix or `Unread`."""
    values = {key: value for key, value in given.items() if not _is_absent(value)}
    roles: dict[Role | None, list[str]] = {}
    for key, value in values.items():
        role = "logicals" if key.lower() == "l" else role_of(key)  # qecdb's key
        # Lx = 5 is the size of a lattice.
        roles.setdefault(None if isinstance(value, int | float) else role, []).append(key)
    if any(_length(values[key]) for key in roles.get("gauge", [])):
        raise ValueError(SUBSYSTEM)

    numbers = {name: _number(values, keys) for name, keys in _NUMBERS.items()}
    if numbers["dx"] and numbers["dz"]:
        least = min(numbers["dx"], numbers["dz"])
        if numbers["d"] not in (None, least):
            raise ValueError(f"d = {numbers['d']}, but the lesser of dx and dz is {least}")
        numbers["d"] = least
    body = _body(values, roles, numbers["n"])
    logicals = [
        part
        for role, kind in LOGICAL_KINDS.items()
        for key in roles.get(role, [])
        if _is_read(key, values[key]) and _length(values[key])
        for part in _logicals(kind, key, values[key])
    ]
    for key in roles.get(None, []):
        if "logical" in key.lower() and _length(values[key]):
            remark(f"{reprlib.repr(key)} is not read; logical operators go in Lx and Lz")
    names = (
        value for key, value in values.items() if _fold(key) in _NAMES and _is_read(key, value)
    )
    name = next((name for name in names if isinstance(name, str) and name.isprintable()), None)
    return Contents(body, Claim(numbers["n"], numbers["k"], numbers["d"]), (), logicals, name)


def _logicals(kind: str, key: str, value: Any) -> list[Logicals]:
    """In {"X": ..., "Z": ...} the inner keys say which is which."""
    if not kind and isinstance(value, dict) and {*map(letters, value)} <= {"x", "z"}:
        return [
            Logicals(letters(inner).upper(), _operators(f"{key}.{inner}", operators))
            for inner, operators in value.items()
        ]
    return [Logicals(kind, _operators(key, value))]


def _fold(key: str) -> str:
    return re.sub(r"[\s_-]", "", key.lower())


def _is_absent(value: object) -> bool:
    return value is None or (isinstance(value, str | float) and (value == "" or value != value))


def _length(value: Any) -> int:
    if shape := getattr(value, "shape", ()):
        return int(min(shape))
    return len(value) if isinstance(value, str | list | dict) else 0


def _is_read(key: str, value: object) -> bool:
    if isinstance(value, Unread):
        remark(f"{reprlib.repr(key)} is left out: {value.cause}")
    return not isinstance(value, Unread)


def _number(values: Mapping[str, Any], keys: tuple[str, ...]) -> int | None:
    found = {}
    for key, value in values.items():
        # The qLDPC Challenge's "distance" is an object of upper bounds, and D may be a matrix.
        skipped = isinstance(value, dict) or hasattr(value, "shape")
        if _fold(key) not in keys or skipped or not _is_read(key, value):
            continue
        if isinstance(value, str) and re.fullmatch(r"\s*+[0-9]{1,9}\s*+", value):
            value = int(value)
        if value != -1:  # a common mark for "not known"
            found[whole_number(f'"{key}"', value)] = key
    if len(found) > 1:
        raise ValueError(" but ".join(f'"{key}" is {value}' for value, key in found.items()))
    return next(iter(found), None)


def _body(values: Mapping[str, Any], roles: dict[Role | None, list[str]], n: int | None) -> Body:
    whole, hx, hz = (roles.get(role, []) for role in ("generators", "Hx", "Hz"))
    # Of several, Pauli strings say the most and a single matrix the least.
    choices = [[key] for key in whole if _holds_strings(values[key])]
    choices += [[x, z] for x, z in zip(hx, hz, strict=False)]
    choices += [[key] for key in whole if not _holds_strings(values[key])]
    if not choices:
        others = [key for key in roles.get(None, []) + hx + hz if hasattr(values[key], "shape")]
        if len(others) != 1:
            return _labelled_strings(values, roles.get(None, []))
        choices = [others]
    if len(choices) > 1:
        taken, left = (" and ".join(keys) for keys in choices[:2])
        remark(f"the generators are taken from {taken}, and not from {left}")

    keys = choices[0]
    if isinstance(checks := values[keys[0]], dict) and {*map(letters, checks)} <= {"x", "z"}:
        if checks.keys() == {"x", "z"} and n is not None:
            return Pair(*(_from_supports(checks[p.lower()], n, f"checks.{p}") for p in "XZ"))
        if checks.keys() <= {"x", "z"}:
            raise ValueError('a record with "checks" needs "n", "checks.X" and "checks.Z"')
    if len(keys) == 1:
        return _operators("", values[keys[0]])
    x, z = (_operators(name, values[key]) for name, key in zip(("Hx", "Hz"), keys, strict=True))
    if isinstance(x, Matrix) and isinstance(z, Matrix):
        return Pair(x, z)
    if isinstance(x, Strings) and isinstance(z, Strings):
        return Strings([*z.items, *x.items], [*z.labels, *x.labels])
    raise ValueError(f"of {keys[0]} and {keys[1]}, one is a matrix and the other Pauli strings")


def _labelled_strings(values: Mapping[str, Any], keys: list[str]) -> Strings:
    """A record such as {"g1": "XXXX", "g2": "ZZZZ"}."""
    rows = [key for key in keys if re.fullmatch(r"\D{0,20}[0-9]{1,4}", key)]
    if rows and all(isinstance(values[key], str) for key in rows):
        check_size(len(rows), 0)
        return Strings([values[key] for key in rows], rows)
    causes = [f"; {key}: {v.cause}" for key, v in values.items() if isinstance(v, Unread)]
    raise ValueError(
        'expected one matrix, "generators", "stabilizers", "H", "checks", or two named hx and hz; '
        f"found {reprlib.repr(list(values))}{''.join(causes[:1])}"
    )


def _holds_strings(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], str)
    return isinstance(value, str)


def _operators(name: str, value: Any) -> Strings | Matrix:
    if isinstance(value, Unread):
        raise ValueError(value.cause)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, str):
        check_items(sum(map(value.count, " \t\n,;")), "separators")
        cells = [cell.split() for cell in re.split(r"[,;\n]", value)]
        # Spaces part generators, but "X0 Z1" is one.
        joined = [[" ".join(w)] if w and all(map(FACTOR.fullmatch, w)) else w for w in cells]
        value = [word for words in joined for word in words]
    if _holds_strings(value):
        return Strings.named(name, value)
    if isinstance(value, list) and value and not isinstance(value[0], list):
        if not name:
            return Strings.named(name, value)  # refused there, for what it holds
        value = [value]
    if getattr(value, "ndim", 2) == 1 and name:
        value = value.reshape(min(len(value), 1), len(value))
    return as_matrix(value, name)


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
