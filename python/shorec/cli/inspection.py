"""The commands that show something and run no shots: `code`, `circuit` and `cache`."""

import argparse
import json
import sys

import stim

from shorec._disk_cache import cache_folder, cached_files, clear_cache
from shorec._display import padded
from shorec.circuits.cirq_export import noisy_parts, records_of
from shorec.circuits.compile.rounds import Round, compile_round
from shorec.circuits.gadgets import GADGETS
from shorec.circuits.stim_export import stim_source
from shorec.cli import options
from shorec.cli.options import is_plain
from shorec.codes import StabilizerCode, as_code, load_code
from shorec.codes.catalogue import KNOWN_NAMES, is_code_name
from shorec.codes.matrices import LAYOUTS
from shorec.codes.stabilizer_code import weight_range


def code_flags(parser: argparse.ArgumentParser) -> None:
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


def code_command(args: argparse.Namespace) -> int:
    code = _chosen_code(args)
    print(json.dumps(_code_record(code), indent=2) if args.json else _code_report(code))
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


def _code_record(code: StabilizerCode) -> dict[str, object]:
    fields = ("name", "n", "k", "distance", "is_css", "generators", "logical_x", "logical_z")
    return {field: getattr(code, field) for field in fields}


def _code_report(code: StabilizerCode) -> str:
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


def circuit_flags(parser: argparse.ArgumentParser) -> None:
    options.add_code(parser)
    add = parser.add_argument
    add("--gadget", default="shor", help=f"{', '.join(GADGETS)}, or a file of a whole round")
    add("--format", choices=["cirq", "stim"], help="default: cirq, or stim with --rounds")
    add("--rounds", type=options.count, metavar="R", help="print a Stim memory experiment")
    add("--basis", choices=["X", "Z"], default="Z", help="of its observables (default: Z)")
    options.add_noise(parser, required=False)


def circuit_command(args: argparse.Namespace) -> int:
    p = 0.0 if args.p is None and all(map(is_plain, args.noise)) else args.p
    noise = options.noise_model(args, p)
    has_input = noise.input or any(place.field == "input" for place in noise.places)
    if has_input and args.rounds is None:
        raise ValueError("input noise strikes once a shot, so it is no part of a round")
    is_memory = args.rounds is not None or args.basis != "Z"
    if is_memory and args.format == "cirq":
        raise ValueError("a memory experiment is written for Stim, so it has no --format cirq")
    round_ = compile_round(as_code(args.code), args.gadget)
    titles = [f"generator {index}: {text}" for index, text in enumerate(round_.code.generators)]
    if is_memory or args.format == "stim":
        source = stim_source(round_, noise, args.rounds, args.basis)
        notes = _bit_table(round_) if is_memory else _record_notes(round_, titles)
        print(*(f"# {note}".rstrip() for note in notes), source, sep="\n")
        return 0
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    circuits = list(noisy_parts(round_, noise))
    for title, circuit in zip(["the round"] if round_.whole else titles, circuits, strict=True):
        diagram = circuit.to_text_diagram(use_unicode_characters=unicode, precision=None)
        print(title, diagram, sep="\n\n", end="\n\n")
    print(*_bit_table(round_), sep="\n")
    return 0


def _record_notes(round_: Round, titles: list[str]) -> list[str]:
    records, notes = records_of(round_), []
    for index, (title, syndrome) in enumerate(zip(titles, records.syndrome, strict=True)):
        checks = [] if round_.whole else records.checks[index]
        notes.append(f"{title}, from records {syndrome}" + f"; checks {checks}" * bool(checks))
    return [*notes, "", *_bit_table(round_)]


def _bit_table(round_: Round) -> list[str]:
    generators = [stim.PauliString(text) for text in round_.code.generators]
    rows = [("bit", "role", "measurements", "reads")]
    for bit in round_.bits:
        product = stim.PauliString(round_.code.n)
        for generator in bit.reads:
            product *= generators[generator]
        letters = "*".join(f"{'IXYZ'[product[q]]}{q}" for q in product.pauli_indices()) or "I"
        factors = "*".join(f"g{generator}" for generator in bit.reads)
        reads = f"{factors} = {'-' * (product.sign == -1)}{letters}" if bit.reads else "nothing"
        # A key is the user's text, and a line break in it would end a comment in Stim.
        name = bit.name if bit.name.isprintable() else ascii(bit.name)
        rows.append((name or "-", bit.role, " ".join(map(str, bit.measurements)), reads))
    return ["  ".join(row).rstrip() for row in padded(rows, left=4)]


def cache_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--clear", action="store_true", help="delete what is kept")
    parser.epilog = "The environment variable SHOREC_CACHE names another folder, or is off."


def cache_command(args: argparse.Namespace) -> int:
    if (folder := cache_folder()) is None:
        print("The cache is off.")
    elif args.clear:
        print(f"{folder}: deleted {clear_cache()} files")
    else:
        sizes = [status.st_size for status in cached_files().values()]
        print(f"{folder}: {len(sizes)} files, {sum(sizes):,} bytes")
    return 0
