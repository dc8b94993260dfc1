"""Work out where a recorded robot was on a map."""

import argparse
import itertools
from collections import Counter

from wayfield.cli.recording import add_recording_arguments, filtered_scans
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, InputError, SettingsError
from wayfield.formats import load_map
from wayfield.formats.io.atomic import check_writable
from wayfield.formats.outputs.tum import write_tum
from wayfield.formats.recordings.scans import Tally
from wayfield.geometry import Pose2D
from wayfield.localization import Localizer, LocalizerSettings, Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument("--map", required=True, help="the map, in any format that Wayfield reads")
    parser.add_argument(
        "--trajectory", required=True, metavar="FILE.tum", help="gets a pose for each scan"
    )
    parser.add_argument(
        "--start",
        nargs=3,
        type=float,
        metavar=("X", "Y", "YAW"),
        help="about where the robot was at the first chosen scan (default: find out)",
    )
    parser.add_argument(
        "--skip", type=int, default=0, metavar="N", help="leave out the first scans"
    )
    parser.add_argument("--count", type=int, metavar="N", help="use only so many scans")
    add_options(parser, LocalizerSettings(), "max_range", "caution")


def run(args: argparse.Namespace) -> Summary:
    if args.skip < 0 or (args.count is not None and args.count < 1):
        raise SettingsError("--skip must be at least 0, and --count at least 1")
    check_writable(args.trajectory)
    localizer, tally = _localizer(args), Tally()
    stamps: list[float] = []
    poses: list[Pose2D] = []
    statuses: list[Status] = []
    with progress("localising", " scans") as bar:
        for scan, odometry in filtered_scans(args, tally, args.skip, args.count):
            # Until a scan has fitted anywhere there is no best pose, and the line holds zeros.
            poses.append(localizer.update(scan, odometry) or (poses[-1] if poses else Pose2D()))
            stamps.append(scan.scan.stamp)
            statuses.append(localizer.status)
            bar.total = args.count or tally.total
            bar.update()
    if not poses:
        raise FileError(args.recording, f"it has no scan left after --skip {args.skip}")
    write_tum(args.trajectory, stamps, poses)

    counts, (x, y, yaw) = Counter(statuses), poses[-1]
    times_lost = sum(status is Status.LOST for status, _ in itertools.groupby(statuses))
    shares = ", ".join(f"{counts[status]:,} {status.value}" for status in Status if counts[status])
    return Summary(
        f"{len(poses):,} scans: {shares}\n"
        f"ended {localizer.status.value} at ({x:.2f}, {y:.2f}, {yaw:.2f}): {localizer.reason}\n"
        f"wrote {args.trajectory}",
        {
            "scans": len(poses),
            "skipped": tally.skipped,
            **{status.value: counts[status] for status in Status},
            "times_lost": times_lost,
            "status": localizer.status.value,
            "reason": localizer.reason,
            "pose": [x, y, yaw],
            "files": [args.trajectory],
        },
    )


def _localizer(args: argparse.Namespace) -> Localizer:
    settings = with_options(LocalizerSettings(), args)
    try:
        localizer = Localizer(load_map(args.map), settings)
    except InputError as error:
        raise FileError(args.map, str(error)) from None
    try:
        if args.start:
            localizer.hint(Pose2D(*args.start))
    except InputError as error:
        raise SettingsError(f"--start: {error}") from None
    return localizer
