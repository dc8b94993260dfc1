"""Telling what the robot has just discovered from what SLAM has made by drawing its map again."""

from typing import TYPE_CHECKING

import numpy as np

from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# What turns up this many metres from the robot was not found by its lidar.
_OUT_OF_SIGHT = 15.0
# This many points of a place are compared.
_SAMPLES = 8


class Earlier:
    """The places of one kind on the last map. One within `radius` of those is not new."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._tree: KDTree | None = None

    def remember(self, *places: Points) -> None:
        from scipy.spatial import KDTree

        self._tree = KDTree(np.vstack((np.empty((0, 2)), *places)), balanced_tree=False)

    def add(self, *places: Points) -> None:
        self.remember(*([] if self._tree is None else [self._tree.data]), *places)

    def correct(self, correction: Correction) -> None:
        if self._tree is not None:
            self.remember(correction.points(self._tree.data))

    def is_new_afar(self, place: Points, distance: float) -> bool:
        """On the first map, nothing is."""
        return self._tree is not None and distance >= _OUT_OF_SIGHT and not self.has(place)

    def has(self, place: Points) -> bool:
        if self._tree is None:
            return False
        apart, _ = self._tree.query(place[:: 1 + len(place) // _SAMPLES])
        return bool(apart.min() < self._radius)
