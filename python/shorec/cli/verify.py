"""`shorec verify`."""

import argparse

from shorec.cli import options
from shorec.verification.verdict import CONDITIONS
from shorec.verification.verifier import DEFAULT_BUDGET, verify

_STATUS = {True: 0, False: 1, None: 3}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_experiment(parser)
    add = parser.add_argument
    add("--conditions", choices=CONDITIONS, default="strong", help="default: %(default)s")
    add(
        "--budget",
        type=options.count,
        default=DEFAULT_BUDGET,
        metavar="STEPS",
        help="work to spend before giving up (default: %(default).0e)",
    )
    add("--idle", action="store_true", help="let waiting qubits fail too")
    add("--exhaustive", action="store_true", help="skip the proof and try every case")
    options.add_quiet(parser)
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    verdict = verify(
        args.code,
        args.decoder,
        args.conditions,
        budget=args.budget,
        idle=args.idle,
        exhaustive=args.exhaustive,
        progress=args.progress,
        **options.experiment_options(args),
    )
    if args.json:
        options.print_json(verdict.to_dict())
    else:
        print(verdict)
    return _STATUS[verdict.holds]
