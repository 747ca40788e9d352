"""A task's labels: which say what it is, which are only a user's names, and how files hold them."""

import functools
import hashlib
import json
import math
import re
import reprlib
from collections.abc import Mapping
from typing import Any, TypeAlias

from shorec._arguments import probability, whole_number
from shorec.circuits.gadgets import GADGETS
from shorec.codes.catalogue import is_code_name
from shorec.control.protocols.ready import PROTOCOLS
from shorec.control.rules.builtin import RULES, fixed_rounds
from shorec.noise import NoiseModel
from shorec.options import UNSTATED, is_unstated
from shorec.recovery.compiled import RECOVERIES
from shorec.studies.journal import Cells

Labels: TypeAlias = Mapping[str, Any]

NAMES = ("code", "decoder", "gadget", "recovery")
_OWN = "custom"
# Where these act, `setup` covers them.
_IN_THE_SETUP = ("early_exit", "max_attempts", "discard_exhausted")

_uniform = functools.lru_cache(maxsize=1024)(NoiseModel.uniform)
_TASK_ID = re.compile("[0-9a-f]{64}")
_NUMBER = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")


def compact_json(value: object) -> str:
    """One line of ASCII, the same for equal values."""
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def hash_of(*values: object) -> str:
    return hashlib.sha256(compact_json(values).encode()).hexdigest()


def name_in(labels: Labels, key: str) -> Any:
    return labels.get(key, UNSTATED.get(key))


def noise_in(labels: Labels) -> NoiseModel:
    """Labels state their noise only if it is not uniform at their p."""
    noise = labels.get("noise")
    return _uniform(labels["p"]) if noise is None else NoiseModel.from_dict(noise)


def settings_of(labels: Labels, noise: NoiseModel) -> dict[str, Any]:
    """The labels as a result shows them, with the defaults that a file leaves out."""
    given = {key: value for key, value in labels.items() if key != "shorec_format"}
    return {**UNSTATED, **given, "noise": noise.to_dict()}


def stated(labels: Labels) -> dict[str, Any]:
    """The labels without those that have their defaults."""
    return {key: value for key, value in labels.items() if not is_unstated(key, value)}


def is_built_in(key: str, name: object) -> bool:
    """Whether this is the name of one of shorec's own codes, decoders, gadgets or recoveries."""
    if not isinstance(name, str):
        return False
    if key == "code":
        return name.islower() and is_code_name(name)
    if key == "decoder":
        return name in RULES or name in PROTOCOLS or bool(fixed_rounds(name))
    return name in (GADGETS if key == "gadget" else RECOVERIES)


def anonymous(labels: Labels) -> dict[str, Any]:
    """The labels without the user's names. A task's id is made of these.

    >>> anonymous({"code": "mine", "n": 7, "k": 1, "d": 3, "decoder": "twice", "t": 1})
    {'code': '[[7,1,3]]', 'n': 7, 'k': 1, 'd': 3, 'decoder': 'custom'}
    """
    plain = dict(labels)
    plain |= {key: _OWN for key in NAMES if key in labels and not is_built_in(key, labels[key])}
    if plain["code"] == _OWN:
        plain["code"] = f"[[{','.join(str(labels[key]) for key in 'nkd' if key in labels)}]]"
    if plain["decoder"] not in RULES:
        plain.pop("t", None)  # Only the paper's rules depend on it.
    return plain


def label_one_task(first: Labels, second: Labels) -> bool:
    """Whether two files may label one task in these two ways."""
    if first is second or first == second:
        return True
    one, other = anonymous(first), anonymous(second)
    keys = (one.keys() | other.keys()) - {*_IN_THE_SETUP, "p", "noise"}
    # With `noise=`, p is whatever the user's function took.
    return all(one.get(key) == other.get(key) for key in keys) and noise_in(one) == noise_in(other)


def differing_names(first: Labels, second: Labels) -> list[str]:
    """For a message: the names and the p in which they differ, as the first has them and then the
    second. Empty if there are none.
    """
    keys = [key for key in (*NAMES, "p") if name_in(first, key) != name_in(second, key)]
    sides = (first, second) if keys else ()
    return [", ".join(f"{key} {name_in(side, key)!r}" for key in keys) for side in sides]


def decoder_cell(name: str) -> str:
    """`name` as one line of ASCII that no spreadsheet takes for a formula."""
    text = name.encode("unicode_escape").decode("ascii").replace(";", r"\x3b")
    return text if text[:1].isalnum() else "'" + text


def json_cell(value: object) -> str:
    """Some spreadsheets start a new cell, which could be a formula, at every semicolon."""
    return compact_json(value).replace(";", r"\u003b")


def read_object(column: str, cell: str) -> dict[str, Any]:
    try:
        value = json.loads(cell)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise ValueError(f"{column} is not a JSON object as shorec writes: {reprlib.repr(cell)}")
    return value


def read_number(cells: Cells, column: str) -> float:
    """A spreadsheet may have given it a decimal comma."""
    text = cells[column]
    is_number = len(text) <= 100 and _NUMBER.fullmatch(text)
    if not is_number or math.isinf(number := float(text.replace(",", "."))):
        raise ValueError(f"{column} must be a number such as 1.5e-9, got {reprlib.repr(text)}")
    return number


def read_task_id(name: str, value: object) -> str:
    if not isinstance(value, str) or not _TASK_ID.fullmatch(value):
        raise ValueError(f"{name} must be 64 hex digits, got {reprlib.repr(value)}")
    return value


def check_labels(labels: Labels) -> None:
    """Those that results and plots rely on."""
    for key in ("code", "decoder", "recovery", "setup"):
        if not isinstance(labels.get(key), str):
            raise ValueError(f"json_metadata does not name the {key}")
    probability("p", labels.get("p"))
    for key in ("n", "k", "cycles"):
        whole_number(key, name_in(labels, key), 1, 10**9)
    noise_in(labels)
