"""The public face of SLAM."""

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.mapping import MapperSettings
from wayfield.scans import Scan
from wayfield.scans.mounted import MountedScan
from wayfield.slam.live import LiveSlam

_STILL = Pose2D()


@checked
class Slam:
    """Builds a map from scans and drifting odometry, and closes loops as it goes.

    The map's frame is the odometry's at the first scan. `warning` says what was wrong with the
    last scan, and is empty if nothing was.
    """

    def __init__(self, settings: MapperSettings | None = None) -> None:
        self.warning = ""
        self._live = LiveSlam(settings or MapperSettings())

    def add(
        self,
        scan: Scan,
        odometry: Pose2D | None = None,
        *,
        mount: Pose2D | Transform = _STILL,
        last_odometry: Pose2D | None = None,
    ) -> Pose2D:
        """Take the next scan, and return the robot's pose in the map at its stamp.

        `odometry` is the robot's at the first beam, and `last_odometry` at the last. `mount` is
        the lidar on the robot. Without odometry the scans alone are used.
        """
        for pose in (odometry, last_odometry):
            Transform.from_planar(pose or _STILL)  # Refuses one that is not finite.
        sweep = odometry.inverse() @ last_odometry if odometry and last_odometry else _STILL
        place = mount if isinstance(mount, Transform) else Transform.from_planar(mount)
        found = self._live.add(MountedScan(scan, place, sweep), odometry)
        self.warning = self._live.trouble.value if self._live.trouble else ""
        return found or _STILL

    def grid(self) -> Grid:
        """The map, with every correction so far."""
        return self._live.mapper.grid()

    def trajectory(self) -> NDArray[np.float64]:
        """A row of stamp, x, y and yaw for each node of the pose graph, which corrections move."""
        return self._live.trajectory()
