"""The command line, which docs/command-line.md describes."""

from intdft._cli.run import main

__all__ = ["main"]
