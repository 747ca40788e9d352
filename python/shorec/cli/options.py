"""The flags that several subcommands share."""

import argparse
import json
from decimal import Decimal, InvalidOperation
from typing import Any

from shorec.cli.noise_flags import add_noise as add_noise
from shorec.cli.noise_flags import noise_model as noise_model
from shorec.options import OPTIONS, RUN_OPTIONS

# A flag that takes several values. Repeating it adds to them.
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def count(text: str) -> int:
    """A whole number, written as 10000000, 10_000_000 or 1e7."""
    try:
        number = Decimal(text)
        if number.adjusted() < 30 and number == number.to_integral_value():
            return int(number)
    except (InvalidOperation, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number below 1e30")


def add_experiment(parser: argparse.ArgumentParser, many: bool = False) -> None:
    """Add the code, the decoder and the options of `run_shots` that describe a shot."""
    group = parser.add_argument_group("experiment")
    add = group.add_argument
    several = SEVERAL if many else {}
    add("--code", required=True, help="a name such as steane or color:5, or a file", **several)
    add(
        "--decoder",
        default=None if many else "strong",
        help="the stop rule: shor, strong (default), weak, or fixed:R for always R rounds; or a "
        "protocol: chao-reichardt, steane-ec or whole-syndrome",
        **several,
    )
    add_options(group, *OPTIONS)


def add_options(parser: argparse._ActionsContainer, *names: str) -> None:
    """Add a flag for each of these `RunOptions`: `early_exit` becomes --early-exit."""
    for name in names:
        option = RUN_OPTIONS[name]
        flag = f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")
        text = option.help.replace("%", "%%")
        if option.metavar is None:
            parser.add_argument(flag, action="store_true", help=text)
        else:
            parser.add_argument(
                flag,
                type=count if option.metavar == "N" else str,
                default=option.default,
                choices=option.choices,
                metavar=None if option.choices else option.metavar,
                help=text if option.default is None else f"{text} By default %(default)s.",
            )


def experiment_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `add_experiment` stands for, but for the code and the decoder."""
    return {name: getattr(args, name) for name in OPTIONS}


def add_run(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "seed", "threads")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))
