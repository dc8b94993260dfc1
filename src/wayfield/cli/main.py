"""Parses the command line, runs one command, and reports its result or its failure.

A command is a module with a one-line docstring, `add_arguments(parser)`, and `run(args)`, which
returns a `Summary`.
"""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from wayfield import __version__
from wayfield.errors import SettingsError, WayfieldError

COMMANDS = (
    "explore",
    "slam",
    "map",
    "localize",
    "plan",
    "info",
    "convert",
    "generate",
    "sonar",
    "semantic",
    "run",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def build_parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = _Parser(prog="wayfield", description="From raw sensors to a map, a goal and a path.")
    parser.add_argument("--version", action="version", version=f"wayfield {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in names:
        module = import_module(f"wayfield.cli.{name}")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object instead")
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"wayfield: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 failed or bad input, 2 bad options, 130 interrupted."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    # Only the chosen command is imported, so that each starts quickly.
    names = words[:1] if words and words[0] in COMMANDS else COMMANDS
    try:
        args = build_parser(names).parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            summary = args.run(args)
    except WayfieldError as error:
        print(f"wayfield: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 1
    except KeyboardInterrupt:
        print("wayfield: interrupted", file=sys.stderr)
        return 130
    print(json.dumps(summary.facts, allow_nan=False) if args.json else summary.text)
    return 0 if summary.succeeded else 1
