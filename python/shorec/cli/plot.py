"""`shorec plot`."""

import argparse
from pathlib import Path

from shorec.studies import plot, read_sweep
from shorec.studies.plots.drawing import picture_format, save_picture
from shorec.studies.plots.series import AXES
from shorec.studies.plots.sweep_plot import QUANTITIES, RATE_LABELS

_LEGEND_ROWS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="from shorec sweep")
    parser.add_argument(
        "--out", type=Path, help="a .png, .svg or .pdf file (default: the first FILE, as .png)"
    )
    parser.add_argument("-y", choices=QUANTITIES, help="draw one panel only (default: both)")
    parser.add_argument(
        "-x", choices=AXES, help="the rate along the x axis (default: the one swept)"
    )
    parser.add_argument(
        "--errors", choices=RATE_LABELS, default="any", help="which to count (default: any)"
    )
    parser.add_argument(
        "--confidence", type=float, default=0.95, help="of bands and bounds (default: 0.95)"
    )


def run(args: argparse.Namespace) -> int:
    from matplotlib.figure import Figure

    results = read_sweep(*args.files)
    out: Path = args.out or args.files[0].with_suffix(".png")
    picture_format(out)
    if out.exists() and any(out.samefile(file) for file in args.files):
        raise ValueError(f"{out} is a sweep file; give another --out")

    panels = [args.y] if args.y else QUANTITIES
    figure = Figure(figsize=(4.6 * len(panels), 4), layout="constrained")
    for y, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        options = {"errors": args.errors, "x": args.x, "confidence": args.confidence}
        plot(results, ax, y=y, legend=False, **options)
    lines, labels = figure.axes[0].get_legend_handles_labels()
    columns = -(-len(lines) // _LEGEND_ROWS)
    style = {"fontsize": "small", "frameon": False, "handlelength": 3, "ncols": columns}
    figure.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.55), **style)
    save_picture(figure, out, dpi=200, bbox_inches="tight")
    print(out)
    return 0
