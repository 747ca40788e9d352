"""The experiments of a sweep: every combination of its axes, and the name of each."""

import itertools
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from shorec._labels import partial_label
from shorec.analysis.arguments import one_or_several
from shorec.circuits.gadgets import gadget_name
from shorec.circuits.reading.sources import is_circuit
from shorec.codes import StabilizerCode, as_code
from shorec.codes.coercion import is_pair
from shorec.codes.families.catalogue import is_code_name
from shorec.experiment import Experiment
from shorec.options import AXES, OPTIONS, with_defaults
from shorec.unused_options import warn_of_unused_t

# ZZI, Z Z I, or Z0*Z1 with any brackets. Words such as "XXXX ZZZZ" are a whole code.
_PAULI_STRING = re.compile(
    r"\s*[+-]?\s*((?i:[IXYZ_]+|[IXYZ_](\s+[IXYZ_])+)|([IXYZ][_(\[{q]*+[0-9]++[)\]}\s*]*+)+)\s*"
)


class Point(NamedTuple):
    experiment: Experiment
    names: dict[str, str]  # Those that only the grid knows, such as the stem of a file.
    released_names: dict[str, str]  # As release 0.1 gave them.


def several(name: str, value: object) -> list[Any]:
    """The values along one axis. A circuit is one value, though it can be iterated over."""
    values = [value] if is_circuit(value) or callable(value) else one_or_several(value)[0]
    if not values:
        raise ValueError(f"{name} is empty, so there is nothing to sweep")
    return values


def grid_points(codes: object, decoders: object, options: Mapping[str, object]) -> list[Point]:
    """Codes vary slowest, then decoders, and then the `AXES`."""
    given = with_defaults(options, OPTIONS)
    axes = [several("decoders", decoders), *(several(name, given[name]) for name in AXES)]
    specs = _code_specs(codes)
    stems, points = _stems(specs), []
    for spec, code in [(spec, as_code(spec)) for spec in specs]:
        for decoder, *values in itertools.product(*axes):
            experiment = Experiment(code, decoder, **given | dict(zip(AXES, values, strict=True)))
            warn_of_unused_t(experiment, given["t"])
            names = {"decoder": label} if (label := partial_label(decoder)) else {}
            if (path := _path(spec)) and code.name == _parameters(code):
                names["code"] = stems[path]
            points.append(Point(experiment, names, _released_names(experiment, spec)))
    return points


def _code_specs(codes: object) -> list[Any]:
    """A list of Pauli strings is one code, and so is a pair (hx, hz)."""
    if is_pair(codes) and not any(map(is_pair, codes)):
        return [codes]
    items = several("codes", codes)
    return [items] if any(map(_is_generator, items)) else items


def _is_generator(item: object) -> bool:
    if isinstance(item, str):
        return bool(_PAULI_STRING.fullmatch(item)) and not os.path.isfile(item)
    return "PauliString" in type(item).__name__  # Stim's or Cirq's, without importing them


def _path(spec: object) -> Path | None:
    if isinstance(spec, str) and not is_code_name(spec):
        return Path(spec) if os.path.exists(os.path.expanduser(spec)) else None
    return Path(os.fsdecode(spec)) if isinstance(spec, os.PathLike) else None


def _stems(specs: list[Any]) -> dict[Path, str]:
    """Each file's stem, or as much of its path as tells it from another file or a built-in code."""
    by_stem = defaultdict(set)
    for path in filter(None, map(_path, specs)):
        by_stem[path.stem].add(path)
    labels = {}
    for stem, paths in by_stem.items():
        folder = os.path.commonpath([os.path.abspath(path.parent) for path in paths])
        for path in paths:
            label = stem
            if len(paths) > 1 or is_code_name(stem):
                label = Path(os.path.relpath(path, folder)).as_posix()
                label = f"./{label}" if is_code_name(label) else label
            labels[path] = label if label.isprintable() else ascii(label)
    return labels


def _parameters(code: StabilizerCode) -> str:
    try:
        return f"[[{code.n},{code.k},{code.distance}]]"
    except ValueError:
        return f"[[{code.n},{code.k}]]"


def _released_names(experiment: Experiment, spec: object) -> dict[str, str]:
    code, path = experiment.code, _path(spec)
    # It took a name from the catalogue, from `name=` and from JSON, and from nothing else.
    is_named = path.suffix == ".json" if path else isinstance(spec, str | StabilizerCode)
    return {
        "code": code.name if is_named else _parameters(code),
        "decoder": experiment.name,
        "gadget": gadget_name(experiment.gadget),
        "recovery": experiment.recovery.name,
    }
