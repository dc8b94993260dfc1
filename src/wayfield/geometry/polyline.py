"""A path as a line to move along."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.float64]


class Polyline:
    """One or more points in the plane. A *station* is the distance along them from the first."""

    def __init__(self, points: Points) -> None:
        self.points = points
        # A last step of length 0 lets one point be a path too.
        self._steps = np.diff(points, axis=0, append=points[-1:])
        self._lengths = np.hypot(self._steps[:, 0], self._steps[:, 1])
        self._stations = np.cumsum(self._lengths) - self._lengths
        self.length = float(self._stations[-1])

    def locate(self, x: float, y: float, after: float = 0.0) -> tuple[float, float]:
        """The station nearest to a point, from the step that holds `after` on, and its distance.

        Where the path passes twice at about the same distance, the earlier pass wins.
        """
        first = max(int(np.searchsorted(self._stations, after, side="right")) - 1, 0)
        steps, lengths = self._steps[first:], self._lengths[first:]
        dx, dy = x - self.points[first:, 0], y - self.points[first:, 1]
        shares = (dx * steps[:, 0] + dy * steps[:, 1]) / np.maximum(lengths * lengths, 1e-18)
        shares = np.minimum(np.maximum(shares, 0.0), 1.0)
        distances = np.hypot(dx - shares * steps[:, 0], dy - shares * steps[:, 1])
        index = int(np.argmax(distances <= distances.min() + 0.05))
        while index + 1 < len(distances) and distances[index + 1] <= distances[index]:
            index += 1
        station = self._stations[first + index] + shares[index] * lengths[index]
        return float(station), float(distances[index])

    def at(self, stations: ArrayLike) -> Points:
        """The points at these stations, which are held to the path's ends."""
        along = np.asarray(stations, dtype=np.float64)
        x, y = (np.interp(along, self._stations, axis) for axis in self.points.T)
        return np.stack((x, y), axis=-1)

    def beyond(self, station: float) -> Points:
        """The points from the step that holds `station` to the end."""
        return self.points[
            max(int(np.searchsorted(self._stations, station, side="right")) - 1, 0) :
        ]

    def subdivided(self, spacing: float) -> Points:
        """The same line, with points added so that none are more than `spacing` apart."""
        counts = np.maximum(np.ceil(self._lengths / spacing), 1).astype(np.intp)
        owners = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / counts[owners]
        points: Points = self.points[owners] + shares[:, None] * self._steps[owners]
        return points
