"""`shorec code`: check a code and show its parameters, generators and logical operators."""

import argparse
import json
import sys
import warnings

from shorec.codes import StabilizerCode, as_code, load_code
from shorec.codes.display import weight_range
from shorec.codes.families.catalogue import KNOWN_NAMES, is_code_name
from shorec.codes.matrices import LAYOUTS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=f"a code file, or a name: {KNOWN_NAMES}")
    parser.add_argument("hz_file", metavar="HZ_FILE", nargs="?", help="Hz, if FILE holds Hx")
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="how to read one matrix: " + "; ".join(f"{k}: {v}" for k, v in LAYOUTS.items()),
    )
    parser.add_argument("--distance", type=int, help="the distance, if it is too hard to compute")
    parser.add_argument("--qubits", type=int, help="n, if sparse strings or an alist leave it open")
    parser.add_argument("--json", action="store_true", help="print a record that --code can read")


def run(args: argparse.Namespace) -> int:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as remarks:
        code = _chosen_code(args)
    for remark in remarks:
        print(f"shorec code: warning: {remark.message}", file=sys.stderr)
    print(json.dumps(_record(code), indent=2) if args.json else _report(code))
    return 0


def _chosen_code(args: argparse.Namespace) -> StabilizerCode:
    if args.hz_file is None and is_code_name(args.file):
        code = as_code(args.file)
        if args.layout is not None:
            raise ValueError(f"--layout is for a matrix in a file, but {code.name} is a name")
        if args.distance not in (None, code.distance):
            raise ValueError(f"{code.name} has distance {code.distance}, not {args.distance}")
        if args.qubits not in (None, code.n):
            raise ValueError(f"{code.name} has {code.n} qubits, not {args.qubits}")
        return code
    if (args.hz_file, args.layout, args.distance, args.qubits) == (None,) * 4:
        return as_code(args.file)
    return load_code(args.file, args.hz_file, args.layout, args.distance, qubits=args.qubits)


def _record(code: StabilizerCode) -> dict[str, object]:
    fields = ("name", "n", "k", "distance", "is_css", "generators", "logical_x", "logical_z")
    return {field: getattr(code, field) for field in fields}


def _report(code: StabilizerCode) -> str:
    generators = code.generators
    span = weight_range(code.matrix)
    lines = [
        f"[[{code.n},{code.k},{code.distance}]]",
        f"{'CSS' if code.is_css else 'not CSS'}, t = {code.t}",
        f"generators: {len(generators)}, of rank {code.n - code.k} and weight {span}",
        *(f"  {generator}" for generator in generators),
    ]
    if code.k:
        lines += ["logical X:", *(f"  {operator}" for operator in code.logical_x)]
        lines += ["logical Z:", *(f"  {operator}" for operator in code.logical_z)]
    return "\n".join(lines)
