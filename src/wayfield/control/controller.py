"""All that lies between scans, odometry and a plan on one side, and the wheels on the other."""

import numpy as np
from numpy.typing import ArrayLike

from wayfield.control.follower import Follower, FollowerSettings, Velocity
from wayfield.geometry import Pose2D
from wayfield.scans import Scan, compensated_points
from wayfield.scans.compensation import Mount


class Controller:
    """Steers in the odometry frame. The `path_follower` node and the simulations each hold one."""

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.follower = Follower(settings)
        self._points = np.empty((0, 2))
        self._stepped_at = 0.0

    def set_path(self, points: ArrayLike, final_yaw: float | None = None) -> None:
        """Follow N × 2 points, given in the path's own frame. No points stop the robot."""
        self.follower.set_path(points, final_yaw)

    def add_scan(
        self, scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, frame: str = ""
    ) -> None:
        """Take a filtered scan, with the robot's odometry at its first beam and at its last."""
        self._points = compensated_points(scan, mount, first, last, Pose2D())

    def step(self, now: float, odometry: Pose2D, odom_in_map: Pose2D) -> Velocity:
        """The next command. `odom_in_map` is where the odometry frame lies in the path's."""
        duration, self._stepped_at = now - self._stepped_at, now
        obstacles = odometry.inverse().apply(self._points)
        return self.follower.step(odom_in_map @ odometry, obstacles, duration)
