"""The places that a mission has failed to reach or to see, kept in world coordinates."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points

# Goals within this many metres of a place are that place.
PLACE_RADIUS = 0.6


class Blacklist:
    """Counts failures by place."""

    def __init__(self, places: Iterable[tuple[float, float, int]] = ()) -> None:
        self._tries = {(x, y): tries for x, y, tries in places}

    def places(self) -> list[tuple[float, float, int]]:
        return [(x, y, tries) for (x, y), tries in self._tries.items()]

    def add(self, x: float, y: float) -> None:
        near = [place for place in self._tries if math.dist(place, (x, y)) <= PLACE_RADIUS]
        for place in near or [(x, y)]:
            self._tries[place] = self._tries.get(place, 0) + 1

    def correct(self, correction: Correction) -> None:
        places = correction.points(list(self._tries)).tolist()
        self._tries = {(x, y): n for (x, y), n in zip(places, self._tries.values(), strict=True)}

    def tries_at(self, points: Points) -> NDArray[np.int64]:
        """The failures so far at each of N × 2 points."""
        counts = np.zeros(len(points), dtype=np.int64)
        for (x, y), tries in self._tries.items():
            near = np.hypot(points[:, 0] - x, points[:, 1] - y) <= PLACE_RADIUS
            counts[near] = np.maximum(counts[near], tries)
        return counts
