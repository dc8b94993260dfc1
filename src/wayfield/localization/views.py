"""What the robot sees: one scan as surfels, and the scans of the last few metres joined."""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import differ
from wayfield.scans.mounted import MountedScan
from wayfield.slam.lidar_odometry import LidarOdometry, Step
from wayfield.slam.surfels import Surfels, extract, merged, placed

# A match gains nothing from more surfels than this; with fewer than this, a scan is blank.
_SAMPLE, _FEWEST = 96, 10
# A panorama takes a keyframe after this many metres or radians, and keeps this many.
_STEP, _TURN, _KEYFRAMES = 0.5, 0.6, 24


class View(NamedTuple):
    """One scan in the robot's frame, with the pose by the wheels."""

    surfels: Surfels
    lidar: tuple[float, float]
    wheels: Pose2D | None

    @classmethod
    def of(cls, scan: MountedScan, wheels: Pose2D | None, max_range: float) -> "View":
        lidar = scan.mount.translation[:2]
        return cls(extract(scan.points(), lidar, max_range), lidar, wheels)

    @property
    def sample(self) -> Surfels:
        return sampled(self.surfels, _SAMPLE)

    @property
    def is_blank(self) -> bool:
        return len(self.surfels) < _FEWEST


class Panorama:
    """Views joined by lidar odometry, with no help from the map."""

    def __init__(self) -> None:
        self._odometry = LidarOdometry()
        self._keyframes: deque[tuple[Pose2D, View]] = deque(maxlen=_KEYFRAMES)
        self._latest: tuple[Pose2D, View] | None = None
        self.keyframes_taken = 0

    @property
    def pose(self) -> Pose2D:
        """The robot's, in the panorama's own frame."""
        return self._odometry.pose

    def add(self, view: View) -> Step:
        step = self._odometry.track(view.surfels, view.wheels)
        if not view.is_blank:
            self._latest = step.pose, view
            if not self._keyframes or differ(self._keyframes[-1][0], step.pose, _STEP, _TURN):
                self._keyframes.append(self._latest)
                self.keyframes_taken += 1
        return step

    def forget_older_half(self) -> None:
        for _ in range((len(self._keyframes) + 1) // 2):
            self._keyframes.popleft()

    def views(self) -> list[tuple[Pose2D, View]]:
        """The latest view and the keyframes behind it, with their poses as seen from the robot."""
        if self._latest is None:
            return []
        older = list(reversed(self._keyframes))
        if older and not differ(older[0][0], self._latest[0], _STEP / 2, _TURN / 2):
            del older[0]
        back = self.pose.inverse()
        return [(back @ pose, view) for pose, view in (self._latest, *older)]


def joined(views: list[tuple[Pose2D, View]], spacing: float, most: int) -> Surfels:
    """At most so many surfels, spread evenly over all that the views show."""
    return sampled(merged([placed(view.surfels, pose) for pose, view in views], spacing)[0], most)


def sampled(surfels: Surfels, most: int) -> Surfels:
    return surfels if len(surfels) <= most else surfels.take(_spread(len(surfels), most), axis=0)


@lru_cache(maxsize=1024)
def _spread(count: int, most: int) -> NDArray[np.intp]:
    return np.arange(most) * (count - 1) // (most - 1)
