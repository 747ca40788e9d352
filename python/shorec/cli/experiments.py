"""The commands that take one experiment: `run`, `verify` and `threshold`."""

import argparse
import dataclasses
import math

from shorec._arguments import whole_number
from shorec.analysis import pseudothreshold
from shorec.analysis.estimates import ERRORS
from shorec.cli import options
from shorec.cli.options import Setting, add_noise_shape, noise_function
from shorec.experiment import Experiment
from shorec.noise import FIELDS
from shorec.options import OPTIONS, is_unstated
from shorec.sampling.run import MAX_SHOTS, run_shots
from shorec.verification.verdict import CONDITIONS, MEMORY
from shorec.verification.verifier import DEFAULT_BUDGET, DEFAULT_CONDITIONS, verify

_STATUS = {True: 0, False: 1, None: 3}
_COMPARED = {
    "x": "logical X errors against k bare qubits",
    "z": "logical Z errors against k bare qubits",
    "any": "any logical error against k bare qubits",
}


def run_flags(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    options.add_noise(parser)
    parser.add_argument(
        "--shots", type=options.count, default=10**6, metavar="N", help="default: 1e6"
    )
    options.add_options(parser, "max_errors")
    options.add_sampling(parser)


def run_command(args: argparse.Namespace) -> int:
    result = run_shots(
        args.code,
        args.decoder,
        options.noise_model(args, args.p),
        whole_number("--shots", args.shots, 0, MAX_SHOTS),
        max_errors=args.max_errors,
        **options.sampling_options(args),
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json({"p": args.p, **result.to_dict()})
    else:
        heading = f"{result.settings['code']}, {args.typed['decoder']} decoder"
        heading += "" if args.p is None else f", p = {args.p:g}"
        print(", ".join([heading, *_changed_options(args)]), result, sep="\n")
    return 0


def _changed_options(args: argparse.Namespace) -> list[str]:
    """Whatever else was given that changes the experiment."""
    changed = [
        (name, value)
        for name in OPTIONS
        if (value := args.typed.get(name, getattr(args, name))) != OPTIONS[name].default
        and not is_unstated(name, value)
    ]
    if args.noisy_hadamards:
        changed.append(("noisy_hadamards", True))
    return [f"{name} = {value}" for name, value in (*args.noise, *changed)]


def verify_flags(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    add = parser.add_argument
    add(
        "--conditions",
        choices=(*CONDITIONS, MEMORY),
        default=DEFAULT_CONDITIONS,
        help="default: %(default)s",
    )
    add(
        "--budget",
        type=options.count,
        default=DEFAULT_BUDGET,
        metavar="STEPS",
        help="work to spend before giving up (default: %(default).0e)",
    )
    add("--idle", action="store_true", help="let waiting qubits fail too")
    add("--exhaustive", action="store_true", help="skip the proof and try every case")
    options.add_output(parser)


def verify_command(args: argparse.Namespace) -> int:
    verdict = verify(
        args.code,
        args.decoder,
        args.conditions,
        budget=args.budget,
        idle=args.idle,
        exhaustive=args.exhaustive,
        progress=args.progress,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json(verdict.to_dict())
    else:
        print(verdict)
    return _STATUS[verdict.holds]


def threshold_flags(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    group = parser.add_argument_group("noise")
    group.add_argument(
        "--scale",
        type=_field_factor,
        default=[],
        metavar="FIELD=FACTOR",
        help="make a channel's rate FACTOR times p (default: 1, but 0 for idle and input)",
        **options.SEVERAL,
    )
    add_noise_shape(group)
    add = parser.add_argument
    add(
        "--errors",
        choices=ERRORS,
        default="x",
        help="x (default, as in the paper), z or any, against the same errors on k bare qubits",
    )
    add(
        "--rel-error",
        type=float,
        default=0.02,
        metavar="FRACTION",
        help="half-width of the 95%% interval (default: %(default)s)",
    )
    add("--max-shots", type=options.count, metavar="N", help="budget of each step of the search")
    options.add_sampling(parser)


def threshold_command(args: argparse.Namespace) -> int:
    factors: dict[str, float] = {}
    for name, factor in args.scale:
        if name in factors:
            raise ValueError(f"--scale sets {name} twice: to {factors[name]} and to {factor}")
        factors[name] = factor

    if twice := [name for name, _ in args.noise if name in factors]:
        raise ValueError(f"both --scale and --noise set {twice[0]}")
    scales = [Setting(name, f"{factor!r}p") for name, factor in factors.items()]
    noise = noise_function(args, scales, capped=True)
    settings = options.experiment_options(args)
    found = pseudothreshold(
        args.code,
        args.decoder,
        args.rel_error,
        errors=args.errors,
        noise=noise,
        max_shots=args.max_shots,
        **options.sampling_options(args),
        **settings,
    )
    if args.json:
        labels = {"code": args.code, "decoder": args.decoder, **settings, **args.typed}
        resolved = Experiment(args.code, args.decoder, **settings).describe()
        labels |= {name: resolved[name] for name in ("recovery", "gadget") if labels[name] is None}
        shape = {"scale": factors, "noisy_hadamards": args.noisy_hadamards}
        shape |= {"noise": dict(args.noise)} if args.noise else {}
        options.print_json(labels | shape | dataclasses.asdict(found))
    else:
        print(f"{args.code}, {args.typed['decoder']} decoder, {_COMPARED[args.errors]}")
        print(f"pseudothreshold  {found}\nshots            {found.shots:,}")
        print(f"seed             {found.seed}")
    return 0


def _field_factor(text: str) -> tuple[str, float]:
    name, _, factor = text.partition("=")
    try:
        if name in FIELDS and 0 <= float(factor) < math.inf:
            return name, float(factor)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not FIELD=FACTOR, with a factor from 0 up and one of {', '.join(FIELDS)}"
    )
