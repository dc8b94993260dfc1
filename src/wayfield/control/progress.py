"""The robot's progress along a path, which is driven in order even where it meets itself."""

import math

import numpy as np

from wayfield.geometry.polyline import Points, Polyline

# A path doubles back where, over this many metres to each side, it turns by more than that angle.
_CUSP_SPAN, _CUSP_ANGLE = 0.2, math.radians(115)
# Metres: the robot is looked for this far ahead of where it was, unless it is that far off there.
_WINDOW, _LOST = 1.0, 1.0
# On a new path, the first pass counts that is at most this many metres farther than the nearest.
_FIRST_PASS = 0.3


class Progress:
    """The path is split into legs where it doubles back, and each is driven to its `end`."""

    def __init__(self, points: Points) -> None:
        self.path = Polyline(points)
        self.station = 0.0
        self._ends = [*_cusps(self.path), self.path.length]
        self._started = False

    @property
    def end(self) -> float:
        """The station at which the present leg ends."""
        return self._ends[0]

    @property
    def is_last_leg(self) -> bool:
        return len(self._ends) == 1

    def skip_to(self, station: float) -> None:
        self.station = max(self.station, station)
        while len(self._ends) > 1 and self._ends[0] <= self.station:
            del self._ends[0]

    def advance(self, x: float, y: float) -> float:
        """Note where the robot is, and return the metres from there to the end of the leg."""
        path = self.path
        if not self._started:
            self._started = True
            nearest = path.locate(x, y, self.station)[1]
            self.skip_to(path.first_within(x, y, nearest + _FIRST_PASS, self.station))
        limit = min(self.station + _WINDOW, self.end)
        station, offset = path.locate(x, y, self.station, limit)
        if offset > _LOST or station >= limit:
            station, offset = path.locate(x, y, self.station, self.end)
        self.station = station
        return math.hypot(self.end - station, offset)

    def ahead(self, distances: Points) -> Points:
        """The points this far ahead, held to the end of the leg."""
        return self.path.at(np.minimum(self.station + distances, self.end))


def _cusps(path: Polyline) -> list[float]:
    stations = path.stations
    before, at, after = (path.at(stations + way) for way in (-_CUSP_SPAN, 0.0, _CUSP_SPAN))
    arriving, leaving = (step.view(np.complex128)[:, 0] for step in (at - before, after - at))
    turns = leaving * arriving.conj()
    angles = np.where(np.abs(turns) > 1e-12, np.abs(np.angle(turns)), 0.0)
    sharp = np.flatnonzero(angles > _CUSP_ANGLE)
    bends = np.split(sharp, np.flatnonzero(np.diff(stations[sharp]) > _CUSP_SPAN) + 1)
    return [float(stations[bend[angles[bend].argmax()]]) for bend in bends if len(bend)]
