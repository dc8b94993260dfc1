"""A path as a line to move along."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE

Points = NDArray[np.float64]


def as_points(path: ArrayLike) -> tuple[Points, float | None]:
    """A copy of N × 2 points; or, of N × 3 poses, their points and the last one's heading."""
    try:
        rows = np.atleast_2d(np.array(path, dtype=np.float64))
    except (TypeError, ValueError):
        raise InputError("a path is N × 2 points or N × 3 poses, all of them numbers") from None
    if np.ndim(path) == 1 and rows.size % 2 == 0:
        rows = rows.reshape(-1, 2)
    if rows.size and (rows.ndim != 2 or rows.shape[1] not in (2, 3)):
        raise InputError(f"a path is N × 2 points or N × 3 poses, not {np.shape(path)}")
    if not (np.abs(rows) <= MAX_COORDINATE).all():
        raise InputError(f"the path is not finite or lies beyond {MAX_COORDINATE:g} m")
    if not rows.size:
        return np.empty((0, 2)), None
    return rows[:, :2].copy(), float(rows[-1, 2]) if rows.shape[1] == 3 else None


class Polyline:
    """One or more points in the plane. A *station* is the distance along them from the first."""

    def __init__(self, points: Points) -> None:
        self.points = points
        # A last step of length 0 lets one point be a path too.
        self._steps = np.diff(points, axis=0, append=points[-1:])
        self._lengths = np.hypot(self._steps[:, 0], self._steps[:, 1])
        self.stations = np.cumsum(self._lengths) - self._lengths
        self.length = float(self.stations[-1])

    def locate(
        self, x: float, y: float, after: float = 0.0, before: float = math.inf
    ) -> tuple[float, float]:
        """The station nearest to a point, from the step that holds `after` on, and its distance.

        Where the path passes twice at about the same distance, the earlier pass wins. Nothing past
        the station `before` counts.
        """
        stations, distances = self._nearest(x, y, after, before)
        index = int(np.argmax(distances <= distances.min() + 0.05))
        while index + 1 < len(distances) and distances[index + 1] <= distances[index]:
            index += 1
        return float(stations[index]), float(distances[index])

    def first_within(self, x: float, y: float, distance: float, after: float = 0.0) -> float:
        """The nearest station of the first step that comes within `distance` of a point."""
        stations, distances = self._nearest(x, y, after, math.inf)
        return float(stations[np.argmax(distances <= distance)])

    def _nearest(self, x: float, y: float, after: float, before: float) -> tuple[Points, Points]:
        """For each step between two stations, its station nearest to a point, and how near."""
        first = max(int(self.stations.searchsorted(after, side="right")) - 1, 0)
        chosen = slice(first, max(int(self.stations.searchsorted(before)), first + 1))
        steps, lengths, starts = self._steps[chosen], self._lengths[chosen], self.stations[chosen]
        dx, dy = x - self.points[chosen, 0], y - self.points[chosen, 1]
        scale = 1 / np.maximum(lengths, 1e-9)
        along = np.maximum((dx * steps[:, 0] + dy * steps[:, 1]) * scale, 0.0)
        along = np.minimum(along, np.minimum(lengths, before - starts))
        shares = along * scale
        return starts + along, np.hypot(dx - shares * steps[:, 0], dy - shares * steps[:, 1])

    def at(self, stations: ArrayLike) -> Points:
        """The points at these stations, which are held to the path's ends."""
        along = np.asarray(stations, dtype=np.float64)
        x, y = (np.interp(along, self.stations, axis) for axis in self.points.T)
        return np.stack((x, y), axis=-1)

    def beyond(self, station: float) -> Points:
        """The points from the step that holds `station` to the end."""
        return self.points[max(int(np.searchsorted(self.stations, station, side="right")) - 1, 0) :]

    def subdivided(self, spacing: float) -> Points:
        """The same line, with points added so that none are more than `spacing` apart."""
        counts = np.maximum(np.ceil(self._lengths / spacing), 1).astype(np.intp)
        owners = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / counts[owners]
        points: Points = self.points[owners] + shares[:, None] * self._steps[owners]
        return points
