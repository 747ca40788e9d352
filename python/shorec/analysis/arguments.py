"""Check the arguments of `estimate` and `pseudothreshold`."""

import numbers
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from shorec._arguments import choice, whole_number
from shorec.analysis.importance import Estimator
from shorec.analysis.mixture import Streams
from shorec.codes import CodeLike, StabilizerCode
from shorec.codes.catalogue import is_code_name
from shorec.control.rules.staged import DecoderLike
from shorec.experiment import Experiment
from shorec.options import RUN_OPTIONS, RunOptions, experiment_options, with_defaults
from shorec.sampling.parallel import resolve_seed, thread_count

ERRORS = ("any", "x", "z")
MIN_SHOTS = 10_000


def one_or_several(value: object) -> tuple[list[Any], bool]:
    """`value` as a list, and whether it was a collection rather than one item."""
    single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return (list(value), True) if isinstance(value, Iterable) and not single else ([value], False)


def relative_error(value: object) -> float:
    """`value` as a float in [1e-6, 1]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"rel_error must be a number, got {reprlib.repr(value)}")
    if not 1e-6 <= float(value) <= 1:
        raise ValueError(f"rel_error must be from 1e-6 to 1 (0.1 is 10%), got {value}")
    return float(value)


def shot_limit(max_shots: float | None) -> int | None:
    return None if max_shots is None else whole_number("max_shots", max_shots, MIN_SHOTS, 10**18)


def _require_one_curve(code: object, decoder: object) -> None:
    def is_code(item: object) -> bool:
        if isinstance(item, str):
            return is_code_name(item) or os.path.isfile(item)
        return isinstance(item, StabilizerCode | os.PathLike)

    codes = isinstance(code, list | tuple) and len(code) > 1 and all(map(is_code, code))
    if codes or isinstance(decoder, list | tuple):
        raise TypeError(
            f"this takes one code and one decoder, got {reprlib.repr(code if codes else decoder)}; "
            "`estimate_sweep` takes several"
        )


def make_estimator(
    code: CodeLike,
    decoder: DecoderLike,
    errors: str,
    max_shots: float | None,
    options: RunOptions,
) -> Estimator:
    given = with_defaults(options, RUN_OPTIONS)
    if given["max_errors"] is not None:
        raise ValueError("max_errors does not apply here: rel_error and max_shots end the sampling")
    errors = choice("errors", errors, ERRORS)
    limit = shot_limit(max_shots)
    streams = Streams(resolve_seed(given["seed"]), thread_count(given["threads"]))
    _require_one_curve(code, decoder)
    experiment = Experiment(code, decoder, **experiment_options(options))
    return Estimator(experiment, errors, streams, limit, given["progress"])
