"""The `shorec` command. Each subcommand is a module with `configure` and `run`."""

from shorec.cli.dispatch import main

__all__ = ["main"]
