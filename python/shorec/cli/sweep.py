"""`shorec sweep`."""

import argparse
import logging
import sys
from typing import Any

from shorec.cli import options
from shorec.cli.noise_flags import noise_function
from shorec.options import AXES
from shorec.studies import sweep
from shorec.studies.sweeping import WORKER_TIMEOUT
from shorec.studies.tables import SweepResults


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser, many=True, axes=AXES)
    options.add_noise(parser, many=True)
    add = parser.add_argument
    add("--shots", type=options.count, metavar="N", help="stop each task at this many shots")
    add("--max-errors", type=options.count, metavar="N", help="or at this many errors")
    add("--out", metavar="FILE", help="a CSV file in sinter's format; run again to resume")
    options.add_run(parser)
    add_cluster(parser)
    options.add_quiet(parser)
    add("--json", action="store_true", help="print JSON")


def add_cluster(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    patience = "how long the cluster may be without workers (default: %(default)g)"
    add("--worker-timeout", type=float, default=WORKER_TIMEOUT, metavar="SECONDS", help=patience)


def cluster_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `add_cluster` stands for."""
    if args.scheduler is not None:
        # Dask logs a traceback on losing the scheduler, which the command reports in one line.
        logging.getLogger("distributed.client").disabled = True
    return {"client": args.scheduler, "worker_timeout": args.worker_timeout}


def run(args: argparse.Namespace) -> int:
    if args.shots is None and args.max_errors is None:
        raise ValueError("a sweep needs a budget: give --shots, --max-errors or both")
    results = sweep(
        args.code,
        args.decoder or "strong",
        args.p,
        args.shots,
        noise=noise_function(args),
        max_errors=args.max_errors,
        out=args.out,
        seed=args.seed,
        threads=args.threads,
        progress=args.progress,
        **cluster_options(args),
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json([result.to_dict() for result in results])
    else:
        print(_table(results))
        if args.progress is None:  # Not on stdout, which a seed fixes.
            times = results.setup_seconds, results.sampling_seconds
            print("seconds: set-up {:.3g}, sampling {:.3g}".format(*times), file=sys.stderr)
    return 0


def _table(results: SweepResults) -> str:
    seeds = sorted({seed for result in results for seed in result.seeds})
    footer = f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
    return f"{results.text()}\n{footer}"
