"""What the commands that read and write maps share: their options, and a grid in words."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wayfield.cli.terminal import add_options
from wayfield.formats import LoadSettings
from wayfield.formats.maps.saving import GRIDMAP_FORMATS
from wayfield.grid import FREE, OCCUPIED, UNKNOWN, Grid

OUTPUT_HELP = "the map to write: .yaml (map_server), .gridmap (MRPT) or .png (a picture)"


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add_options(parser, LoadSettings(), "occupied_threshold", "free_threshold", "graded")


def add_format_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=GRIDMAP_FORMATS,
        default="",
        help="what a .gridmap holds (default: mrpt)",
    )


def grid_facts(grid: Grid) -> dict[str, Any]:
    occupied, free, unknown = (
        int(np.count_nonzero(grid.cells == value)) for value in (OCCUPIED, FREE, UNKNOWN)
    )
    return {
        "width": grid.width,
        "height": grid.height,
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "occupied": occupied,
        "free": free,
        "unknown": unknown,
        "graded": grid.cells.size - occupied - free - unknown,
    }


def grid_words(facts: dict[str, Any]) -> str:
    """Three indented lines for the facts of `grid_facts`."""
    width, height, step = facts["width"], facts["height"], facts["resolution"]
    x, y, yaw = facts["origin"]
    kinds = ["occupied", "free", "unknown", *["graded"] * bool(facts["graded"])]
    return (
        f"  {width} × {height} cells of {step:g} m, or {width * step:.5g} × {height * step:.5g} m\n"
        f"  origin at ({x:.10g}, {y:.10g}){f', turned by {yaw:g} rad' if yaw else ''}\n"
        f"  {', '.join(f'{facts[kind]:,} {kind}' for kind in kinds)}"
    )


def written(files: Sequence[Path]) -> str:
    return f"wrote {' and '.join(map(str, files))}"
