"""Regulated pure pursuit for a differential drive."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wayfield.control.collision import free_arc, free_lines
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.polyline import Points, Polyline
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.settings import Settings, setting

# Metres by which the point pursued may move aside to clear a door post, least first.
_SIDESTEPS = np.array([0.0, 0.02, -0.02, 0.04, -0.04, 0.06, -0.06, 0.09, -0.09, 0.12, -0.12])
# Beyond this bearing of that point, in radians, the robot turns on the spot.
_TURN_FIRST = 0.6
# Seconds from a scan until the wheels respond, which the braking distance allows for.
_REACTION = 0.2


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(Settings):
    """The robot is a disc that can turn on the spot, and never reverses."""

    robot_radius: float = setting(0.2, "The robot's radius", unit="m", above=0, live=True)
    max_speed: float = setting(0.5, "Top speed", unit="m/s", above=0, live=True)
    max_turn_rate: float = setting(1.5, "Top turn rate", unit="rad/s", above=0, live=True)
    max_acceleration: float = setting(
        1.0, "Limit on speeding up and slowing down", unit="m/s²", above=0, live=True
    )
    max_turn_acceleration: float = setting(
        4.0, "Limit on changing the turn rate", unit="rad/s²", above=0, live=True
    )
    min_lookahead: float = setting(
        0.2, "The shortest distance to the point pursued", unit="m", above=0, live=True
    )
    max_lookahead: float = setting(0.6, "That distance at top speed", unit="m", above=0, live=True)
    slow_distance: float = setting(
        0.25, "Slow down when an obstacle is this near the rim", unit="m", above=0, live=True
    )
    stop_distance: float = setting(
        0.15, "Stop this far before an obstacle in the way", unit="m", at_least=0, live=True
    )
    side_margin: float = setting(
        0.015, "The least gap to anything that it passes", unit="m", at_least=0, live=True
    )
    position_tolerance: float = setting(
        0.08, "This near the path's end, it has arrived", unit="m", above=0, live=True
    )
    yaw_tolerance: float = setting(
        0.1, "Then it turns to within this of the goal's heading", unit="rad", above=0, live=True
    )

    def _check(self) -> None:
        if self.min_lookahead > self.max_lookahead:
            raise SettingsError("min_lookahead must not exceed max_lookahead")


class Velocity(NamedTuple):
    """Metres and radians a second."""

    speed: float = 0.0
    turn_rate: float = 0.0


class Follower:
    """Slows for bends, obstacles and the goal. Only an obstacle overrides the limits on braking."""

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.velocity = Velocity()
        self.blocked = False
        self.arrived = False
        self._path: Polyline | None = None
        self._final_yaw: float | None = None
        self._station = 0.0
        self._at_end = False

    def set_path(self, points: ArrayLike, final_yaw: float | None = None) -> None:
        """Follow N × 2 points, and then face `final_yaw`. No points stop the robot."""
        line = np.array(points, dtype=np.float64).reshape(-1, 2)
        if not (np.abs(line) <= MAX_COORDINATE).all() or not math.isfinite(final_yaw or 0.0):
            raise InputError(f"the path is not finite or lies beyond {MAX_COORDINATE:g} m")
        old = self._path.points if self._path else line[:0]
        is_remainder = len(line) and np.array_equal(line, old[-len(line) :])
        if final_yaw != self._final_yaw or not is_remainder:
            self._at_end = self.arrived = False
        if not np.array_equal(line, old):
            self._path, self._station = Polyline(line) if len(line) else None, 0.0
        self._final_yaw = final_yaw

    def halt(self) -> Velocity:
        """Stop at once, and start from rest next time."""
        self.velocity, self.blocked = Velocity(), False
        return self.velocity

    def step(self, pose: Pose2D, obstacles: Points, duration: float) -> Velocity:
        """The command for the next `duration` seconds; `obstacles` are in the robot's frame."""
        if self._path is None or self.arrived:
            return self.halt()
        settings = self.settings
        braking = settings.max_speed * (_REACTION + settings.max_speed / settings.max_acceleration)
        horizon = settings.robot_radius + settings.max_lookahead + settings.stop_distance + braking
        obstacles = obstacles[np.hypot(obstacles[:, 0], obstacles[:, 1]) < horizon]

        self._station, offset = self._path.locate(pose.x, pose.y, self._station)
        to_go = math.hypot(self._path.length - self._station, offset)
        self._at_end |= to_go <= settings.position_tolerance
        self.blocked = False
        if self._at_end:
            error = 0.0 if self._final_yaw is None else wrap_angle(self._final_yaw - pose.yaw)
            aligned = abs(error) <= settings.yaw_tolerance
            self.arrived = aligned and self.velocity == Velocity()
            wish = Velocity() if aligned else self._turn(error)
        else:
            wish = self._pursue(self._path, pose, obstacles, to_go)
        self.velocity = self._safe(self._reachable(wish, duration), obstacles)
        return self.velocity

    def _pursue(self, path: Polyline, pose: Pose2D, obstacles: Points, to_go: float) -> Velocity:
        settings = self.settings
        radius = settings.robot_radius + settings.side_margin
        nearest = np.hypot(obstacles[:, 0], obstacles[:, 1]).min(initial=math.inf)
        openness = min(max(nearest - settings.robot_radius, 0) / settings.slow_distance, 1.0)
        x, y, clear = self._target(path, pose, obstacles, openness)
        distance, bearing = math.hypot(x, y), math.atan2(y, x)
        curvature = 2 * math.sin(bearing) / max(distance, 1e-6)
        room = free_arc(obstacles, curvature, radius)
        if abs(bearing) > _TURN_FIRST or (room < distance and abs(bearing) > 0.02 and clear):
            return self._turn(bearing)

        speed = min(
            settings.max_speed * (0.3 + 0.7 * openness),
            0.5 * settings.max_turn_rate / max(abs(curvature), 1e-6),
            self._stoppable(to_go),
        )
        if not clear:
            speed = min(speed, self._stoppable(room - settings.stop_distance))
            self.blocked = speed < 0.01
        return Velocity() if self.blocked else Velocity(speed, speed * curvature)

    def _target(
        self, path: Polyline, pose: Pose2D, obstacles: Points, openness: float
    ) -> tuple[float, float, bool]:
        """The point to pursue, in the robot's frame, and whether the line to it is clear."""
        settings = self.settings
        share = min(self.velocity.speed / settings.max_speed, openness)
        lookahead = settings.min_lookahead + share * (
            settings.max_lookahead - settings.min_lookahead
        )
        ahead = path.at([self._station + lookahead, self._station + settings.min_lookahead])
        far, near = pose.inverse().apply(ahead)
        normal = np.array([-near[1], near[0]]) / max(math.hypot(*near), 1e-6)
        choices = np.vstack((far, near + _SIDESTEPS[:, None] * normal))
        clear = free_lines(obstacles, choices, settings.robot_radius + settings.side_margin)
        x, y = choices[clear.argmax()].tolist() if clear.any() else near.tolist()
        return x, y, bool(clear.any())

    def _turn(self, error: float) -> Velocity:
        rate = min(
            self.settings.max_turn_rate,
            math.sqrt(self.settings.max_turn_acceleration * abs(error)),
            abs(error) / (1.5 * _REACTION),
        )
        return Velocity(0.0, math.copysign(rate, error))

    def _stoppable(self, distance: float) -> float:
        """The highest speed from which the robot stops within `distance`."""
        braking = self.settings.max_acceleration
        lag = braking * _REACTION
        return math.sqrt(lag * lag + 2 * braking * max(distance, 0.0)) - lag

    def _reachable(self, wish: Velocity, duration: float) -> Velocity:
        settings, (speed, turn_rate) = self.settings, self.velocity
        speed = _towards(speed, wish.speed, settings.max_acceleration * duration)
        # While still speeding up, keep to the arc.
        wanted = wish.turn_rate * (speed / wish.speed if speed < wish.speed else 1.0)
        return Velocity(
            speed, _towards(turn_rate, wanted, settings.max_turn_acceleration * duration)
        )

    def _safe(self, velocity: Velocity, obstacles: Points) -> Velocity:
        """Slow down along the arc as hard as it takes not to touch anything."""
        if velocity.speed <= 0:
            return velocity
        radius = self.settings.robot_radius + self.settings.side_margin
        room = free_arc(obstacles, velocity.turn_rate / velocity.speed, radius)
        return velocity._replace(speed=min(velocity.speed, self._stoppable(room)))


def _towards(value: float, target: float, step: float) -> float:
    return min(max(target, value - step), value + step)
