"""The flags that several subcommands share."""

import argparse
import json
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from typing import Any

from shorec.cli.noise_flags import add_noise as add_noise
from shorec.cli.noise_flags import noise_model as noise_model
from shorec.options import OPTIONS, RUN_OPTIONS

# A flag that takes several values. Repeating it adds to them.
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


class _Extend(argparse.Action):
    """As "extend", but the first values replace the default."""

    def __call__(self, parser: Any, args: Any, values: Any, flag: Any = None) -> None:
        earlier = getattr(args, self.dest)
        setattr(args, self.dest, [*(earlier if isinstance(earlier, list) else []), *values])


_AXIS: dict[str, Any] = {"nargs": "+", "action": _Extend}


def count(text: str) -> int:
    """A whole number, written as 10000000, 10_000_000 or 1e7."""
    try:
        number = Decimal(text)
        if number.adjusted() < 30 and number == number.to_integral_value():
            return int(number)
    except (InvalidOperation, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number below 1e30")


def add_experiment(
    parser: argparse.ArgumentParser, many: bool = False, axes: Collection[str] = ()
) -> None:
    """Add the code, the decoder and the options of `run_shots` that describe a shot.

    With `many` the first two take several values, as do the options in `axes`. By the time that a
    command runs, `loading.load_own_parts` has put users' objects in place of their names.
    """
    group = parser.add_argument_group("experiment")
    several = SEVERAL if many else {}
    add_code(group, **several)
    group.add_argument(
        "--decoder",
        default=None if many else "strong",
        help="a stop rule (shor, strong, weak, fixed:R, a rule's JSON file), a protocol "
        "(chao-reichardt, steane-ec, whole-syndrome), or your own of either as FILE.py:NAME or "
        "MODULE:NAME. By default strong",
        **several,
    )
    add_options(group, *OPTIONS, axes=axes)


def add_options(
    parser: argparse._ActionsContainer, *names: str, axes: Collection[str] = ()
) -> None:
    """Add a flag for each of these `RunOptions`: `early_exit` becomes --early-exit."""
    for name in names:
        option = RUN_OPTIONS[name]
        flag = f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")
        text = f"{option.help} {option.flag_help}".strip().replace("%", "%%")
        if option.metavar is None:
            parser.add_argument(flag, action="store_true", help=text)
        else:
            parser.add_argument(
                flag,
                type=count if option.metavar == "N" else str,
                default=option.default,
                metavar=option.metavar,
                help=text if option.default is None else f"{text} By default %(default)s.",
                **(_AXIS if name in axes else {}),
            )


def experiment_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `add_experiment` stands for, but for the code and the decoder."""
    return {name: getattr(args, name) for name in OPTIONS}


def add_sampling(parser: argparse.ArgumentParser) -> None:
    """Add the flags of every command that samples."""
    add_options(parser, "seed", "threads")
    add_output(parser)


def sampling_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `add_sampling` stands for."""
    return {"seed": args.seed, "threads": args.threads, "progress": args.progress}


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add --json, and --quiet, which makes `args.progress` False and not None."""
    text = "show no progress bar or status line"
    parser.add_argument("--quiet", dest="progress", action="store_const", const=False, help=text)
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_code(parser: argparse._ActionsContainer, **how: Any) -> None:
    text = "a name such as steane or color:5, or a file"
    parser.add_argument("--code", required=True, help=text, **how)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))
