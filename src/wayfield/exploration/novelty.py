"""Telling what the robot has just discovered from what SLAM has made by drawing its map again."""

import numpy as np

from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points

# What turns up this many metres from the robot was not found by its lidar.
_OUT_OF_SIGHT = 15.0
# This many points of a place are compared.
_SAMPLES = 8


class Earlier:
    """The places of one kind on the last map. One within `radius` of those is not new."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._points: Points | None = None

    def remember(self, *places: Points) -> None:
        self._points = np.vstack((np.empty((0, 2)), *places))

    def correct(self, correction: Correction) -> None:
        if self._points is not None:
            self._points = correction.points(self._points)

    def is_new_afar(self, place: Points, distance: float) -> bool:
        """On the first map, nothing is."""
        if self._points is None or distance < _OUT_OF_SIGHT:
            return False
        offsets = self._points - place[:: 1 + len(place) // _SAMPLES, None]
        return not (np.hypot(offsets[..., 0], offsets[..., 1]) < self._radius).any()
