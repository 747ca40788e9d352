"""`shorec plot`."""

import argparse
from pathlib import Path

from shorec.studies import SweepResult, plot
from shorec.studies.curves import X_AXES, gather
from shorec.studies.plotting import QUANTITIES, RATE_LABELS

_LEGEND_ROWS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="from shorec sweep or shorec estimate"
    )
    parser.add_argument(
        "--out", type=Path, help="a .png, .svg or .pdf file (default: the first FILE, as .png)"
    )
    parser.add_argument(
        "-y", choices=QUANTITIES, help="draw one panel only (default: both, if there are counts)"
    )
    parser.add_argument(
        "-x", choices=X_AXES, help="the rate along the x axis (default: the one swept)"
    )
    parser.add_argument(
        "--errors", choices=RATE_LABELS, default="any", help="which to count (default: any)"
    )
    parser.add_argument(
        "--confidence", type=float, default=0.95, help="of bands and bounds (default: 0.95)"
    )
    parser.add_argument(
        "--slopes", action="store_true", help="label each curve with its exponent at low rates"
    )
    parser.add_argument(
        "--pseudothresholds", action="store_true", help="mark where each curve meets bare qubits"
    )
    parser.add_argument(
        "--ymin", type=float, metavar="RATE", help="the lowest error rate to show, such as 1e-15"
    )


def run(args: argparse.Namespace) -> int:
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
        options = {"errors": args.errors, "x": args.x, "confidence": args.confidence}
        if y == "rate":
            options |= {"slopes": args.slopes, "pseudothresholds": args.pseudothresholds}
        plot(results, ax, y=y, legend=False, **options)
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
