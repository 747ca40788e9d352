"""The fields of a noise model, from a JSON file."""

import json
import os
import re
import reprlib
from typing import Any

from shorec.codes.formats.text import decode

MAX_FILE_BYTES = 4 * 2**20


def read_fields(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's one object. Lines may be comments, and keys may be in any letter case."""
    with open(os.path.expanduser(path), "rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    text = re.sub(r"(?m)^[ \t]*+(?:#|//).*", "", decode(content))
    try:
        fields = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}: not valid JSON: {error.msg}. A noise file looks like "
            '{"gate2": 0.001, "measure": 0.01}'
        ) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    if not isinstance(fields, dict) or not fields:
        raise ValueError(f'expected rates such as {{"gate2": 0.001}}, got {reprlib.repr(fields)}')
    return fields


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON itself would keep the last of two equal keys, without a word."""
    found: dict[str, Any] = {}
    for written, value in pairs:
        key = written.strip()
        key = key.upper() if re.fullmatch("[IXYZixyz]+", key) else key.lower()
        if key in found:
            raise ValueError(f"the key {reprlib.repr(written)} is given twice")
        found[key] = value
    return found
