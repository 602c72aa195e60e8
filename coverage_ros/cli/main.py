"""Parse the command line, run one subcommand, and turn its outcome into an exit status."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ..core.errors import InputError
from ..scenario.share import share_path
from . import control, plan, reproduce, run, simulate


def _version() -> str:
    """From package.xml, which every kind of install has, and which setup.py reads too."""
    manifest = share_path("package.xml").read_text(encoding="utf-8")
    return manifest.partition("<version>")[2].partition("<")[0]


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="coverage-ros",
        description="Spread robots optimally along a line under a density ρ.",
        epilog="Exit status: 0 done, 1 did not settle or a process failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {_version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (run, simulate, plan, reproduce, control):
        module.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ρ and Φ
    arguments = argument_parser().parse_args(argv)
    try:
        return int(arguments.execute(arguments))
    except InputError as error:
        print(f"coverage-ros: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("coverage-ros: interrupted", file=sys.stderr)
        return 1
    except BrokenPipeError:  # piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
