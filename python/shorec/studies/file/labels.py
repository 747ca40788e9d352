"""Which of a task's labels say what it is, and which are only names that a user chose."""

import functools
import hashlib
import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from shorec.circuits.gadgets import GADGETS
from shorec.circuits.noise import NoiseModel
from shorec.codes.families.catalogue import is_code_name
from shorec.options import UNSTATED
from shorec.protocols.builtin import RULES, fixed_rounds
from shorec.protocols.ready import PROTOCOLS
from shorec.recovery.compiled import RECOVERIES

Labels: TypeAlias = Mapping[str, Any]

NAMES = ("code", "decoder", "gadget", "recovery")
_OWN = "custom"
# Where these act, `setup` covers them.
_IN_THE_SETUP = ("early_exit", "max_attempts", "discard_exhausted")

_uniform = functools.lru_cache(maxsize=1024)(NoiseModel.uniform)


def compact_json(value: object) -> str:
    """One line of ASCII, the same for equal values."""
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def hash_of(*values: object) -> str:
    return hashlib.sha256(compact_json(values).encode()).hexdigest()


def name_in(labels: Labels, key: str) -> Any:
    return labels.get(key, UNSTATED.get(key))


def noise_in(labels: Labels) -> NoiseModel:
    """Labels state their noise only if it is not uniform at their p."""
    stated = labels.get("noise")
    return _uniform(labels["p"]) if stated is None else NoiseModel.from_dict(stated)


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
