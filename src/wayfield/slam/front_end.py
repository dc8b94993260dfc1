"""The front end: it tracks every scan, and gathers keyframes into submaps for the back end."""

from functools import lru_cache
from typing import NamedTuple

from wayfield.geometry import Pose2D, Transform
from wayfield.scans.filter import MAX_LIDARS
from wayfield.scans.mounted import MountedScan
from wayfield.slam.bend import bend_of
from wayfield.slam.lidar_odometry import LidarOdometry, Trouble
from wayfield.slam.motion import Motion
from wayfield.slam.submap import Keyframe, Submap, seen_from, surfels_of
from wayfield.slam.sweep_direction import SweepDirection

_KEYFRAMES_A_SUBMAP = 4


class Handover(NamedTuple):
    """A finished submap, its pose in the front end's frame, and the motion from the one before.

    After a break, the scans lost their hold on the way, so the robot may have been carried.
    """

    submap: Submap
    pose: Pose2D
    motion: Motion
    after_break: bool


class Tracked(NamedTuple):
    """The scan as it was swept, its pose in the front end's frame, and any submap that it ends."""

    scan: MountedScan
    pose: Pose2D
    trouble: Trouble | None
    handover: Handover | None


class FrontEnd:
    """The first scan is a submap of its own, so that the map begins exactly where the robot did."""

    def __init__(self) -> None:
        self.odometry = LidarOdometry()
        self.keyframes: list[Keyframe] = []
        self.motion = Motion()
        self._last: dict[object, MountedScan] = {}
        self._directions: dict[object, SweepDirection] = {}
        self._after_break = False

    def add(self, scan: MountedScan, wheels: Pose2D | None) -> Tracked:
        is_first, lidar = not self._last, lidar_at(scan.mount)
        if len(self._directions) > MAX_LIDARS:
            self._directions.clear()
        scan = scan._replace(sweep=self.odometry.calibrated(scan.sweep))
        before, self._last = self._last.get(lidar), {lidar: scan}
        bend = bend_of(scan, before)
        scan = self._directions.setdefault(lidar, SweepDirection()).corrected(
            scan, lambda variant: self.odometry.fit(surfels_of(variant, bend), wheels)
        )
        pose, motion, trouble = self.odometry.track(surfels_of(scan, bend), wheels, lidar)
        if before and scan.scan.stamp < before.scan.stamp:
            trouble = trouble or Trouble.BACKWARDS
        if motion is None:
            return Tracked(scan, pose, trouble, None)
        # A submap is rigid, so it cannot span a break.
        handover = self.finish() if trouble is Trouble.NO_OVERLAP else None
        self._after_break |= trouble is Trouble.NO_OVERLAP
        self.keyframes.append(Keyframe(scan, pose))
        self.motion @= motion
        if is_first or len(self.keyframes) == _KEYFRAMES_A_SUBMAP:
            handover = self.finish()
        return Tracked(scan, pose, trouble, handover)

    def peek(self) -> Handover | None:
        """The open submap, as it would be if it ended now."""
        if not self.keyframes:
            return None
        pose = self.keyframes[-1].pose
        submap = Submap.of(seen_from(pose, self.keyframes))
        return Handover(submap, pose, self.motion, self._after_break)

    def finish(self) -> Handover | None:
        handover = self.peek()
        self.keyframes, self.motion, self._after_break = [], Motion(), False
        return handover


@lru_cache(maxsize=MAX_LIDARS)
def lidar_at(mount: Transform) -> tuple[float, ...]:
    """A lidar is known by where it sits, to a tenth of a metre and of a radian."""
    return tuple(round(value, 1) for value in mount.planar())
