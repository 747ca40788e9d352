"""Pick the subcommand, and turn bad input into one message and exit status 2."""

import argparse
import importlib
import os
import re
import sys
import traceback
import warnings
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

import shorec
from shorec._status import line_given_up, waiting

COMMANDS = {
    "run": "Simulate shots, and report the logical error rate and the mean rounds.",
    "code": "Check a code, and print [[n,k,d]], its generators and its logical operators.",
    "circuit": "Print one round, as Cirq diagrams or as Stim text.",
    "verify": "Prove a protocol fault tolerant (exit 0), refute it (1), or run out of budget (3).",
    "sweep": "Sample codes, decoders and rates into a file that can be resumed and plotted.",
    "estimate": "Estimate rates too small to count, into a file that can be resumed and plotted.",
    "plot": "Plot the error rates and mean rounds in the files of sweep and estimate.",
    "threshold": "Find the pseudothreshold: the error rate below which a code beats a bare qubit.",
    "reproduce": "Redo the paper's table and figure, with the published values beside ours.",
    "cache": "Show or clear the compiled circuits that are kept between runs.",
}
_MODULES = {
    **dict.fromkeys(["run", "verify", "threshold"], "experiments"),
    **dict.fromkeys(["sweep", "estimate", "plot", "reproduce"], "studies"),
    **dict.fromkeys(["code", "circuit", "cache"], "inspection"),
}
# Sinter's, and plurals. Underscores may stand for hyphens too.
_SPELLINGS = {
    "--max-shots": "--shots",
    "--processes": "--threads",
    "--save-resume-filepath": "--out",
    "--codes": "--code",
    "--decoders": "--decoder",
    "--gadgets": "--gadget",
    "--recoveries": "--recovery",
    "-n": "--shots",
}


class _Parser(argparse.ArgumentParser):
    hint = ""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before 3.14 argparse takes -1e-3 for a flag, and says that a value is missing.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        try:
            super()._check_value(action, value)
        except argparse.ArgumentError as error:
            from shorec._arguments import did_you_mean

            error.message += did_you_mean(value, map(str, action.choices or ()))
            raise

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}{self.hint} (see {self.prog} --help)\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read a command line. Only a subcommand that it names is imported, so --help is quick."""
    parser = _Parser(
        prog="shorec", description="Simulate and verify adaptive Shor-style error correction."
    )
    parser.add_argument("--version", action="version", version=f"shorec {shorec.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in argv:
            module = importlib.import_module(f"shorec.cli.{_MODULES[name]}")
            getattr(module, f"{name}_flags")(command)
            command.set_defaults(run=getattr(module, f"{name}_command"))
    if not argv or argv[0] not in COMMANDS:
        return parser.parse_args(argv)
    command = commands.choices[argv[0]]
    flags = command._option_string_actions
    words = _respelt(argv[1:], flags, takes_files=argv[0] == "plot")
    # A mistyped flag that is required would otherwise be reported only as missing.
    unmatched = [word for word in words if not any(f.startswith(word.split("=")[0]) for f in flags)]
    command.hint = _flag_hint(unmatched, flags)
    args, unknown = parser.parse_known_args([argv[0], *words])
    if unknown:
        command.error(f"unrecognized arguments: {' '.join(unknown)}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    args = parse(sys.argv[1:] if argv is None else argv)
    from shorec.cli.loading import load_own_parts  # only now, so that --help is quick

    def show(message: Warning | str, *_: object, **__: object) -> None:
        with line_given_up():
            print(f"shorec {args.command}: warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            with waiting("loading", getattr(args, "progress", None)):
                load_own_parts(args)
            status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python's own last flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, ImportError) as error:
        notes = getattr(error, "__notes__", ())
        print(f"shorec {args.command}: error: {error}", *notes, sep="\n  ", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"shorec {args.command}: interrupted", file=sys.stderr)
        return 130
    except Exception:  # Python's own status would be 1, which from `verify` means refuted.
        traceback.print_exc()
        return 2
    return status


def _respelt(words: Sequence[str], flags: Collection[str], takes_files: bool) -> list[str]:
    """The words after a subcommand, with each flag as one of its own `flags` if it has a match.

    They are not flags of their own, or an abbreviation such as --dec would become ambiguous.

    >>> _respelt(["--max_shots=10", "--processes", "auto"], ["--shots", "--threads"], False)
    ['--shots=10']
    """
    found: list[str] = []
    for index, word in enumerate(words):
        if word == "--":
            return [*found, *words[index:]]
        flag, equals, value = word.partition("=")
        if flag.startswith("-") and flag not in flags:
            plain = flag.replace("_", "-")
            if plain == "--in" and takes_files:  # sinter plot's
                found += [value] * bool(value)
                continue
            flag = next((f for f in (plain, _SPELLINGS.get(plain)) if f and f in flags), flag)
        found.append(flag + equals + value)
        if found[-2:] == ["--threads", "auto"]:
            del found[-2:]
        elif found[-1] == "--threads=auto":
            del found[-1]
    return found


def _flag_hint(words: Sequence[str], flags: Collection[str]) -> str:
    """The flag that the first near miss among these words was meant to be."""
    from shorec._arguments import did_you_mean

    names = {flag.lstrip("-"): flag for flag in flags}
    for word in words:
        if word.startswith("-") and (hint := did_you_mean(word.lstrip("-").split("=")[0], names)):
            return hint
    return ""
