"""The stopping rule: never a speed from which the robot cannot stop in time."""

import math
from dataclasses import dataclass

import numpy as np

from wayfield.control._collision import free_arc
from wayfield.control.motion import Velocity
from wayfield.control.movers import Movers
from wayfield.control.settings import FollowerSettings
from wayfield.geometry.polyline import Points

# Seconds that the local map allows for a scan's age and for the wait until the next command.
_SCAN_AGE = 0.5
# In m/s: the robot looks far enough to stop for someone who comes this fast.
_BRISK_WALK = 1.3
# Metres. Nothing farther is looked at, so the robot stays slow enough to stop within this.
_FARTHEST = 12.0
# Seconds: a mover's velocity is about this old, and motors take about as long to come to rest.
_SETTLING = 0.3
# Within one step of a bystander, in metres, the robot creeps. Beyond that it may cover the rest of
# the gap in this many seconds.
_ONE_STEP, _STARTLED = 0.5, 1.0
# Nearer than this many metres, it creeps more slowly still.
_ELBOW_ROOM = 0.25


def horizon(settings: FollowerSettings) -> float:
    """Metres from the robot's centre within which an obstacle can matter."""
    stop = Braking(settings.max_acceleration, settings.command_delay + _SCAN_AGE)
    ahead = max(stop.distance(settings.max_speed) + settings.stop_distance, settings.max_lookahead)
    return settings.robot_radius + min(ahead + settings.slow_distance, _FARTHEST)


def watch_distance(settings: FollowerSettings) -> float:
    """Metres from the robot's centre within which something that moves can matter."""
    time = settings.command_delay + _SCAN_AGE + settings.max_speed / settings.max_acceleration
    return min(horizon(settings) + _BRISK_WALK * time, settings.robot_radius + _FARTHEST)


@dataclass(frozen=True)
class Braking:
    """A robot that keeps its speed for `reaction` seconds, and then brakes at `rate` m/s²."""

    rate: float
    reaction: float

    def distance(self, speed: float) -> float:
        return abs(speed) * self.reaction + speed * speed / (2 * self.rate)

    def speed(self, distance: float) -> float:
        """The highest speed from which the robot stops within `distance`."""
        lag = self.rate * self.reaction
        return math.sqrt(lag * lag + 2 * self.rate * max(distance, 0.0)) - lag

    def speed_among(self, movers: Movers, radius: float, head_start: float) -> float:
        """The highest speed from which the robot is at rest before a mover can reach `radius`.

        They have been coming for `head_start` seconds. What is behind the robot is not its fault.
        """
        ahead = (movers.points.real > -radius) & (movers.velocities != 0)
        if not ahead.any():
            return math.inf
        points, velocities = movers.points[ahead], movers.velocities[ahead]
        distances = np.maximum(np.abs(points), 1e-6)
        # Someone who crosses may turn, and so counts as closing in at half their speed.
        closing = (np.abs(velocities) - (velocities * points.conj()).real / distances) / 2
        room = distances - radius - closing * (head_start + _SETTLING + self.reaction)
        lag = self.rate * self.reaction + closing
        return float((np.sqrt(lag * lag + 2 * self.rate * np.maximum(room, 0.0)) - lag).min())


def speed_past(movers: Movers, settings: FollowerSettings) -> float:
    """The speed at which to pass someone who stands, and may set off at any moment."""
    points = movers.points[(movers.velocities == 0) & (movers.points.real > 0)]
    gap = float(np.abs(points).min(initial=math.inf)) - settings.robot_radius
    creeping = settings.bystander_speed * min(max(gap / _ELBOW_ROOM, 0.4), 1.0)
    return max((gap - _ONE_STEP) / _STARTLED, creeping)


def room_on_arc(points: Points, velocity: Velocity, radius: float) -> float:
    """The metres that a disc can drive on the arc of `velocity`, forwards or backwards."""
    if velocity.speed == 0:
        return math.inf
    ahead = points if velocity.speed > 0 else -points
    return free_arc(ahead, velocity.turn_rate / abs(velocity.speed), radius)
