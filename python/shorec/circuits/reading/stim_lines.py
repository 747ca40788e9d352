"""A Stim circuit as instructions that know their line, so that a message can name it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import stim

from shorec.circuits.reading.listing import MAX_NESTING, ROUND_LIMITS

_REPEAT = re.compile(r"REPEAT\b", re.IGNORECASE)


class Line(NamedTuple):
    """An instruction, or a REPEAT block with the lines of its body."""

    number: int
    instruction: stim.CircuitInstruction | None
    repeats: int = 0
    body: tuple["Line", ...] = ()


def lines_of_circuit(circuit: stim.Circuit) -> tuple[Line, ...]:
    """Numbered as in `print(circuit)`."""

    def walk(block: stim.Circuit, number: int, depth: int) -> tuple[tuple[Line, ...], int]:
        _require_shallow(number, depth)
        lines = []
        for item in block:
            if isinstance(item, stim.CircuitRepeatBlock):
                body, end = walk(item.body_copy(), number + 1, depth + 1)
                lines.append(Line(number, None, item.repeat_count, body))
                number = end
            else:
                lines.append(Line(number, item))
            number += 1
        return tuple(lines), number

    return walk(circuit, 1, 0)[0]


def lines_of_text(text: str) -> tuple[Line, ...]:
    """Stim reads each line alone: on a whole text it joins lines, and names none in its errors."""
    open_blocks: list[tuple[int, int, list[Line]]] = [(0, 0, [])]
    for number, statement in _statements(text):
        if statement == "}":
            if len(open_blocks) == 1:
                raise ValueError(f"line {number}: this }} closes no REPEAT")
            start, repeats, body = open_blocks.pop()
            open_blocks[-1][2].append(Line(start, None, repeats, tuple(body)))
        elif _REPEAT.match(statement):
            _require_shallow(number, len(open_blocks))
            open_blocks.append((number, _parse(number, statement + "\n}")[0].repeat_count, []))
        else:
            open_blocks[-1][2].extend(Line(number, item) for item in _parse(number, statement))
    if len(open_blocks) > 1:
        raise ValueError(f"line {open_blocks[-1][0]}: this REPEAT is never closed")
    return tuple(open_blocks[0][2])


def circuit_of_lines(lines: tuple[Line, ...]) -> stim.Circuit:
    circuit = stim.Circuit()
    for line in lines:
        if line.instruction is None:
            circuit.append(stim.CircuitRepeatBlock(line.repeats, circuit_of_lines(line.body)))
        else:
            circuit.append(line.instruction)
    return circuit


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each instruction, REPEAT header and closing brace. Stim lets a line hold several."""
    for number, line in enumerate(text.split("\n"), start=1):
        rest = line.strip()
        while rest and not rest.startswith("#"):
            cut = 1 if rest[0] == "}" else rest.find("{") + 1 if _REPEAT.match(rest) else 0
            yield number, rest[: cut or None]
            rest = rest[cut:].lstrip() if cut else ""


def _parse(number: int, statement: str) -> stim.Circuit:
    if len(statement) > 20 * ROUND_LIMITS.steps:
        raise ValueError(f"line {number} is past the limit of {ROUND_LIMITS.steps:,} operations")
    try:
        return stim.Circuit(statement + "\n")
    except (ValueError, IndexError) as error:
        shown = statement.partition("\n")[0][:60]
        # Stim cuts its message at a byte, which may be the middle of a character.
        cause = "it is not plain ASCII" if isinstance(error, UnicodeError) else str(error)[:300]
        if cause.startswith("Gate not found"):
            cause = "it is not one of Stim's Clifford gates, channels, measurements or resets"
        raise ValueError(f"line {number}: {shown!r} cannot be read: {cause}") from None


def _require_shallow(number: int, depth: int) -> None:
    if depth > MAX_NESTING:
        raise ValueError(f"line {number}: REPEAT is nested more than {MAX_NESTING} deep")
