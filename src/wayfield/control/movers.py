"""Finds what moves: returns that lie where the floor was clear a moment ago."""

from collections import deque
from typing import NamedTuple

import numpy as np

from wayfield.control.seen import SeenSpace
from wayfield.scans.compensation import Plane

# Seconds: a scan is compared with one that is at least this much older, and at most that much.
_BASELINE, _LONGEST_BASELINE = 0.18, 1.0
# In metres and m/s: a smaller step is noise, and a faster one is something that has just appeared.
_LEAST_STEP, _FASTEST = 0.07, 2.5
# A mover has this many returns, each within that many metres of the next.
_LEAST_RETURNS, _LARGEST_GAP = 3, 0.2
_MOST_RETURNS = 500


class Movers(NamedTuple):
    """Points on the advancing sides of things, and the velocity of the surface at each."""

    points: Plane = np.empty(0, dtype=np.complex128)
    velocities: Plane = np.empty(0, dtype=np.complex128)


class MoverFinder:
    """Serves one lidar. It needs no model of a person, and finds a door that swings as well."""

    def __init__(self) -> None:
        self._scans: deque[tuple[float, Plane]] = deque(maxlen=50)

    def find(self, time: float, returns: Plane, seen: SeenSpace) -> Movers:
        """Take a scan's returns, in order and in the odometry frame, before `seen` gets them."""
        scans, returns = self._scans, returns[:: 1 + len(returns) // _MOST_RETURNS]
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
