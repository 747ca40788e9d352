"""`shorec estimate`."""

import argparse
from typing import Any

from shorec.analysis.arguments import ERRORS
from shorec.cli import options
from shorec.cli.noise_flags import noise_function
from shorec.cli.sweep import add_cluster, cluster_options
from shorec.options import AXES
from shorec.studies import estimate_sweep


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser, many=True, axes=AXES)
    options.add_noise(parser, many=True, required=False)
    add = parser.add_argument
    add("--errors", choices=ERRORS, default="any", help="which to count (default: any)")
    add(
        "--rel-error",
        type=float,
        default=0.1,
        metavar="FRACTION",
        help="the largest standard error, as a fraction of the rate (default: %(default)s)",
    )
    add("--max-shots", type=options.count, metavar="N", help="budget of each code and decoder")
    add("--out", metavar="FILE", help="a CSV file for shorec plot; run again to resume")
    options.add_run(parser)
    add_cluster(parser)
    options.add_quiet(parser)
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    noise = noise_function(args)
    rates: dict[str, Any] = {"ps": args.p, "noise": noise} if args.p else {"ps": noise(None)}
    points = estimate_sweep(
        args.code,
        args.decoder or "strong",
        rel_error=args.rel_error,
        errors=args.errors,
        max_shots=args.max_shots,
        out=args.out,
        seed=args.seed,
        threads=args.threads,
        progress=args.progress,
        **cluster_options(args),
        **rates,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json([point.to_dict() for point in points])
    else:
        seeds = sorted({str(point.seed) for point in points})
        print(points.text(), f"seed{'s' * (len(seeds) > 1)} {', '.join(seeds)}", sep="\n")
    return 0
