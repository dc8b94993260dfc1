"""All that lies between scans, odometry and a plan on one side, and the wheels on the other."""

import math

from numpy.typing import ArrayLike

from wayfield.control.follower import Activity, Follower, Situation
from wayfield.control.local_map import LocalMap
from wayfield.control.motion import Velocity
from wayfield.control.recovery import Recovery
from wayfield.control.settings import FollowerSettings
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import as_points
from wayfield.scans import Scan
from wayfield.scans.compensation import Mount, compensated_points

# A path whose end moves this many metres is for another goal.
_SAME_GOAL = 0.3


class Controller:
    """The `path_follower` node and the simulations each hold one.

    It remembers obstacles and its own motion in the odometry frame. So a localiser's correction
    moves the path, and nothing else.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.follower = Follower(settings)
        self.local_map = LocalMap(self.follower.settings)
        self._recovery, self._end = Recovery(self.follower), (math.inf, math.inf)
        self._lidar: str | None = None

    @property
    def report(self) -> tuple[Activity, str]:
        """What the robot is doing; and why, if it is recovering or stuck."""
        return self._recovery.report

    def configure(self, settings: FollowerSettings) -> None:
        self.follower.settings = settings
        self.local_map.configure(settings)
        if not settings.recoveries:
            self._recovery.reset()

    def set_path(self, points: ArrayLike, final_yaw: float | None = None) -> None:
        """Follow N × 2 points, given in the path's own frame. No points stop the robot."""
        self.follower.set_path(points, final_yaw)
        if self._recovery.is_stuck and not self.follower.has_path:
            self._recovery.reset()
        for x, y in as_points(points)[0][-1:].tolist():
            if math.dist((x, y), self._end) > _SAME_GOAL:
                self._recovery.reset()
            self._end = x, y

    def add_scan(
        self, scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, frame: str = ""
    ) -> None:
        """Take a filtered scan, with the robot's odometry at its first beam and at its last."""
        self.local_map.add(scan, mount, first, last, frame)
        recovery = self._recovery
        self._lidar = frame if self._lidar is None else self._lidar
        if self.follower.settings.recoveries and frame == self._lidar:
            recovery.sees_all_round = scan.is_whole_turn
            if recovery.traction.wants(scan.stamp, last):
                points = compensated_points(scan, mount, first, last)
                recovery.traction.note_scan(scan.stamp, last, points)

    def step(
        self, now: float, odometry: Pose2D, odom_in_map: Pose2D, stamp: float | None = None
    ) -> Velocity:
        """The next command. The odometry is from `stamp`, or from now.

        `odom_in_map` is where the odometry frame lies in the path's: the identity for a path that
        is given in the odometry frame.
        """
        stamp, view = now if stamp is None else stamp, self.local_map.view(now, odometry)
        pilot = self._recovery if self.follower.settings.recoveries else self.follower
        return pilot.steer(Situation(now, stamp, odometry, odom_in_map @ odometry, view))
