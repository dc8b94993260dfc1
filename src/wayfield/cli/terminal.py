"""What every command shares: options made from settings, a progress bar, and its summary."""

import argparse
import sys
from dataclasses import dataclass
from typing import Any, NoReturn

from tqdm import tqdm

from wayfield.settings import S, Settings, flatten, updated

_PLACEHOLDERS = {int: "N", float: "X", str: "NAME"}


@dataclass(frozen=True)
class Summary:
    """A command's result: a few lines for a person, and the facts for `--json`."""

    text: str
    facts: dict[str, Any]
    succeeded: bool = True


def add_options(parser: argparse.ArgumentParser, defaults: Settings, *names: str) -> None:
    """Offer the named settings as options: `max_range` becomes `--max-range`."""
    known = {name: (spec, value) for name, spec, value in flatten(defaults)}
    for name in names:
        spec, value = known[name]
        unit = f", in {spec.unit}" if spec.unit else ""
        brief = f"{value:g}" if isinstance(value, float) else value
        shown = f" (default: {brief})" if value not in ("", ()) else ""
        details: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if spec.item is not bool:
            details = {"type": spec.item, "choices": spec.choices or None}
            details["metavar"] = None if spec.choices else _PLACEHOLDERS[spec.item]
        if spec.is_list:
            details["nargs"] = "+"
        parser.add_argument(
            "--" + name.rpartition(".")[2].replace("_", "-"),
            dest=name,
            help=f"{spec.description}{unit}{shown}".replace("%", "%%"),
            **details,
        )


def with_options(defaults: S, args: argparse.Namespace) -> S:
    """`defaults`, with the options of `add_options` that the user gave."""
    return updated(defaults, {k: v for k, v in vars(args).items() if v is not None})


def progress(description: str, unit: str, total: float | None = None) -> "tqdm[NoReturn]":
    """A bar on standard error that appears only when the work is long, and slowly in a log."""
    interval = 0.2 if sys.stderr.isatty() else 5.0
    return tqdm(
        desc=description, unit=unit, total=total, delay=1.0, mininterval=interval, leave=False
    )
