"""Parses the command line, runs one command, and reports its result or its failure.

A command is a module with a one-line docstring, `add_arguments(parser)`, and `run(args)`, which
returns a `Summary`.
"""

import argparse
import io
import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from wayfield import __version__
from wayfield.errors import SettingsError, WayfieldError

COMMANDS = (
    "explore",
    "go",
    "slam",
    "map",
    "localize",
    "plan",
    "info",
    "convert",
    "generate",
    "sonar",
    "semantic",
    "check",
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
    """Exit status: 0 done, 1 failed or bad input, 2 bad options, 130 interrupted, 141 unread."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the summary.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except WayfieldError as error:
        return _fail(error, 2 if isinstance(error, SettingsError) else 1)
    except MemoryError:
        return _fail(
            "there is not enough memory: a coarser resolution or a smaller input needs less"
        )
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _run(words: list[str]) -> int:
    # Only the chosen command is imported, so that each starts quickly.
    names = words[:1] if words and words[0] in COMMANDS else COMMANDS
    args = build_parser(names).parse_args(words)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        summary = args.run(args)
    print(json.dumps(summary.facts, allow_nan=False) if args.json else summary.text)
    return 0 if summary.succeeded else 1


def _fail(cause: object, status: int = 1) -> int:
    print(f"wayfield: {cause}", file=sys.stderr)
    return status
