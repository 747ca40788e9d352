"""JSON records: those of qecdb, qiskit-qec, the qLDPC Challenge and `shorec code --json`.

A bare JSON list is read as text, like a Python one.
"""

import json
import re
import reprlib
from typing import Any

from shorec.codes.formats.contents import Record
from shorec.codes.formats.named_values import read_named
from shorec.codes.formats.text import Line, split_lines, split_titles
from shorec.codes.limits import check_items

RECORD_START = re.compile(r'^[ \t]*+(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:', re.M)


def read_record(text: str) -> Record:
    """The one record of the file. Keys may be in any letter case; unknown ones are ignored."""
    record = _parse(text)
    inner = list(record.values())
    # qiskit-qec files each record under an id.
    if all(isinstance(value, dict) and "isotropic_generators" in value for value in inner):
        if len(inner) > 1:
            raise ValueError(f"the file holds {len(inner)} records; give one")
        record = inner[0]
    return read_named(record)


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
