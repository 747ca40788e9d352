"""`shorec threshold`."""

import argparse
import dataclasses
import math

from shorec.analysis import pseudothreshold
from shorec.analysis.arguments import ERRORS
from shorec.cli import options
from shorec.cli.noise_flags import Setting, add_noise_shape, noise_function
from shorec.experiment import Experiment
from shorec.noise import FIELDS

_COMPARED = {
    "x": "logical X errors against k bare qubits",
    "z": "logical Z errors against k bare qubits",
    "any": "any logical error against k bare qubits",
}


def configure(parser: argparse.ArgumentParser) -> None:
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
    options.add_run(parser)
    options.add_quiet(parser)
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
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
        seed=args.seed,
        threads=args.threads,
        progress=args.progress,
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
