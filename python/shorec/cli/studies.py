"""The commands for whole studies: `sweep`, `estimate`, `plot` and `reproduce`."""

import argparse
import json
import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

from shorec.analysis.estimates import ERRORS
from shorec.cli import options
from shorec.cli.options import noise_function
from shorec.options import AXES
from shorec.studies import SweepResult, estimate_sweep, plot, sweep
from shorec.studies.curves import X_AXES, gather
from shorec.studies.paper.cases import DISTANCES
from shorec.studies.paper.reproduction import reproduce
from shorec.studies.plotting import QUANTITIES, RATE_LABELS
from shorec.studies.sweeping import WORKER_TIMEOUT

_LEGEND_ROWS = 20
_FIGURE = Path("reproduction.png")


def sweep_flags(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser, many=True, axes=AXES)
    options.add_noise(parser, many=True)
    add = parser.add_argument
    add("--shots", type=options.count, metavar="N", help="stop each task at this many shots")
    add("--max-errors", type=options.count, metavar="N", help="or at this many errors")
    _add_study(parser, "a CSV file in sinter's format")


def sweep_command(args: argparse.Namespace) -> int:
    if args.shots is None and args.max_errors is None:
        raise ValueError("a sweep needs a budget: give --shots, --max-errors or both")
    results = sweep(
        args.code,
        args.decoder or "strong",
        args.p,
        args.shots,
        noise=noise_function(args),
        max_errors=args.max_errors,
        **_study_options(args),
    )
    if args.json:
        options.print_json([result.to_dict() for result in results])
    else:
        _print_table(results.text(), {seed for result in results for seed in result.seeds})
        if args.progress is None:  # Not on stdout, which a seed fixes.
            times = results.setup_seconds, results.sampling_seconds
            print("seconds: set-up {:.3g}, sampling {:.3g}".format(*times), file=sys.stderr)
    return 0


def _add_study(parser: argparse.ArgumentParser, out: str) -> None:
    """Add the flags that say where a study runs and is saved."""
    add = parser.add_argument
    add("--out", metavar="FILE", help=f"{out}; run again to resume")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    patience = "how long the cluster may be without workers (default: %(default)g)"
    add("--worker-timeout", type=float, default=WORKER_TIMEOUT, metavar="SECONDS", help=patience)
    options.add_sampling(parser)


def _study_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `sweep` and `estimate_sweep` share."""
    if args.scheduler is not None:
        # Dask logs a traceback on losing the scheduler, which the command reports in one line.
        logging.getLogger("distributed.client").disabled = True
    where = {"out": args.out, "client": args.scheduler, "worker_timeout": args.worker_timeout}
    return where | options.sampling_options(args) | options.experiment_options(args)


def _print_table(text: str, seeds: set[int]) -> None:
    print(text, f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, sorted(seeds)))}", sep="\n")


def estimate_flags(parser: argparse.ArgumentParser) -> None:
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
    _add_study(parser, "a CSV file for shorec plot")


def estimate_command(args: argparse.Namespace) -> int:
    noise = noise_function(args)
    rates: dict[str, Any] = {"ps": args.p, "noise": noise} if args.p else {"ps": noise(None)}
    points = estimate_sweep(
        args.code,
        args.decoder or "strong",
        rel_error=args.rel_error,
        errors=args.errors,
        max_shots=args.max_shots,
        **rates,
        **_study_options(args),
    )
    if args.json:
        options.print_json([point.to_dict() for point in points])
    else:
        _print_table(points.text(), {point.seed for point in points})
    return 0


def plot_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="from shorec sweep or shorec estimate")
    add("--out", type=Path, help="a .png, .svg or .pdf file (default: the first FILE, as .png)")
    add("-y", choices=QUANTITIES, help="draw one panel only (default: both, if there are counts)")
    add("-x", choices=X_AXES, help="the rate along the x axis (default: the one swept)")
    add("--errors", choices=RATE_LABELS, default="any", help="which to count (default: any)")
    add("--confidence", type=float, default=0.95, help="of bands and bounds (default: 0.95)")
    add("--slopes", action="store_true", help="label each curve with its exponent at low rates")
    add("--pseudothresholds", action="store_true", help="mark where each curve meets bare qubits")
    add("--ymin", type=float, metavar="RATE", help="the lowest error rate to show, such as 1e-15")


def plot_command(args: argparse.Namespace) -> int:
    from matplotlib.figure import Figure

    from shorec.studies.drawing import picture_format, save_picture

    if args.ymin is not None and not 0 < args.ymin < 1:
        raise ValueError(f"--ymin must lie between 0 and 1, got {args.ymin:g}")
    if args.y == "rounds" and (args.slopes or args.pseudothresholds or args.ymin):
        raise ValueError("--slopes, --pseudothresholds and --ymin are for rates, not -y rounds")
    results = gather(args.files)
    out: Path = args.out or args.files[0].with_suffix(".png")
    picture_format(out)
    if out.exists() and any(out.samefile(file) for file in args.files):
        raise ValueError(f"{out} is a sweep file; give another --out")

    has_counts = any(isinstance(result, SweepResult) for result in results)
    panels = [args.y] if args.y else QUANTITIES if has_counts else ["rate"]
    figure = Figure(figsize=(4.6 * len(panels), 4), layout="constrained")
    for y, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        shown = {"errors": args.errors, "x": args.x, "confidence": args.confidence}
        if y == "rate":
            shown |= {"slopes": args.slopes, "pseudothresholds": args.pseudothresholds}
        plot(results, ax, y=y, legend=False, **shown)
        if y == "rate" and args.ymin:
            highest = ax.dataLim.ymax
            if args.ymin >= highest:
                raise ValueError(f"--ymin {args.ymin:g} is above every rate, up to {highest:.2g}")
            ax.set_ylim(args.ymin, highest * (highest / args.ymin) ** 0.05)
    lines, labels = figure.axes[0].get_legend_handles_labels()
    columns = -(-len(lines) // _LEGEND_ROWS)
    style = {"fontsize": "small", "frameon": False, "handlelength": 3, "ncols": columns}
    figure.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.55), **style)
    save_picture(figure, out, dpi=200, bbox_inches="tight")
    print(out)
    return 0


def reproduce_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=_FIGURE,
        metavar="PATH",
        help="the figure, as .png, .svg or .pdf (default: %(default)s); or a directory, which gets"
        " the figure, the table and the numbers",
    )
    add(
        "--distances",
        type=int,
        choices=DISTANCES,
        metavar="D",
        help="some of 3, 5, 7 and 9 (default: all)",
        **options.SEVERAL,
    )
    add("--quick", action="store_true", help="fewer points, and pseudothresholds to 10%%")
    add("--history", action="store_true", help='add the recoveries "history" and "memory"')
    options.add_sampling(parser)


def reproduce_command(args: argparse.Namespace) -> int:
    from shorec.studies.drawing import picture_format, save_picture

    out: Path = args.out
    whole = out.is_dir() or not out.suffix
    path = out / _FIGURE if whole else out
    picture_format(path)
    _require_writable(path)

    found = reproduce(
        args.distances or DISTANCES,
        quick=args.quick,
        history=args.history,
        **options.sampling_options(args),
    )
    if args.json:
        options.print_json(found.to_dict())
    else:
        print(found, flush=True)

    save_picture(found.figure(), path, dpi=150)
    if whole:
        path.with_suffix(".md").write_text(f"{found}\n", encoding="utf-8")
        path.with_suffix(".json").write_text(json.dumps(found.to_dict()), encoding="utf-8")
    print(f"\nFigure: {path}   Seed: {found.seed}", file=sys.stderr if args.json else sys.stdout)
    return 0


def _require_writable(path: Path) -> None:
    """Fail now, not after the sampling."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") if path.exists() else tempfile.TemporaryFile(dir=path.parent):
            pass
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from error
