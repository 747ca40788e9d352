"""`shorec run`."""

import argparse
import inspect

from shorec._arguments import whole_number
from shorec.cli import options
from shorec.sampling.run import MAX_SHOTS, run_shots


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    options.add_noise(parser)
    add = parser.add_argument
    add("--shots", type=options.count, default=10**6, metavar="N", help="default: 1e6")
    add("--max-errors", type=options.count, metavar="N", help="stop early at this many errors")
    options.add_run(parser)
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    result = run_shots(
        args.code,
        args.decoder,
        options.noise_model(args, args.p),
        whole_number("--shots", args.shots, 0, MAX_SHOTS),
        seed=args.seed,
        threads=args.threads,
        max_errors=args.max_errors,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json({"p": args.p, **result.to_dict()})
    else:
        heading = f"{result.settings['code']}, {args.decoder} decoder, p = {args.p:g}"
        print(", ".join([heading, *_changes(args)]), result, sep="\n")
    return 0


def _changes(args: argparse.Namespace) -> list[str]:
    """Whatever else was given that changes the experiment."""
    defaults = inspect.signature(run_shots).parameters
    usual = {**{name: item.default for name, item in defaults.items()}, "gadget": "shor"}
    given = {**options.experiment_options(args), "noisy_hadamards": args.noisy_hadamards}
    changed = [pair for pair in given.items() if pair[1] != usual.get(pair[0], False)]
    return [f"{name} = {value}" for name, value in (*args.noise, *changed)]
