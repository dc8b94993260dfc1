"""Write a map in another format, turned and shifted if asked."""

import argparse
import math
import warnings
from os.path import realpath
from pathlib import Path

from wayfield.cli.map_summary import (
    OUTPUT_HELP,
    add_format_option,
    add_reading_options,
    grid_facts,
    grid_words,
    written,
)
from wayfield.cli.terminal import Summary, with_options
from wayfield.errors import FileError
from wayfield.formats import LoadSettings, check_map_path, load_map, save_map
from wayfield.formats.io.atomic import check_writable
from wayfield.formats.io.inputs import expanded
from wayfield.formats.maps.saving import image_for, image_of
from wayfield.grid.resample import aligned


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", help="a map of any format")
    parser.add_argument("output", help=OUTPUT_HELP)
    parser.add_argument(
        "--rotation", type=float, metavar="A", help="turn the map about (0, 0), in rad"
    )
    parser.add_argument(
        "--offset", type=float, nargs=2, metavar=("X", "Y"), help="then shift it, in m"
    )
    add_format_option(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> Summary:
    format = check_map_path(args.output, args.format)
    check_writable(args.output)
    grid = load_map(args.input, with_options(LoadSettings(), args))
    source, target = expanded(args.input), expanded(args.output)
    image = Path(realpath(image_for(target) if format == "map_server" else target))
    if image == image_of(source) and realpath(source) != realpath(target):
        raise FileError(args.output, f"it would overwrite {image.name}, the image of {args.input}")
    if abs(args.rotation or 0.0) > math.tau:
        warnings.warn(f"--rotation is in radians: {args.rotation:g} is over a turn", stacklevel=1)
    # Only map_server's format can hold a yaw.
    if args.offset or args.rotation is not None or format != "map_server":
        grid = aligned(grid, args.offset or (0.0, 0.0), args.rotation or 0.0)
    files, facts = save_map(grid, args.output, args.format), grid_facts(grid)
    return Summary(
        f"{written(files)}\n{grid_words(facts)}", {**facts, "files": [str(file) for file in files]}
    )
