"""What the commands that work out a robot's poses share: a recording's options and its scans."""

import argparse
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wayfield.cli.terminal import add_options, with_options
from wayfield.errors import InputError
from wayfield.formats.recordings.odometry import OdometryScan, read_with_odometry
from wayfield.formats.recordings.scans import RecordingSettings, Tally
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, flatten, section, setting


@dataclass(frozen=True, kw_only=True)
class _Options(Settings):
    recording: RecordingSettings = section(RecordingSettings)
    robot_radius: float = setting(
        0.0, "Returns inside the robot are dropped; 0 if it is not known", unit="m", at_least=0
    )
    scan_filter: ScanFilterSettings = section(ScanFilterSettings)


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", help="a CARMEN log, a ROS 1 bag, or a ROS 2 bag's folder")
    names = [name for name, _, _ in flatten(RecordingSettings()) if name != "frame_id"]
    add_options(parser, _Options(), *names, "robot_radius", "blind_sectors")


def filtered_scans(
    args: argparse.Namespace, tally: Tally, skip: int = 0, count: int | None = None
) -> Iterator[OdometryScan]:
    """The scans of `args.recording`. That of a covered lidar comes with no valid range.

    `skip` and `count` go by the file's order, in which malformed scans have a place too.
    """
    options = with_options(_Options(), args)
    scan_filter = ScanFilter(options.scan_filter, options.robot_radius)
    for mounted, odometry in read_with_odometry(args.recording, options.recording, tally):
        place = tally.used + tally.skipped
        if count is not None and place > skip + count:
            return
        if place <= skip:
            continue
        scan = None
        with suppress(InputError):
            scan = scan_filter.apply(mounted.scan, mounted.mount, odometry)
        scan = scan or replace(mounted.scan, ranges=np.full_like(mounted.scan.ranges, math.nan))
        yield mounted._replace(scan=scan), odometry
