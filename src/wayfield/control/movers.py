"""Finds what moves: returns that lie where the floor was clear a moment ago."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.control.seen import SeenSpace
from wayfield.scans.compensation import Plane

# Seconds: a scan is compared with one that is at least this much older, and at most that much.
_BASELINE, _LONGEST_BASELINE = 0.18, 1.0
# In metres and m/s: a smaller step is noise, and a faster one is something that has just appeared.
_LEAST_STEP, _FASTEST = 0.07, 2.5
# A mover has this many returns, each within that many metres of the next.
_LEAST_RETURNS, _LARGEST_GAP = 3, 0.2
_MOST_RETURNS = 500
# A return this many metres from one that had moved is the same thing, for that many seconds.
_SAME_THING, _WATCHED_FOR = 0.15, 30.0
# A body is an arc of such a radius, to within that many metres. So is a round pillar.
_BODY_RADIUS, _ROUNDNESS = (0.15, 0.35), 0.018
_LEAST_BODY_RETURNS = 8


class Movers(NamedTuple):
    """Points on the advancing sides of things, and the velocity of the surface at each.

    That is 0 for bystanders: what has moved and now stands, or has the shape of a body.
    """

    points: Plane = np.empty(0, dtype=np.complex128)
    velocities: Plane = np.empty(0, dtype=np.complex128)


def bodies(returns: Plane, robot: complex) -> Plane:
    """Those of a scan's returns that may be a person who has not moved yet."""
    breaks = (np.abs(returns[1:] - returns[:-1]) > _SAME_THING).nonzero()[0] + 1
    found, bounds = [returns[:0]], [0, *breaks.tolist(), len(returns)]
    for start, end in pairwise(bounds):
        if end - start < _LEAST_BODY_RETURNS:
            continue
        if not _BODY_RADIUS[0] < abs(returns[start] - returns[end - 1]) < 2 * _BODY_RADIUS[1]:
            continue
        middle = returns[start:end].mean()
        arc = returns[start:end] - middle
        # The circle that fits best, in the algebraic sense.
        squares, skew = np.abs(arc) ** 2, (arc * arc).sum()
        moment, spread = (arc * squares).sum(), squares.sum()
        centre = (spread * moment - skew * moment.conjugate()) / (
            spread**2 - abs(skew) ** 2 + 1e-12
        )
        radii = np.abs(arc - centre)
        bulges = abs(middle + centre - robot) > abs(middle - robot)
        if bulges and _BODY_RADIUS[0] < radii.mean() < _BODY_RADIUS[1] and radii.std() < _ROUNDNESS:
            found.append(returns[start:end])
    return np.concatenate(found)


class MoverFinder:
    """Serves one lidar. Whatever moves is found, such as legs or a door that swings."""

    def __init__(self) -> None:
        self._scans: deque[tuple[float, Plane]] = deque(maxlen=50)
        self._watched, self._moved_at = Movers().points, np.empty(0)

    def find(self, time: float, robot: complex, returns: Plane, seen: SeenSpace) -> Movers:
        """Take a scan's returns, in order and in the odometry frame, before `seen` gets them."""
        returns = returns[:: 1 + len(returns) // _MOST_RETURNS]
        moving = self._moving(time, returns, seen)
        standing, moved_at = self._standing(time, returns, seen)
        self._watched = np.concatenate((moving.points, standing))
        self._moved_at = np.concatenate((np.full(len(moving.points), time), moved_at))
        points = np.concatenate((self._watched, bodies(returns, robot)))
        velocities = np.zeros_like(points)
        velocities[: len(moving.points)] = moving.velocities
        return Movers(points, velocities)

    def _standing(
        self, time: float, returns: Plane, seen: SeenSpace
    ) -> tuple[Plane, NDArray[np.float64]]:
        """The returns of things that have moved before, and when they last did."""
        if not len(self._watched):
            return self._watched, self._moved_at
        # No wall is among them, since the floor behind a wall has not been seen.
        points = returns[seen.surrounds(returns, 2, time - _WATCHED_FOR)]
        near = np.abs(points[:, None] - self._watched) < _SAME_THING
        moved_at = np.where(near, self._moved_at, -np.inf).max(axis=1, initial=-np.inf)
        recent = time - moved_at < _WATCHED_FOR
        return points[recent], moved_at[recent]

    def _moving(self, time: float, returns: Plane, seen: SeenSpace) -> Movers:
        scans = self._scans
        while len(scans) > 1 and time - scans[1][0] >= _BASELINE:
            scans.popleft()
        scans.append((time, returns))
        then, earlier = scans[0]
        if not (len(earlier) and _BASELINE / 2 <= time - then <= _LONGEST_BASELINE):
            return Movers()
        points = returns[seen.surrounds(returns, 2, 2 * then - time - 1e-3)]
        if len(points) < _LEAST_RETURNS:
            return Movers()
        steps = points[:, None] - earlier
        steps = steps[np.arange(len(points)), np.abs(steps).argmin(axis=1)]
        moved = (np.abs(steps) > _LEAST_STEP) & (np.abs(steps) < _FASTEST * (time - then))
        points, steps = points[moved], steps[moved]
        groups = np.cumsum(np.abs(np.diff(points, prepend=points[:1])) > _LARGEST_GAP)
        large = np.bincount(groups)[groups] >= _LEAST_RETURNS
        return Movers(points[large], steps[large] / (time - then))
