"""A Kalman filter on the robot's pose, which moves by odometry and is corrected by matches."""

import math

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.pose import differ
from wayfield.localization import _kalman
from wayfield.localization.settings import LocalizerSettings
from wayfield.localization.views import View
from wayfield.localization.wall_map import Fit, WallMap
from wayfield.slam.motion import Matrix

# Metres of error in one surfel, and the share of a match's hold that is only noise in normals.
_SURFEL_ERROR, _FALSE_HOLD = 0.06, 0.01
# Errors of lidar odometry after one metre, in metres and radians.
_LIDAR_NOISE = 0.03, 0.006
# Below the first share of the scan on walls, a match is ignored; below the second, it is only
# believed near the prediction.
_BLIND, _WEAK = 0.1, 0.5
# The wheels' steady errors are learnt over this many metres, up to this size, from steps of at
# least this length whose correction is no slip.
_LEARNING, _MOST, _STRAIGHT, _SLIP = 15.0, 0.1, 0.03, 0.08
# The walls' depth is checked after this many metres.
_CALIBRATE_EVERY = 3.0


class PoseFilter:
    """`covariance` is of x, y and yaw along the map's axes, without the map's own errors."""

    def __init__(
        self, walls: WallMap, settings: LocalizerSettings, pose: Pose2D, covariance: Matrix
    ) -> None:
        self._walls, self._settings = walls, settings
        self.pose, self.covariance = pose, covariance.copy()
        self._to_calibration = 0.0
        # What the wheels always get wrong: a share of each distance, and radians a metre.
        self._stretch = self._drift = 0.0
        self._forward = 0.0

    @property
    def spread(self) -> float:
        """The standard deviation of the position, in metres."""
        return math.sqrt(self.covariance.item(0) + self.covariance.item(4))

    def calibrated(self, moved: Pose2D) -> Pose2D:
        """A motion by the wheels, without their steady errors."""
        return Pose2D(moved.x * (1 + self._stretch), moved.y, moved.yaw + self._drift * moved.x)

    def predict(self, moved: Pose2D, by_lidar: bool = False) -> None:
        length, turn = math.hypot(moved.x, moved.y), abs(moved.yaw)
        metres, radians = self._settings.distance_noise, self._settings.turn_noise
        if by_lidar:
            metres, radians = _LIDAR_NOISE
        before, self.pose = self.pose, self.pose @ moved
        _kalman.predict(
            self.covariance,
            self.pose.x - before.x,
            self.pose.y - before.y,
            metres**2 * (length + 0.3 * turn + 0.002),
            radians**2 * (0.3 * length + turn + 0.002),
        )
        self._to_calibration -= length
        self._forward = 0.0 if by_lidar else moved.x

    def correct(self, view: View, fit: Fit) -> None:
        (x, y, yaw), found = self.pose, fit.pose
        dx, dy, turn = found.x - x, found.y - y, wrap_angle(found.yaw - yaw)
        if fit.on_walls < _WEAK:
            reach, swing = 3 * self.spread + 0.05, 3 * math.sqrt(self.covariance[2, 2]) + 0.02
            if fit.on_walls < _BLIND or differ(found, self.pose, reach, swing):
                return
        else:
            # A good match that is far off shows that the odometry erred more than it should.
            self.covariance[2, 2] += turn * turn
            if (far := dx * dx + dy * dy) > 0.01:
                _kalman.predict(self.covariance, 0.0, 0.0, far, 0.0)
            if self._to_calibration <= 0:
                self._to_calibration = _CALIBRATE_EVERY
                self._walls.calibrate(view.sample, found)
        dx, dy, turn = _kalman.correct(
            self.covariance, fit.match.hessian, _SURFEL_ERROR**-2, _FALSE_HOLD, dx, dy, turn
        )
        self.pose = Pose2D(x + dx, y + dy, wrap_angle(yaw + turn))
        ahead = dx * math.cos(yaw) + dy * math.sin(yaw)
        if abs(self._forward) > _STRAIGHT and max(abs(ahead), abs(turn)) < _SLIP:
            rate = math.copysign(1 / _LEARNING, self._forward)
            self._stretch = min(max(self._stretch + rate * ahead, -_MOST), _MOST)
            self._drift = min(max(self._drift + rate * turn, -_MOST), _MOST)
