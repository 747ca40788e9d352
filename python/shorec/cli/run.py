"""`shorec run`."""

import argparse

from shorec._arguments import whole_number
from shorec.cli import options
from shorec.options import OPTIONS, is_unstated
from shorec.sampling.run import MAX_SHOTS, run_shots


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    options.add_noise(parser)
    add = parser.add_argument
    add("--shots", type=options.count, default=10**6, metavar="N", help="default: 1e6")
    options.add_options(parser, "max_errors")
    options.add_run(parser)
    options.add_quiet(parser)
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
        progress=args.progress,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json({"p": args.p, **result.to_dict()})
    else:
        heading = f"{result.settings['code']}, {args.typed['decoder']} decoder"
        heading += "" if args.p is None else f", p = {args.p:g}"
        print(", ".join([heading, *_changes(args)]), result, sep="\n")
    return 0


def _changes(args: argparse.Namespace) -> list[str]:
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
