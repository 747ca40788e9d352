"""`shorec sweep`."""

import argparse
import logging

from shorec.cli import options
from shorec.studies import SweepResult, sweep
from shorec.studies.sweeping import WORKER_TIMEOUT


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser, many=True)
    options.add_noise(parser, many=True)
    add = parser.add_argument
    add("--shots", type=options.count, metavar="N", help="stop each task at this many shots")
    add("--max-errors", type=options.count, metavar="N", help="or at this many errors")
    add("--out", metavar="FILE", help="a CSV file in sinter's format; run again to resume")
    options.add_run(parser)
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add(
        "--worker-timeout",
        type=float,
        default=WORKER_TIMEOUT,
        metavar="SECONDS",
        help="how long the cluster may be without workers (default: %(default)g)",
    )
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    if args.shots is None and args.max_errors is None:
        raise ValueError("a sweep needs a budget: give --shots, --max-errors or both")
    if args.scheduler is not None:
        # It logs a traceback on losing the scheduler, which the sweep reports in one line.
        logging.getLogger("distributed.client").disabled = True
    results = sweep(
        args.code,
        args.decoder or "strong",
        [options.noise_model(args, p) for p in args.p],
        args.shots,
        max_errors=args.max_errors,
        out=args.out,
        seed=args.seed,
        threads=args.threads,
        client=args.scheduler,
        worker_timeout=args.worker_timeout,
        **options.experiment_options(args),
    )
    # -p as typed: with --noise gate2=..., a result's own p is that rate instead.
    ps = args.p * (len(results) // len(args.p))
    if args.json:
        options.print_json([{**r.to_dict(), "p": p} for r, p in zip(results, ps, strict=True)])
    else:
        print(_table(results, ps))
    return 0


def _table(results: list[SweepResult], ps: list[float]) -> str:
    rows = [("code", "decoder", "p", "shots", "errors", "rate", "95% interval", "mean rounds")]
    for result, p in zip(results, ps, strict=True):
        names = result.code, result.decoder
        counts = f"{result.shots:,}", f"{result.errors:,}"
        rate = f"{result.logical_error_rate:.3e}", "{:.2e} to {:.2e}".format(*result.interval())
        rows.append((*names, f"{p:g}", *counts, *rate, f"{result.mean_rounds:.4f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    line = "  ".join(f"{{:{side}{width}}}" for side, width in zip("<<>>>>>>", widths, strict=True))
    seeds = sorted({seed for result in results for seed in result.seeds})
    footer = f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
    return "\n".join([*(line.format(*row) for row in rows), footer])
