"""`shorec estimate`."""

import argparse
import logging
from typing import Any

from shorec.analysis.arguments import ERRORS
from shorec.cli import options
from shorec.cli.noise_flags import noise_function
from shorec.options import AXES
from shorec.studies import estimate_sweep
from shorec.studies.sweeping import WORKER_TIMEOUT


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
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    patience = "how long the cluster may be without workers (default: %(default)g)"
    add("--worker-timeout", type=float, default=WORKER_TIMEOUT, metavar="SECONDS", help=patience)
    options.add_quiet(parser)
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    if args.scheduler is not None:
        # It logs a traceback on losing the scheduler, which is reported in one line.
        logging.getLogger("distributed.client").disabled = True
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
        client=args.scheduler,
        worker_timeout=args.worker_timeout,
        progress=args.progress,
        **rates,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json([point.to_dict() for point in points])
    else:
        seeds = sorted({str(point.seed) for point in points})
        print(points.text(), f"seed{'s' * (len(seeds) > 1)} {', '.join(seeds)}", sep="\n")
    return 0
