"""The options that every entry point takes, each declared once.

To add one, give it a line in `_CommonOptions`, and an attribute of its name in `Experiment`. The
signatures, the docstrings, the command's flags and the labels of results follow from that line.
"""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypedDict, TypeVar, cast, get_args

from shorec._arguments import did_you_mean
from shorec._display import partial_label
from shorec._status import waiting
from shorec.circuits.gadgets import GADGETS, GadgetLike, gadget_name
from shorec.recovery.compiled import RECOVERIES, RecoveryLike

Progress: TypeAlias = bool | Callable[[int, int], object] | None
_Function = TypeVar("_Function", bound=Callable[..., object])

ALWAYS_STATED = object()

# Other names for an argument, most of them sinter's. The first that a function has is meant.
_SPELLINGS = {
    "shots": ("n",),
    "max_shots": ("shots", "n"),
    "n": ("shots",),
    "num_workers": ("threads",),
    "print_progress": ("progress",),
    "save_resume_filepath": ("out",),
}


@dataclass(frozen=True, kw_only=True)
class Option:
    """All that is known of one option but its name and its type.

    Attributes:
        help: For docstrings and for `--help`.
        python_help: Added in docstrings, for the values that only Python can pass.
        metavar: What stands for the flag's value: "N" for a count, anything else for text. A flag
            without one is a switch.
        flag_help: Added in `--help`.
        label: From the `Experiment`'s attribute of this name to the label of a result.
        unstated: The label that sweep files, legends and headings leave out. Task ids cover the
            labels, so a new option must leave out the label that describes earlier releases.
    """

    default: object = None
    help: str
    python_help: str = ""
    metavar: str | None = None
    flag_help: str = ""
    label: Callable[[Any], object] = lambda value: value
    unstated: object = ALWAYS_STATED


class _AxisOptions(TypedDict, total=False):
    """Those of which a sweep takes several."""

    recovery: Annotated[
        RecoveryLike | None,
        Option(
            help='How measurements become a correction. By default "memory" if the round has '
            'flags, and "min-weight" if not.',
            python_help='Also "table", "matching", "bposd", "history", a function of a batch of '
            "syndromes, or a `sinter.Decoder`.",
            metavar="RECOVERY",
            flag_help=f"One of {', '.join(RECOVERIES)}, or your function or sinter.Decoder as "
            "FILE.py:NAME or MODULE:NAME.",
            label=lambda recovery: partial_label(recovery.spec) or recovery.name,
        ),
    ]
    gadget: Annotated[
        GadgetLike,
        Option(
            help=f"How generators are measured: {', '.join(GADGETS)}, or the file of a whole "
            'round. By default "shor".',
            python_help="Also the circuit of a whole round, or a function that builds a circuit "
            "for each generator.",
            metavar="GADGET",
            flag_help="Your own is FILE.py:NAME or MODULE:NAME.",
            label=lambda gadget: partial_label(gadget) or gadget_name(gadget),
            unstated="shor",
        ),
    ]
    cycles: Annotated[
        int,
        Option(
            default=1,
            help="Cycles of correction in each shot. Only the last is followed by a perfect round.",
            metavar="N",
            unstated=1,
        ),
    ]


class _CommonOptions(TypedDict, total=False):
    t: Annotated[
        int | None,
        Option(
            help="The faults to tolerate. By default (distance - 1) // 2.",
            metavar="N",
            unstated=None,
        ),
    ]
    early_exit: Annotated[
        bool,
        Option(
            default=False,
            help="Abandon the last round once a differing bit settles the outcome.",
            unstated=False,
        ),
    ]
    split_css: Annotated[
        bool,
        Option(
            default=False,
            help="Repeat the X-type generators first, and then the Z-type.",
            unstated=False,
        ),
    ]
    max_attempts: Annotated[
        int,
        Option(
            default=64,
            help="The most tries at one checked preparation. The last is used regardless.",
            metavar="N",
            unstated=64,
        ),
    ]
    discard_exhausted: Annotated[
        bool,
        Option(
            default=False,
            help="Discard a shot in which a preparation fails its checks at every try.",
            unstated=False,
        ),
    ]


class Options(_AxisOptions, _CommonOptions):
    """The keywords that describe an experiment. Every function that runs one takes them.

    Attributes:
        **options: Listed here at import.

    Examples:
        >>> from shorec import run_shots, verify
        >>> options: Options = {"gadget": "verified", "early_exit": True}
        >>> verify("color:5", "strong", **options).holds
        True
        >>> run_shots("color:5", "strong", 0, 100, **options).errors
        0
    """


class GridOptions(_CommonOptions, total=False):
    """The `Options` as a sweep takes them."""

    recovery: RecoveryLike | Iterable[RecoveryLike | None] | None
    gadget: GadgetLike | Iterable[GadgetLike]
    cycles: int | Iterable[int]


class RunOptions(Options, total=False):
    """The `Options` of an experiment, with those that say how to run it.

    Attributes:
        **options: Listed here at import.
    """

    seed: Annotated[
        int | None,
        Option(
            help="Fixes the counts, whatever the number of threads. By default a fresh one.",
            metavar="N",
        ),
    ]
    threads: Annotated[int | None, Option(help="By default, one for each core.", metavar="N")]
    max_errors: Annotated[
        float | None,
        Option(
            help="Stop early, after the chunk of shots that reaches this many errors.", metavar="N"
        ),
    ]
    progress: Annotated[
        Progress,
        Option(
            help="True, False, or a function of (done, total). By default long runs show a bar or "
            "a status line at a terminal or in a notebook."
        ),
    ]


def declared(kind: type) -> dict[str, Option]:
    """The options of `Options` or `RunOptions`, by name."""
    return {name: get_args(hint)[1] for name, hint in inspect.get_annotations(kind).items()}


OPTIONS = declared(Options)
RUN_OPTIONS = declared(RunOptions)
AXES = ("gadget", "recovery", "cycles")  # In the order of a sweep's grid.
UNSTATED = {name: o.unstated for name, o in OPTIONS.items() if o.unstated is not ALWAYS_STATED}


def with_defaults(given: Mapping[str, object], known: Mapping[str, Option]) -> dict[str, Any]:
    """A value for each of the `known` options. Any other name is refused."""
    if unknown := [name for name in given if name not in known]:
        raise _unknown(unknown[0], known)
    return {name: given.get(name, option.default) for name, option in known.items()}


def experiment_options(given: RunOptions) -> Options:
    """Those of the `given` options that describe the experiment. Unknown names are refused."""
    values = with_defaults(given, RUN_OPTIONS)
    return cast(Options, {name: values[name] for name in OPTIONS})


def is_unstated(name: str, label: object) -> bool:
    return (name, label) in UNSTATED.items()


def shows_options(kind: type, explained: bool = False) -> Callable[[_Function], _Function]:
    """Make an entry point of a function that takes `**options`.

    `help` and `inspect.signature` list them one by one. If `explained`, their help replaces the
    `**options:` line of the docstring. A call may use the `_SPELLINGS`, and shows a status line.
    """

    def decorate(function: _Function) -> _Function:
        signature, hints = inspect.signature(function), inspect.get_annotations(kind)
        *own, _ = signature.parameters.values()
        keyword = inspect.Parameter.KEYWORD_ONLY
        listed = [
            inspect.Parameter(name, keyword, default=o.default, annotation=get_args(hints[name])[0])
            for name, o in declared(kind).items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + listed)
        if explained:
            function.__doc__ = _explained(function.__doc__, kind)
        names, options = [parameter.name for parameter in own], declared(kind)

        @functools.wraps(function)
        def entry_point(*arguments: object, **keywords: object) -> object:
            keywords = _respelt(keywords, names, len(arguments), options)
            with waiting(f"running {function.__name__}", shows_status(keywords.get("progress"))):
                return function(*arguments, **keywords)

        return cast(_Function, entry_point)

    return decorate


def shows_status(progress: object) -> bool | None:
    """For `waiting`. A function that takes the progress does its own showing."""
    return None if progress is None else progress is True


def _respelt(
    given: dict[str, object], own: list[str], positional: int, options: Mapping[str, Option]
) -> dict[str, object]:
    known, found = [*own, *options], {}
    for name, value in given.items():
        meant = next((n for n in (name, *_SPELLINGS.get(name, ())) if n in known), None)
        if meant is None:
            raise _unknown(name, options, own)
        if meant in found or (meant != name and (meant in given or meant in own[:positional])):
            raise TypeError(f"{name} is another name for {meant}; give only one of them")
        found[meant] = value
    return found


def _unknown(name: str, options: Iterable[str], others: Iterable[str] = ()) -> TypeError:
    hint = did_you_mean(name, [*options, *others])
    return TypeError(f"unknown option {name!r}; known: {', '.join(options)}{hint}")


def _explained(docstring: str | None, kind: type) -> str | None:
    def entries(line: re.Match[str]) -> str:
        first, later = line[1], line[1] + "    "
        wrapper = textwrap.TextWrapper(len(first) + 92, first, later, break_on_hyphens=False)
        texts = (f"{name}: {o.help} {o.python_help}" for name, o in declared(kind).items())
        return "\n".join(map(wrapper.fill, texts))

    return docstring and re.sub(r"(?m)^( *)\*\*options:.*$", entries, docstring)


Options.__doc__ = _explained(Options.__doc__, Options)
RunOptions.__doc__ = _explained(RunOptions.__doc__, RunOptions)
