"""The `shorec` command. Each subcommand is two functions, `NAME_flags` and `NAME_command`."""

from shorec.cli.dispatch import main

__all__ = ["main"]
