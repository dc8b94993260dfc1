"""The laser scans of a CARMEN log or a bag, each with the sensor's pose."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from wayfield.errors import FileError, InputError, PoseError
from wayfield.formats.io.inputs import AnyPath, MapWarning
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.formats.recordings.bag_poses import WORLD_FRAMES, BagPoses
from wayfield.formats.recordings.bags import Bag, is_bag
from wayfield.formats.recordings.carmen import read_carmen
from wayfield.geometry import Transform
from wayfield.scans.scan import Scan
from wayfield.settings import Settings, setting

# A scan, the sensor's pose at its first beam, and at its last where that differs in time.
PosedScan = tuple[Scan, Transform, Transform | None]

_LASER_SCAN = "sensor_msgs/msg/LaserScan"


@dataclass(frozen=True, kw_only=True)
class RecordingSettings(Settings):
    """What to take from a recording. The defaults find it."""

    scan_topic: str = setting("", "A bag's LaserScan topic, if not its only one or /scan")
    odom_topic: str = setting("", "A bag's Odometry topic, to take poses from")
    frame_id: str = setting("", "The frame to build the map in; by default `map` or `odom`")
    sensor_mount: tuple[float, ...] = setting(
        (),
        "The lidar's x, y, z, roll, pitch and yaw on the robot, in place of the recorded one",
        unit="m, rad",
        lengths=(0, 6),
    )
    deskew: bool = setting(True, "Give each beam of a bag's scan the pose of its own moment")
    no_return: float = setting(
        0.0, "The range that means no return in a CARMEN log; 0 finds it", unit="m", at_least=0
    )


@dataclass
class Tally:
    """What `read_scans` has found so far. Only a bag has a topic, a frame and a total."""

    topic: str = ""
    frame: str = ""
    total: int | None = None
    used: int = 0
    skipped: int = 0
    first_cause: str = ""

    def skip(self, cause: Exception) -> None:
        self.skipped += 1
        self.first_cause = self.first_cause or str(cause)

    def take_back(self, cause: Exception) -> None:
        """The caller could not use the last scan, so it is reported with the skipped ones."""
        self.used -= 1
        self.skip(cause)

    def conclude(self, path: AnyPath) -> None:
        """Refuse a recording with no usable scan, and warn of those that were left out."""
        if not self.used:
            cause = self.first_cause or "its metadata counts messages that it does not hold"
            raise FileError(path, f"none of its scans can be used: {cause}")
        if self.skipped:
            share = f"{self.skipped:,} of {self.used + self.skipped:,} scans"
            message = f"{path}: left out {share}; the first: {self.first_cause}"
            warnings.warn(message, MapWarning, stacklevel=3)


_DEFAULT = RecordingSettings()


def read_scans(
    path: AnyPath, settings: RecordingSettings = _DEFAULT, tally: Tally | None = None
) -> Iterator[PosedScan]:
    """Stream a recording. Scans that are malformed or have no pose are left out.

    One `MapWarning` at the end counts those. A recording with no usable scan is a `FileError`.
    """
    tally = tally or Tally()
    if is_bag(path):
        yield from _bag_scans(path, settings, tally)
    else:
        mount = Transform.from_euler(*settings.sensor_mount) if settings.sensor_mount else None
        for scan, pose in read_carmen(path, settings.no_return, tally.skip, mount):
            tally.used += 1
            yield scan, pose, None
    tally.conclude(path)


def poses_of_scans(
    bag: Bag, settings: RecordingSettings, tally: Tally, world_frames: Sequence[str] = WORLD_FRAMES
) -> BagPoses:
    """Choose the bag's scan topic, note it in `tally`, and read the poses that go with it."""
    tally.topic = scan_topic(bag, settings.scan_topic)
    tally.total = bag.count(tally.topic)
    place = settings.frame_id, settings.sensor_mount, settings.odom_topic
    return BagPoses(bag, *place, sensor_topic=tally.topic, world_frames=world_frames)


def _bag_scans(path: AnyPath, settings: RecordingSettings, tally: Tally) -> Iterator[PosedScan]:
    with Bag(path) as bag:
        poses = poses_of_scans(bag, settings, tally)
        for _, message in bag.messages([tally.topic]):
            try:
                scan = to_scan(message)
                pose, last_pose = poses.sensor(frame_of(message), scan.stamp), None
            except (InputError, PoseError) as error:
                tally.skip(error)
                continue
            # The poses may end in the middle of the last sweep, which is then taken as an instant.
            with suppress(PoseError):
                if settings.deskew and scan.time_increment:
                    last_pose = poses.sensor(frame_of(message), scan.last_stamp)
            tally.frame, tally.used = poses.frame, tally.used + 1
            yield scan, pose, last_pose


def scan_topic(bag: Bag, wanted: str) -> str:
    topics = bag.topics(_LASER_SCAN)
    if not wanted and len(topics) > 1 and "/scan" in topics:
        message = f"{bag.path}: reading /scan; --scan-topic chooses from {', '.join(topics)}"
        warnings.warn(message, MapWarning, stacklevel=4)
        return "/scan"
    return bag.choose_topic(_LASER_SCAN, wanted, "--scan-topic")
