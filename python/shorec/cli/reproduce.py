"""`shorec reproduce`."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from shorec.cli import options
from shorec.studies.paper.cases import DISTANCES
from shorec.studies.paper.reproduction import reproduce

_FIGURE = Path("reproduction.png")


def configure(parser: argparse.ArgumentParser) -> None:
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
    options.add_run(parser)
    options.add_quiet(parser)
    add("--json", action="store_true", help="print every number as JSON, not the table")


def run(args: argparse.Namespace) -> int:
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
        seed=args.seed,
        threads=args.threads,
        progress=args.progress,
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
