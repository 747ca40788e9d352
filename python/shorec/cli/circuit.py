"""`shorec circuit`: print one round, with the role of each bit and what it reads."""

import argparse
import sys

import stim

from shorec.circuits.compile.rounds import Round, compile_round
from shorec.circuits.export.cirq_round import noisy_parts
from shorec.circuits.export.records import records_of
from shorec.circuits.export.stim_circuits import stim_source
from shorec.circuits.gadgets import GADGETS
from shorec.cli import options
from shorec.cli.noise_flags import is_plain
from shorec.codes import as_code


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--code", required=True, help="a name such as steane or color:5, or a file")
    add("--gadget", default="shor", help=f"{', '.join(GADGETS)}, or a file of a whole round")
    add("--format", choices=["cirq", "stim"], help="default: cirq, or stim with --rounds")
    add("--rounds", type=options.count, metavar="R", help="print a Stim memory experiment")
    add("--basis", choices=["X", "Z"], default="Z", help="of its observables (default: Z)")
    options.add_noise(parser, required=False)


def run(args: argparse.Namespace) -> int:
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
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
