"""Generate test maps of buildings: one, or a set in every format from small to large."""

import argparse
import os

from wayfield.cli.map_summary import add_format_option, grid_facts, grid_words, written
from wayfield.cli.terminal import Summary
from wayfield.errors import SettingsError
from wayfield.formats import save_map
from wayfield.formats.io.atomic import check_writable
from wayfield.formats.io.inputs import expanded
from wayfield.formats.maps.saving import GRIDMAP_FORMATS, is_map_path
from wayfield.sim import generate_building

# Width and depth in metres: 200 × 200, 500 × 500 and 2000 × 1600 cells.
SIZES = {"small": (10.0, 10.0), "medium": (25.0, 25.0), "large": (100.0, 80.0)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="out/maps",
        help="one map (.yaml, .gridmap or .png), or a folder for the set (default: out/maps)",
    )
    parser.add_argument(
        "--size", type=float, nargs=2, metavar=("WIDTH", "DEPTH"), help="the building's size, in m"
    )
    parser.add_argument("--seed", type=int, default=0, help="which building (default: 0)")
    add_format_option(parser)


def run(args: argparse.Namespace) -> Summary:
    size = tuple(args.size) if args.size else None
    if is_map_path(args.output):
        check_writable(args.output)
        grid = generate_building(args.seed, size)
        files, facts = save_map(grid, args.output, args.format), grid_facts(grid)
        text = f"{written(files)}\n{grid_words(facts)}"
        return Summary(text, {**facts, "files": [str(file) for file in files]})

    folder = expanded(args.output)
    if folder.suffix and not os.path.isdir(folder):  # noqa: PTH112 (never raises)
        raise SettingsError(f"{folder} is no folder, and no .yaml, .gridmap or .png")
    check_writable(folder / "building.yaml")
    files = []
    for name, sides in ({"building": size} if size else SIZES).items():
        grid = generate_building(args.seed, sides)
        for format in [args.format] if args.format else GRIDMAP_FORMATS:
            files += save_map(grid, folder / f"{name}-{format}.gridmap", format)
        for extension in () if args.format else (".yaml", ".png"):
            files += save_map(grid, folder / f"{name}{extension}")
    lines = [f"wrote {len(files)} files to {folder}", *(f"  {file.name}" for file in files)]
    return Summary("\n".join(lines), {"files": [str(file) for file in files]})
