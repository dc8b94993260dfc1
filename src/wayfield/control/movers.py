"""Finds what moves, or may be about to: movers and bystanders."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wayfield.control.seen import SeenSpace
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.scans.compensation import Plane

# Seconds: a scan is compared with one that is at least this much older, and at most that much.
_BASELINE, _LONGEST_BASELINE = 0.18, 1.0
# In metres and m/s: a smaller step is noise, and a faster one is something that has just appeared.
_LEAST_STEP, _FASTEST = 0.07, 2.5
# Stamps and odometry disagree, so the world seems to move by up to this share of the robot's turn.
_TURN_ERROR = 0.25
# Returns belong to one thing if each is within this many metres of the next.
_SAME_THING = 0.15
_LEAST_RETURNS, _LEAST_BODY_RETURNS, _MOST_RETURNS = 3, 8, 500
# A body is an arc of such a radius, to within that many metres. So is a round pillar.
_BODY_RADIUS, _ROUNDNESS = (0.15, 0.35), 0.018
# Seconds for which something that has moved stays a bystander.
_WATCHED_FOR = 20.0
_NONE: Plane = np.empty(0, dtype=np.complex128)


class Movers(NamedTuple):
    """Points on the advancing sides of things, and the velocity of the surface at each.

    That is 0 for bystanders: what has moved and now stands, or has the shape of a body.
    """

    points: Plane = _NONE
    velocities: Plane = _NONE


class MoverFinder:
    """Serves one lidar. A mover's returns lie where the floor was clear a moment ago.

    That needs no model of a person, so it finds legs, a trolley or a swinging door alike.
    """

    def __init__(self) -> None:
        self._scans: deque[tuple[float, float, Plane]] = deque(maxlen=50)
        # The middle of each thing that has moved, and when it last did.
        self._watched: list[tuple[complex, float]] = []

    def find(self, time: float, robot: Pose2D, returns: Plane, seen: SeenSpace) -> Movers:
        """Take a scan's returns, in order and in the odometry frame, before `seen` gets them."""
        returns = returns[:: 1 + len(returns) // _MOST_RETURNS]
        moving = self._moving(time, robot, returns, seen)
        watched, self._watched, bystanders = self._watched, [], []
        for thing in _small_things(returns):
            middle = complex(thing.sum()) / len(thing)
            moved = [at for place, at in watched if abs(place - middle) < 2 * _SAME_THING]
            if len(moving.points) and np.abs(moving.points - middle).min() < _SAME_THING:
                moved = [time]
            if is_watched := bool(moved) and time - max(moved) < _WATCHED_FOR:
                self._watched.append((middle, max(moved)))
            if is_watched or _is_body(thing - middle, complex(robot.x, robot.y) - middle):
                bystanders.append(thing)
        points = np.concatenate((moving.points, *bystanders))
        velocities = np.zeros(len(points), dtype=np.complex128)
        velocities[: len(moving.points)] = moving.velocities
        return Movers(points, velocities)

    def _moving(self, time: float, robot: Pose2D, returns: Plane, seen: SeenSpace) -> Movers:
        scans = self._scans
        while len(scans) > 1 and time - scans[1][0] >= _BASELINE:
            scans.popleft()
        scans.append((time, robot.yaw, returns))
        then, heading, earlier = scans[0]
        if not (len(earlier) and _BASELINE / 2 <= time - then <= _LONGEST_BASELINE):
            return Movers()
        points = returns[seen.surrounds(returns, 2, 2 * then - time - 1e-3)]
        if len(points) < _LEAST_RETURNS:
            return Movers()
        steps = points[:, None] - earlier
        steps = steps[np.arange(len(points)), np.abs(steps).argmin(axis=1)]
        swing = abs(wrap_angle(robot.yaw - heading)) * np.abs(points - complex(robot.x, robot.y))
        lengths = np.abs(steps)
        moved = (lengths > _LEAST_STEP + _TURN_ERROR * swing) & (lengths < _FASTEST * (time - then))
        points, steps = points[moved], steps[moved]
        things = np.cumsum(np.abs(np.diff(points, prepend=points[:1])) > _SAME_THING)
        large = np.bincount(things)[things] >= _LEAST_RETURNS
        return Movers(points[large], steps[large] / (time - then))


def _small_things(returns: Plane) -> list[Plane]:
    """The runs of neighbouring returns that are no wider than a person."""
    breaks = (np.abs(returns[1:] - returns[:-1]) > _SAME_THING).nonzero()[0] + 1
    runs = (returns[start:end] for start, end in pairwise([0, *breaks.tolist(), len(returns)]))
    return [
        run
        for run in runs
        if len(run) >= _LEAST_RETURNS and np.abs(run - run[0]).max() < 2 * _BODY_RADIUS[1]
    ]


def _is_body(arc: Plane, robot: complex) -> bool:
    """Whether points round the origin lie on a circle of a body's size, seen from outside."""
    if len(arc) < _LEAST_BODY_RETURNS or abs(arc[0] - arc[-1]) < _BODY_RADIUS[0]:
        return False
    # The circle that fits best, in the algebraic sense.
    squares, skew = np.abs(arc) ** 2, (arc * arc).sum()
    moment, spread = (arc * squares).sum(), squares.sum()
    centre = (spread * moment - skew * moment.conjugate()) / (spread**2 - abs(skew) ** 2 + 1e-12)
    radii = np.abs(arc - centre)
    is_round = _BODY_RADIUS[0] < radii.mean() < _BODY_RADIUS[1] and radii.std() < _ROUNDNESS
    return bool(is_round and abs(centre - robot) > abs(robot))
