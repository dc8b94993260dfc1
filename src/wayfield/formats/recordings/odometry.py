"""The scans of a recording as SLAM and localisation want them: on a robot, with its odometry."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from wayfield.errors import InputError, PoseError
from wayfield.formats.io.inputs import AnyPath
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.formats.recordings.bag_poses import ODOMETRY_FRAMES
from wayfield.formats.recordings.bags import Bag, is_bag
from wayfield.formats.recordings.carmen import on_robot, read_carmen_poses
from wayfield.formats.recordings.scans import RecordingSettings, Tally, poses_of_scans
from wayfield.geometry import Pose2D, Transform
from wayfield.scans.mounted import MountedScan

# A scan, and the robot's pose by odometry at its stamp; None where the recording has none.
OdometryScan = tuple[MountedScan, Pose2D | None]

# Seconds. A longer sweep is a driver's mistake.
_LONGEST_SWEEP = 1.0


def read_with_odometry(
    path: AnyPath, settings: RecordingSettings, tally: Tally
) -> Iterator[OdometryScan]:
    """Stream the scans in the file's order. Only malformed ones are left out, with a warning."""
    for item in (_bag_scans if is_bag(path) else _log_scans)(path, settings, tally):
        tally.used += 1
        yield item
    tally.conclude(path)


def _log_scans(path: AnyPath, settings: RecordingSettings, tally: Tally) -> Iterator[OdometryScan]:
    records = read_carmen_poses(path, settings.no_return, tally.skip)
    if settings.sensor_mount:
        mount = Transform.from_euler(*settings.sensor_mount)
        yield from ((MountedScan(scan, mount), robot) for scan, _, robot in records)
    else:
        for scan, offset, robot in on_robot(records):
            yield MountedScan(scan, Transform.from_planar(offset)), robot


def _bag_scans(path: AnyPath, settings: RecordingSettings, tally: Tally) -> Iterator[OdometryScan]:
    with Bag(path) as bag:
        poses = poses_of_scans(bag, settings, tally, ODOMETRY_FRAMES)
        mounts: dict[str, Transform] = {}
        for _, message in bag.messages([tally.topic]):
            try:
                scan, frame = to_scan(message), frame_of(message)
                if frame not in mounts:
                    mounts = dict(islice(mounts.items(), 16)) | {
                        frame: poses.mount(frame, scan.stamp)
                    }
            except (InputError, PoseError) as error:
                tally.skip(error)
                continue
            odometry, sweep, back = None, Pose2D(), mounts[frame].inverse()
            with suppress(PoseError):
                odometry = (poses.sensor(frame, scan.stamp) @ back).planar()
                if settings.deskew and 0 < abs(scan.last_stamp - scan.stamp) <= _LONGEST_SWEEP:
                    last = (poses.sensor(frame, scan.last_stamp) @ back).planar()
                    sweep = odometry.inverse() @ last
            tally.frame = poses.frame
            yield MountedScan(scan, mounts[frame], sweep), odometry
