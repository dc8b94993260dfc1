"""Describe a map, a sonar disk map or a bag."""

import argparse

from wayfield.cli.map_summary import add_reading_options, grid_facts, grid_words
from wayfield.cli.terminal import Summary, with_options
from wayfield.formats import LoadSettings
from wayfield.formats.io.compression import compression_of
from wayfield.formats.io.inputs import open_input
from wayfield.formats.maps.loading import read_map_file
from wayfield.formats.outputs.voxel_maps import opened_disk_map
from wayfield.formats.recordings.bags import Bag, is_bag
from wayfield.voxels import describe_disk_map


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a map of any format, a sonar disk map, or a bag")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> Summary:
    settings = with_options(LoadSettings(), args)
    if is_bag(args.file):
        return _bag(args.file)
    with opened_disk_map(args.file) as file:
        if file:
            return _voxel_map(args.file, file)
    with open_input(args.file) as stream:
        head = stream.read(16)
    grid, format = read_map_file(args.file, settings)
    facts, compression = grid_facts(grid), compression_of(head)
    return Summary(
        f"{args.file}: {format}{f', {compression}' * bool(compression)}\n{grid_words(facts)}",
        {"format": format, "compression": compression or None, **facts},
    )


def _bag(path: str) -> Summary:
    with Bag(path) as bag:
        contents, format = bag.contents(), f"ROS {1 if bag.is_ros1 else 2} bag"
        damage = {"damage": bag.damage()} if bag.damage() else {}
    width = max(map(len, contents), default=0)
    lines = [f"  {topic:{width}} {count:9,}  {kind}" for topic, (kind, count) in contents.items()]
    topics = {topic: {"type": kind, "count": count} for topic, (kind, count) in contents.items()}
    facts = {"format": format, "topics": topics, **damage}
    return Summary("\n".join([f"{path}: {format}", *lines]), facts)


def _voxel_map(path: str, file: str) -> Summary:
    facts = describe_disk_map(file)
    lines = [f"  {k.replace('_', ' ')}: {v}" for k, v in facts.items() if k != "format"]
    return Summary("\n".join([f"{path}: {facts['format']}", *lines]), facts)
