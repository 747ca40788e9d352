"""`shorec circuit`: print one round."""

import argparse
import sys

from shorec.circuits.cirq_round import noisy_gadgets
from shorec.circuits.gadgets import GADGETS
from shorec.circuits.rounds import round_records
from shorec.circuits.stim_round import stim_source
from shorec.cli import options
from shorec.codes import as_code


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--code", required=True, help="a name such as steane or color:5, or a file")
    add("--gadget", choices=list(GADGETS), default="shor", help="default: %(default)s")
    add("--format", choices=["cirq", "stim"], default="cirq", help="default: %(default)s")
    options.add_noise(parser, required=False)


def run(args: argparse.Namespace) -> int:
    noise = options.noise_model(args, 0.0 if args.p is None else args.p)
    if noise.input:
        raise ValueError("input noise strikes once a shot, so it is no part of a round")
    code = as_code(args.code)
    titles = [f"generator {index}: {text}" for index, text in enumerate(code.generators)]
    if args.format == "stim":
        records = round_records(code, args.gadget)
        for title, syndrome, checks in zip(titles, *records, strict=True):
            print(f"# {title}, from records {syndrome}" + f"; checks {checks}" * bool(checks))
        print(stim_source(code, noise, args.gadget))
        return 0
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    for title, circuit in zip(titles, noisy_gadgets(code, noise, args.gadget), strict=True):
        diagram = circuit.to_text_diagram(use_unicode_characters=unicode, precision=None)
        print(title, diagram, sep="\n\n", end="\n\n")
    return 0
