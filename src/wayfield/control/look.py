"""Turning on the spot to see floor that the robot is about to drive on."""

import math

import numpy as np

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.polyline import Points

# The turn that is asked for while the point stays unseen, in radians: it sets the turn rate.
_TURN = 0.3
# Seconds for which the robot stands after a whole turn in vain, before it tries again.
_REST = 10.0


class Look:
    """Turns one way until a point has been seen, so it needs no model of the lidar's view."""

    def __init__(self) -> None:
        self._point: Pose2D | None = None
        self._side = self._turned = self._heading = 0.0
        self._gave_up_at = -math.inf

    def turn(
        self, now: float, odometry: Pose2D, unseen: Points, wanted: Pose2D | None
    ) -> float | None:
        """The angle to turn by; 0 after a look in vain; None if there is nothing to look at.

        `unseen` is the border of the seen floor in the robot's frame. `wanted` is a point of it,
        in the odometry frame, that has to be seen before the robot can go on.
        """
        if self._point is not None:
            x, y, _ = odometry.inverse() @ self._point
            self._turned += abs(wrap_angle(odometry.yaw - self._heading))
            if self._turned > math.tau:
                self._point, self._gave_up_at = None, now
            elif not (np.hypot(unseen[:, 0] - x, unseen[:, 1] - y) < 1e-3).any():
                self._point = None
        self._heading = odometry.yaw
        if self._point is None:
            if wanted is None:
                return None
            if 0 <= now - self._gave_up_at < _REST:
                return 0.0
            self._point, self._turned = wanted, 0.0
            self._side = math.copysign(1.0, (odometry.inverse() @ wanted).y)
        return self._side * _TURN
