"""The branches of a protocol that a few faults can reach."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy as np

from shorec import _core
from shorec._arguments import flag, whole_number
from shorec.codes import CodeLike, as_code
from shorec.control.rules.staged import DecoderLike, faults_to_tolerate
from shorec.experiment import Experiment
from shorec.noise import NoiseModel
from shorec.options import Options, shows_options
from shorec.setups import Setup
from shorec.steps.data_errors import as_int
from shorec.verification.inquiry import search_for
from shorec.verification.verifier import DEFAULT_BUDGET

_MOST_LINES, _MOST_READINGS = 60, 4


class Path(NamedTuple):
    """One way through a cycle.

    Attributes:
        steps: Each circuit's label, with its bits as text.
        ending: "end", "correct" if the last step is a correction, or "discard".
        faults: The fewest that lead there.
    """

    steps: tuple[tuple[str, str], ...]
    ending: str
    faults: int


@dataclass(frozen=True)
class Branches:
    """Every path that up to `t` faults can take. It prints as a tree."""

    t: int
    paths: tuple[Path, ...] = field(repr=False)

    def __str__(self) -> str:
        lines = list(_lines(list(self.paths), 0, ""))
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"({len(lines) - _MOST_LINES:,} more lines; see .paths)"]
        head = f"{len(self.paths):,} paths with up to {self.t} fault{'s' * (self.t != 1)}"
        return "\n".join([head, *lines])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@shows_options(Options)
def branches(
    code: CodeLike,
    protocol: DecoderLike,
    *,
    idle: bool = False,
    budget: float = DEFAULT_BUDGET,
    **options: Unpack[Options],
) -> Branches:
    """The paths through one cycle of a protocol that `t` faults can take, from a perfect codeword.

    Args:
        code: A `StabilizerCode`, a name such as "color:5", a list of Pauli strings, or a path.
        protocol: A protocol's function, or the name of a ready protocol.
        idle: Whether waiting qubits can fail too.
        budget: As for `verify`.
        **options: The `Options` of the experiment. `t` is the code's by default.

    Returns:
        The paths, which print as a tree.

    Examples:
        >>> len(branches("five-qubit", "chao-reichardt", t=0).paths)
        1
    """
    code = as_code(code)
    t = faults_to_tolerate(code, options.pop("t", None))
    experiment = Experiment(code, protocol, **options)
    if experiment.function is None:
        raise TypeError(f"branches takes a protocol, and {experiment.name!r} is a stop rule")
    control = experiment.setup(NoiseModel.uniform(1e-3), flag("idle", idle)).control
    setup = Setup(control, experiment.recovery, max_attempts=experiment.kept_attempts)
    limit = whole_number("budget", budget, 0, 10**18)
    search, steps = search_for(setup, t), _core.StepBudget(limit)
    paths: dict[tuple[tuple[str, str], ...], Path] = {}
    try:
        for faults in range(t + 1):
            for rows in search.paths(faults, steps):
                path = _path(setup, rows, faults)
                paths.setdefault(path.steps, path)
    except _core.OutOfBudget:
        raise ValueError(f"{limit:,} steps are too few for {faults} faults; lower t") from None
    return Branches(t, tuple(sorted(paths.values())))


def _path(setup: Setup, rows: list[list[int]], faults: int) -> Path:
    shot = setup.replay(0, lambda at, *_: (as_int(np.array(rows[at], np.uint64)), 0))
    corrects = shot.made_last != setup.plain_correction(shot.ending.syndrome or 0)
    ending = "discard" if shot.ending.discards else "correct" if corrects else "end"
    return Path(tuple((ran.step.label, str(ran)) for ran in shot.rounds), ending, faults)


def _lines(paths: list[Path], depth: int, indent: str) -> Iterator[str]:
    """The branch that needs the fewest faults goes straight on. The others are indented."""
    while len(paths[0].steps) > depth:
        yield indent + paths[0].steps[depth][0]
        by_reading: dict[str, list[Path]] = {}
        for path in paths:
            by_reading.setdefault(path.steps[depth][1], []).append(path)
        # Readings are shown together if the same circuits can follow them.
        alike: dict[frozenset[object], tuple[list[str], list[Path]]] = {}
        for reading, own in by_reading.items():
            shapes = frozenset(
                (*(label for label, _ in p.steps[depth + 1 :]), p.ending) for p in own
            )
            readings, members = alike.setdefault(shapes, ([], []))
            readings.append(reading)
            members += own
        (_, paths), *others = sorted(alike.values(), key=lambda g: min(p.faults for p in g[1]))
        for readings, members in others:
            more = len(readings) - _MOST_READINGS
            shown = ", ".join(readings[:_MOST_READINGS]) + f" or {more:,} more" * (more > 0)
            yield f"{indent}  if {shown}:"
            yield from _lines(_same_turn(members, depth + 1), depth + 1, indent + "    ")
        depth += 1
        paths = _same_turn(paths, depth)
    yield indent + paths[0].ending


def _same_turn(paths: list[Path], depth: int) -> list[Path]:
    """Those that share the first one's readings so far, and so stand for the rest."""
    first = min(paths, key=lambda path: path.faults)
    return [path for path in paths if path.steps[:depth] == first.steps[:depth]]
