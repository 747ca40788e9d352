"""Other spellings of the flags: sinter's, plurals, and underscores for hyphens."""

from collections.abc import Collection, Sequence

from shorec._arguments import did_you_mean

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


def respelt(words: Sequence[str], flags: Collection[str], takes_files: bool) -> list[str]:
    """The words after a subcommand, with each flag as one of its own `flags` if it has a match.

    They are not flags of their own, or an abbreviation such as --dec would become ambiguous.

    >>> respelt(["--max_shots=10", "--processes", "auto"], ["--shots", "--threads"], False)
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


def flag_hint(words: Sequence[str], flags: Collection[str]) -> str:
    """The flag that the first near miss among these words was meant to be."""
    names = {flag.lstrip("-"): flag for flag in flags}
    for word in words:
        if word.startswith("-") and (hint := did_you_mean(word.lstrip("-").split("=")[0], names)):
            return hint
    return ""
