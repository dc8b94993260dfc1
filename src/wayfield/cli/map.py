"""Build a map from a CARMEN log or a bag."""

import argparse
from contextlib import suppress

from wayfield.cli.map_summary import OUTPUT_HELP, add_format_option, grid_facts, grid_words, written
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, InputError
from wayfield.formats import check_map_path, save_map
from wayfield.formats.io.atomic import check_writable
from wayfield.formats.recordings.scans import RecordingSettings, Tally, read_scans
from wayfield.mapping import Mapper, MapperSettings
from wayfield.scans.filter import CAUTIOUS, ScanFilter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", help="a CARMEN log, a ROS 1 bag, or a ROS 2 bag's folder")
    parser.add_argument("-o", "--output", required=True, metavar="MAP", help=OUTPUT_HELP)
    add_format_option(parser)
    add_options(parser, MapperSettings(), "resolution", "max_range", "max_cells")
    add_options(
        parser,
        RecordingSettings(),
        "scan_topic",
        "odom_topic",
        "frame_id",
        "sensor_mount",
        "deskew",
        "no_return",
    )


def run(args: argparse.Namespace) -> Summary:
    mapper = Mapper(with_options(MapperSettings(), args))
    settings, tally = with_options(RecordingSettings(), args), Tally()
    check_map_path(args.output, args.format)
    check_writable(args.output)
    scan_filter = ScanFilter(CAUTIOUS)
    with progress("mapping", " scans") as bar:
        for scan, pose, last_pose in read_scans(args.recording, settings, tally):
            # A covered lidar's scan has nothing to take out, and nothing to map.
            with suppress(InputError):
                scan = scan_filter.apply(scan)
            try:
                mapper.insert(scan, pose, last_pose if scan.time_increment else None)
            except InputError as error:
                tally.take_back(error)
            bar.total = tally.total
            bar.update()

    grid = mapper.grid()
    facts = grid_facts(grid)
    if facts["unknown"] == grid.cells.size:
        raise FileError(args.recording, "its scans hold no usable range, so there is no map")
    files = save_map(grid, args.output, args.format)
    source = f" from {tally.topic}, in the frame {tally.frame}" if tally.topic else ""
    return Summary(
        f"mapped {tally.used:,} scans{source}\n{grid_words(facts)}\n{written(files)}",
        {
            "scans": tally.used,
            "skipped": tally.skipped,
            "topic": tally.topic or None,
            "frame": tally.frame or None,
            **facts,
            "files": [str(file) for file in files],
        },
    )
