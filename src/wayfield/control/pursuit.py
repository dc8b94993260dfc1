"""Regulated pure pursuit: the velocity that the path asks for."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.control._collision import free_arc, free_line, free_path
from wayfield.control.local_map import View
from wayfield.control.motion import Velocity
from wayfield.control.progress import Progress
from wayfield.control.settings import FollowerSettings
from wayfield.control.stopping import Braking, horizon
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points

# Metres by which the point pursued may move aside to clear a door post, least first.
_SIDESTEPS = np.array([0.0, 0.02, -0.02, 0.04, -0.04, 0.06, -0.06, 0.09, -0.09, 0.12, -0.12])
# Beyond this bearing of that point, in radians, the robot turns on the spot.
_TURN_FIRST = 0.6
# Seconds in which a turn on the spot would take out its error, at the rate that it asks for.
_TURN_TIME = 0.3
# The path ahead is sampled every this many metres, and a bend is measured over that many samples.
_SAMPLE, _BEND = 0.05, 6
# In m/s: it stands when an obstacle allows less than the first, until that allows the second.
_STANDING, _RESUMING = 0.03, 0.1
# Its speed in m/s where it has to step aside.
_THREADING = 0.2
# The robot turns to look when the floor that it has seen ends within this many metres.
_LOOK_AHEAD = 0.06
# The border of that floor is known to a cell, so it is kept this share of the radius away.
UNSEEN_SHARE = 0.9


class Wish(NamedTuple):
    """A velocity, the speed that obstacles on the path allow, and a point to look at first."""

    velocity: Velocity = Velocity()
    limit: float = math.inf
    unseen: tuple[float, float] | None = None

    @property
    def blocked(self) -> bool:
        return self.limit == 0


def turn_by(error: float, settings: FollowerSettings) -> Velocity:
    """A turn on the spot that slows down in time."""
    rate = min(
        settings.max_turn_rate,
        math.sqrt(settings.max_turn_acceleration * abs(error)),
        abs(error) / _TURN_TIME,
    )
    return Velocity(0.0, math.copysign(rate, error))


def pursue(
    progress: Progress,
    pose: Pose2D,
    speed: float,
    was_blocked: bool,
    view: View,
    braking: Braking,
    settings: FollowerSettings,
) -> Wish:
    """Steer a robot at `pose` along the path. It slows for bends, and near obstacles."""
    obstacles, radius = view.obstacles, settings.robot_radius + settings.side_margin
    nearest = float(np.hypot(obstacles[:, 0], obstacles[:, 1]).min(initial=math.inf))
    openness = min(max(nearest - settings.robot_radius, 0) / settings.slow_distance, 1.0)
    share = min(speed / settings.max_speed, openness)
    lookahead = settings.min_lookahead + share * (settings.max_lookahead - settings.min_lookahead)
    distances = np.concatenate(
        ((lookahead, settings.min_lookahead), np.arange(0, horizon(settings), _SAMPLE))
    )
    ahead = pose.inverse().apply(progress.ahead(distances))
    x, y, clear = _target(ahead[0], ahead[1], obstacles, radius)
    distance, bearing = math.hypot(x, y), math.atan2(y, x)
    curvature = 2 * math.sin(bearing) / max(distance, 1e-6)
    room = free_arc(obstacles, curvature, radius)
    if abs(bearing) > _TURN_FIRST and not clear:
        return Wish(turn_by(bearing, settings))

    tight, stuck = free_path(obstacles, ahead[2:], radius, _SIDESTEPS)
    limit = braking.speed(min(stuck, math.inf if clear else room) - settings.stop_distance)
    if limit < (_RESUMING if was_blocked else _STANDING):
        limit = 0.0
    seen_radius = UNSEEN_SHARE * settings.robot_radius
    seen, stopper = free_line(view.unseen, x, y, seen_radius)
    if clear and limit and seen < min(_LOOK_AHEAD, distance):
        return Wish(unseen=(view.unseen[stopper, 0], view.unseen[stopper, 1]))
    cramped = room < distance or free_arc(view.unseen, curvature, seen_radius) < _LOOK_AHEAD
    if abs(bearing) > _TURN_FIRST or (cramped and abs(bearing) > 0.02 and clear):
        return Wish(turn_by(bearing, settings))
    if not limit:
        return Wish(limit=0.0)
    speed = min(
        settings.max_speed * (0.3 + 0.7 * openness),
        0.5 * settings.max_turn_rate / max(abs(curvature), 1e-6),
        _speed_for_bends(ahead[2:], settings),
        max(braking.speed(tight - settings.stop_distance), _THREADING),
        limit,
    )
    return Wish(Velocity(speed, speed * curvature), limit)


def _target(
    far: Points, near: Points, obstacles: Points, radius: float
) -> tuple[float, float, bool]:
    """The point to pursue, and whether the line to it is clear."""
    x, y = far.tolist()
    if free_line(obstacles, x, y, radius)[0] >= math.hypot(x, y):
        return x, y, True
    point = complex(*near)
    for sidestep in _SIDESTEPS.tolist():
        choice = point + 1j * sidestep * point / max(abs(point), 1e-6)
        if free_line(obstacles, choice.real, choice.imag, radius)[0] >= abs(choice):
            return choice.real, choice.imag, True
    return point.real, point.imag, False


def _speed_for_bends(samples: Points, settings: FollowerSettings) -> float:
    """The highest speed from which the robot can slow down for each bend ahead."""
    points = samples.view(np.complex128)[:, 0]
    chords = points[_BEND:] - points[:-_BEND]
    # Past the end of the leg the chords are 0, and so is their angle once -0 has become 0.
    angles = np.abs(np.angle(chords[_BEND:] * chords[:-_BEND].conj() + 0.0))
    speeds = 0.5 * settings.max_turn_rate * 2 * _BEND * _SAMPLE / np.maximum(angles, 1e-6)
    distances = _SAMPLE * np.arange(len(angles))
    squares = speeds * speeds + settings.max_acceleration * distances
    return math.sqrt(squares.min(initial=math.inf))
