"""The flags that several subcommands share, and the noise models that -p and --noise stand for."""

import argparse
import dataclasses
import json
import math
import os
import re
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from shorec.noise import FIELDS, NoiseModel, as_noise, log_range, noise_family
from shorec.noise.places import check_field
from shorec.noise.rates import from_cirq
from shorec.options import OPTIONS, RUN_OPTIONS

# A flag that takes several values. Repeating it adds to them.
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
_MODEL = "noise"  # The name of the setting that gives a whole model.
_PLACE = re.compile(r"(\w+)(?:@([0-9]{1,9})(?:,([0-9]{1,9}))?)?")
_FORMS = (
    "FIELD=RATE, such as measure=5e-3, measure=5p, idle=Z:1e-4,X:1e-6, measure@7=0.02 or "
    f"gate2@7,0=0.01, with one of {', '.join(FIELDS)}"
)


class _Extend(argparse.Action):
    """As "extend", but the first values replace the default, and a word may give a list."""

    def __call__(self, parser: Any, args: Any, values: Any, flag: Any = None) -> None:
        earlier = getattr(args, self.dest)
        items = (item for one in values for item in (one if isinstance(one, list) else [one]))
        setattr(args, self.dest, [*(earlier if isinstance(earlier, list) else []), *items])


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


class Setting(NamedTuple):
    """One word of --noise. The value is a float if it is a plain number, and else as typed."""

    name: str
    value: float | str


def add_noise(parser: argparse.ArgumentParser, many: bool = False, required: bool = True) -> None:
    """Add the physical error rate, and the flags that change its share among the channels."""
    group = parser.add_argument_group("noise")
    add = group.add_argument
    if many:
        text = "error rates, or LOW:HIGH:COUNT for a logarithmic range"
        add("-p", type=_rates, nargs="+", action=_Extend, required=required, help=text)
    else:
        add("-p", type=float, help="the error rate; a model given to --noise needs none")
    add_noise_shape(group)


def add_noise_shape(group: argparse._ActionsContainer) -> None:
    """Those of the flags that a command needs if it picks p itself."""
    group.add_argument(
        "--noise",
        type=_setting,
        default=[],
        nargs="+",
        action="extend",
        metavar="SETTING",
        help=f"{_FORMS}; or a model, as FILE.json, FILE.py:NAME or MODULE:NAME",
    )
    group.add_argument(
        "--noisy-hadamards", action="store_true", help="add noise to Hadamards before readout"
    )


def noise_model(args: argparse.Namespace, p: float | None) -> NoiseModel:
    """The noise that the flags stand for at the rate `p`. None takes a model as it is."""
    return noise_function(args)(p)


def is_plain(setting: Setting) -> bool:
    """Whether it gives fixed rates: it is neither a model nor a multiple of p."""
    name, value = setting
    if isinstance(value, float):
        return True
    return name != _MODEL and not any(of_p for _, of_p in _terms(value).values())


def noise_function(
    args: argparse.Namespace, more: Sequence[Setting] = (), capped: bool = False
) -> Callable[[float | None], NoiseModel]:
    """From p to the noise. If `capped`, multiples of p stop at 1, for a search that tries any p."""
    settings: dict[str, float | str] = {}
    for name, value in (*args.noise, *more):
        if name in settings:
            raise ValueError(f"--noise sets {name} twice: to {settings[name]} and to {value}")
        settings[name] = value
    text = settings.pop(_MODEL, None)
    source = None if text is None else _load(str(text))

    def at(p: float | None) -> NoiseModel:
        if p is not None:
            base = noise_family(source)(p)
        elif isinstance(source, NoiseModel):
            base = source
        else:
            why = f"{text} is a function of p" if source else "--noise names no model"
            raise ValueError(f"-p is required, since {why}")
        changes = _changes(base, settings, p, capped)
        changes["noisy_hadamards"] = base.noisy_hadamards or args.noisy_hadamards
        model = dataclasses.replace(base, **changes)
        if source is None:
            vars(model)["implied"] = frozenset(FIELDS) - set(settings)
        return model

    return at


def _changes(
    base: NoiseModel, settings: dict[str, float | str], p: float | None, capped: bool
) -> dict[str, Any]:
    qubits: dict[int, dict[str, Any]] = {q: dict(own) for q, own in base.qubits.items()}
    changes: dict[str, Any] = {"qubits": qubits, "pairs": dict(base.pairs)}
    for name, value in settings.items():
        field, *place = re.split("[@,]", name)
        rate = _rate(value, p, capped) if isinstance(value, str) else value
        if len(place) == 2:
            changes["pairs"][int(place[0]), int(place[1])] = rate
        elif place:
            qubits.setdefault(int(place[0]), {})[field] = rate
        else:
            changes[field] = rate
    return changes


def _rate(text: str, p: float | None, capped: bool) -> float | dict[str, float]:
    terms = _terms(text)
    if p is None and any(of_p for _, of_p in terms.values()):
        raise ValueError(f"-p is required, since {text} is a multiple of it")
    rates = {label: x * (p or 0) if of_p else x for label, (x, of_p) in terms.items()}
    if capped and (total := sum(rates.values())) > 1:
        rates = {label: rate / total for label, rate in rates.items()}
    return rates.get("", rates)


def _terms(text: str) -> dict[str, tuple[float, bool]]:
    """For each Pauli, or for "" if none is named: a number, and whether it multiplies p."""
    terms = {}
    for term in text.split(","):
        label, _, amount = (part.strip() for part in term.rpartition(":"))
        number = float(amount[:-1].removesuffix("*") or 1) if amount[-1:] == "p" else float(amount)
        if label.upper() in terms or not 0 <= number < math.inf or (not label and "," in text):
            raise ValueError(term)
        terms[label.upper()] = number, amount[-1] == "p"
    return terms


def _setting(text: str) -> Setting:
    name, equals, value = text.partition("=")
    match = _PLACE.fullmatch(name)
    if not (equals and match) or os.path.isfile(text):
        if os.path.exists(text) or text.lower().endswith(".json") or (":" in text and not equals):
            return Setting(_MODEL, text)
        raise argparse.ArgumentTypeError(f"{text!r} is neither a model's file nor {_FORMS}")
    field, place = match[1], [str(int(qubit)) for qubit in match.groups()[1:] if qubit]
    try:
        check_field(field, FIELDS)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not FIELD=RATE: {error}") from None
    if place and (len(place) == 2) != (field == "gate2"):
        raise argparse.ArgumentTypeError(f"{text!r}: gate2 takes two qubits, and other fields one")
    name = field + f"@{','.join(place)}" * bool(place)
    try:
        return Setting(name, float(value))
    except ValueError:
        pass
    try:
        _terms(value)
    except ValueError:
        two_sided = field == "measure" and "," in value
        hint = ". Pauli frames misread 0 and 1 alike; the nearest is their mean" * two_sided
        raise argparse.ArgumentTypeError(f"{text!r} is not {_FORMS}{hint}") from None
    return Setting(name, value)


def _load(text: str) -> object:
    """A model, or a function from p to one."""
    if os.path.exists(text) or text.lower().endswith(".json"):
        if text.lower().endswith(".py"):
            raise ValueError(f"say which name in {text} is the noise, as {text}:NAME")
        return NoiseModel.load(text)
    from shorec.cli.loading import load_object

    found = load_object(text)
    if isinstance(found, NoiseModel) or from_cirq(found, "NoiseModel"):
        return as_noise(found)
    if not callable(found):
        raise TypeError(
            f"{text} must be a NoiseModel, a cirq.NoiseModel or a function of p, but is of type "
            f"{type(found).__name__}"
        )
    return found


def _rates(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 3):
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a rate nor LOW:HIGH:COUNT, such as 1e-6:1e-3:7"
        )
    try:
        return log_range(numbers[0], numbers[1], numbers[2]) if numbers[1:] else numbers
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from None
