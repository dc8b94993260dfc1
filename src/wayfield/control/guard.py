"""The obstacle stop for a base that follows a path by itself, and can only be told to stop."""

import math

import numpy as np

from wayfield.control._collision import free_path
from wayfield.control.local_map import LocalMap
from wayfield.control.motion import Velocity
from wayfield.control.progress import Progress
from wayfield.control.settings import FollowerSettings
from wayfield.control.stopping import Braking, horizon, room_on_arc
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points

# Seconds: until the next scan, and for which the way has to be clear before the robot goes on.
_SCAN_PERIOD, _CLEAR_FOR = 0.15, 0.5
_SAMPLE = 0.05
_NO_SIDESTEP = np.zeros(1)


class Guard:
    """The follower's stopping rule, for a robot that goes at `max_speed` or not at all."""

    def __init__(self, settings: FollowerSettings) -> None:
        self.local_map = LocalMap(settings)
        self._settings = settings
        self._progress: Progress | None = None
        self._blocked_at = -math.inf

    def set_path(self, points: Points) -> None:
        """N × 2 points in the odometry frame."""
        self._progress = Progress(points) if len(points) else None

    def must_stop(self, now: float, odometry: Pose2D, velocity: Velocity) -> bool:
        """Ask after each scan."""
        if self._progress is None:
            return False
        if self._is_blocked(self._progress, now, odometry, velocity):
            self._blocked_at = now
        return 0 <= now - self._blocked_at < _CLEAR_FOR

    def _is_blocked(
        self, progress: Progress, now: float, odometry: Pose2D, velocity: Velocity
    ) -> bool:
        settings, view = self._settings, self.local_map.view(now, odometry)
        radius, speed = settings.robot_radius, max(settings.max_speed, abs(velocity.speed))
        braking = Braking(settings.max_acceleration, settings.command_delay + _SCAN_PERIOD)
        if progress.advance(odometry.x, odometry.y) < radius and not progress.is_last_leg:
            progress.skip_to(progress.end)
        ahead = odometry.inverse().apply(progress.ahead(np.arange(0, horizon(settings), _SAMPLE)))
        room = free_path(view.obstacles, ahead, radius, _NO_SIDESTEP)[0] - settings.stop_distance
        rolling = 0.0 if velocity.is_still else abs(velocity.speed) * braking.reaction
        return (
            room < braking.distance(speed)
            or room_on_arc(view.obstacles, velocity, radius) < rolling
            or braking.speed_among(view.movers, radius + settings.stop_distance, view.age) < speed
        )
