"""The flags that several subcommands share."""

import argparse
import dataclasses
import json
from decimal import Decimal, InvalidOperation
from typing import Any

from shorec.circuits.noise import NoiseModel
from shorec.options import OPTIONS, RUN_OPTIONS

# A flag that takes several values. Repeating it adds to them.
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}

_RATES = [item.name for item in dataclasses.fields(NoiseModel) if item.name != "noisy_hadamards"]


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


def add_noise(parser: argparse.ArgumentParser, many: bool = False, required: bool = True) -> None:
    """Add the physical error rate, and the flags that change its share among the channels."""
    add = parser.add_argument_group("noise").add_argument
    add("-p", type=float, required=required, help="the error rate", **(SEVERAL if many else {}))
    add(
        "--noise",
        type=_field_rate,
        default=[],
        metavar="FIELD=RATE",
        help=f"give a channel a rate of its own: {', '.join(_RATES)}",
        **SEVERAL,
    )
    add("--noisy-hadamards", action="store_true", help="add noise to Hadamards before readout")


def noise_model(args: argparse.Namespace, p: float) -> NoiseModel:
    """The noise that `add_noise` stands for, at the rate `p`."""
    rates: dict[str, Any] = {}
    for name, rate in args.noise:
        if rates.setdefault(name, rate) is not rate:
            raise ValueError(f"--noise sets {name} twice: to {rates[name]} and to {rate}")
    return dataclasses.replace(NoiseModel.uniform(p, args.noisy_hadamards), **rates)


def add_run(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "seed", "threads")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def _field_rate(text: str) -> tuple[str, float]:
    name, _, rate = text.partition("=")
    try:
        if name in _RATES:
            return name, float(rate)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not FIELD=RATE, with a number and one of {', '.join(_RATES)}"
    )
