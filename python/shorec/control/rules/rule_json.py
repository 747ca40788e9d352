"""A stop rule as a JSON transition table. docs/stop-rules.md describes the format."""

import json
import os
import reprlib
from typing import Any

from shorec._arguments import whole_number
from shorec.control.rules.automaton import Automaton, Exit, unfold
from shorec.control.rules.custom import MAX_ROUNDS

FORMAT = "shorec.stop_rule"
VERSION = 1
MAX_STATES = 1_000_000
_MAX_BYTES = 2**28
_BRANCHES = ("same", "differs")


def write_table(name: str, t: int | None, automaton: Automaton) -> str:
    def branch(target: int | Exit) -> dict[str, int | None]:
        if isinstance(target, Exit):
            return {"stop": target.use - 1 if target.use else None}
        return {"next": target}

    states = [
        {key: branch(automaton.follow(state, bit)) for bit, key in enumerate(_BRANCHES)}
        for state in range(len(automaton.transitions))
    ]
    return json.dumps(
        {"format": FORMAT, "version": VERSION, "name": name, "t": t, "states": states}
    )


def table_path(source: object) -> str | None:
    """The path, unless `source` is meant as the JSON itself."""
    if isinstance(source, os.PathLike):
        return os.fsdecode(source)
    if not isinstance(source, str) or source.lstrip("\N{BOM} \t\r\n").startswith("{"):
        return None
    if os.path.isfile(os.path.expanduser(source)):
        return source
    if source.endswith(".json"):
        raise ValueError(f"{reprlib.repr(source)} is neither JSON text nor a file")
    return None


def read_file(path: str) -> bytes:
    with open(os.path.expanduser(path), "rb") as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise ValueError(f"a stop rule's file may have {_MAX_BYTES >> 20} MiB at most")
    return content


def read_table(text: object) -> tuple[Any, int | None, Automaton]:
    """The name, unchecked, t and the automaton."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"expected the JSON text of a stop rule, got {reprlib.repr(text)}")
    try:
        return _interpret(_parse(text))
    except TypeError as error:  # A wrong type in a file is a wrong value.
        raise ValueError(str(error)) from None


def _parse(text: str | bytes) -> dict[str, Any]:
    try:
        # Given bytes, json finds their encoding and skips the mark by itself.
        table = json.loads(text.removeprefix("\N{BOM}") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"a stop rule must be JSON text: {error}") from None
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError(f'this JSON is not a stop rule: it lacks "format": "{FORMAT}"')
    if table.get("version") != VERSION:
        raise ValueError(
            f"stop rule format version {reprlib.repr(table.get('version'))} is unknown; "
            f"this release reads the number {VERSION}"
        )
    return table


def _interpret(table: dict[str, Any]) -> tuple[Any, int | None, Automaton]:
    states = table.get("states")
    if not isinstance(states, list) or not 1 <= len(states) <= MAX_STATES:
        raise ValueError(f'"states" must be a list of 1 to {MAX_STATES:,} states')
    round_of = {0: 1}

    def step(state: int, bit: int, rounds: int) -> int | Exit:
        where = f'"{_BRANCHES[bit]}" of state {state}'
        match states[state].get(_BRANCHES[bit]) if isinstance(states[state], dict) else None:
            case {"stop": None, **rest} if not rest:
                return Exit(rounds, 0)
            case {"stop": index, **rest} if not rest:
                return Exit(rounds, whole_number(f"the round in {where}", index, 0, rounds - 1) + 1)
            case {"next": index, **rest} if not rest:
                target = whole_number(f"the state in {where}", index, 0, len(states) - 1)
            case _:
                raise ValueError(f'{where} must be {{"next": state}} or {{"stop": round or null}}')
        if round_of.setdefault(target, rounds + 1) != rounds + 1:
            raise ValueError(f"{where} leads to state {target}, which belongs to another round")
        if rounds == MAX_ROUNDS:
            raise ValueError(f"{where} goes on past the limit of {MAX_ROUNDS} rounds")
        return target

    name, t = table.get("name"), table.get("t")
    # Padded, a built-in rule would pass for a user's, and split_css would run it differently.
    name = name.strip() if isinstance(name, str) else name
    return name, None if t is None else whole_number('"t"', t), unfold(0, step)
