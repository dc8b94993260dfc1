"""A scan together with where on the robot, and during what motion, it was taken."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, Transform
from wayfield.scans.compensation import swept_points
from wayfield.scans.scan import Scan

_STILL = Pose2D()


class MountedScan(NamedTuple):
    """`mount` is the lidar on the robot. `sweep` is the robot's motion from first to last beam."""

    scan: Scan
    mount: Transform = Transform()
    sweep: Pose2D = _STILL

    def points(self, bend: float = 0.0) -> NDArray[np.float64]:
        """The valid returns as N × 2 points, in beam order, in the robot's frame at the stamp."""
        return swept_points(self.scan, self.mount, _STILL, self.sweep, bend)

    def placed(self, pose: Pose2D) -> tuple[Scan, Transform, Transform | None]:
        """What `Mapper.insert` takes, for a robot that was at `pose` at the stamp."""
        first = Transform.from_planar(pose) @ self.mount
        if self.sweep == _STILL:
            return self.scan, first, None
        return self.scan, first, Transform.from_planar(pose @ self.sweep) @ self.mount
