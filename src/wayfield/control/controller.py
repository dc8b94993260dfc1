"""All that lies between scans, odometry and a plan on one side, and the wheels on the other."""

from numpy.typing import ArrayLike

from wayfield.control.follower import Follower, Situation
from wayfield.control.local_map import LocalMap
from wayfield.control.motion import Velocity
from wayfield.control.settings import FollowerSettings
from wayfield.geometry import Pose2D
from wayfield.scans import Scan
from wayfield.scans.compensation import Mount


class Controller:
    """The `path_follower` node and the simulations each hold one.

    It remembers obstacles and its own motion in the odometry frame. So a localiser's correction
    moves the path, and nothing else.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.follower = Follower(settings)
        self.local_map = LocalMap(self.follower.settings)

    def configure(self, settings: FollowerSettings) -> None:
        self.follower.settings = settings
        self.local_map.configure(settings)

    def set_path(self, points: ArrayLike, final_yaw: float | None = None) -> None:
        """Follow N × 2 points, given in the path's own frame. No points stop the robot."""
        self.follower.set_path(points, final_yaw)

    def add_scan(
        self, scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, frame: str = ""
    ) -> None:
        """Take a filtered scan, with the robot's odometry at its first beam and at its last."""
        self.local_map.add(scan, mount, first, last, frame)

    def step(
        self, now: float, odometry: Pose2D, odom_in_map: Pose2D, stamp: float | None = None
    ) -> Velocity:
        """The next command. The odometry is from `stamp`, or from now.

        `odom_in_map` is where the odometry frame lies in the path's: the identity for a path that
        is given in the odometry frame.
        """
        stamp, view = now if stamp is None else stamp, self.local_map.view(now, odometry)
        return self.follower.steer(Situation(now, stamp, odometry, odom_in_map @ odometry, view))
