"""Correlative search: every pose in a window, or on a whole map, at which a scan fits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.slam import _search

# Cells over which a wall is blurred.
_BLUR = 1.0
# A map that would need more cells than this is searched more coarsely.
_MOST_CELLS = 4_000_000
# Poses within this many metres and radians of each other are one peak.
_APART, _TURNED = 0.5, 0.2


class Peak(NamedTuple):
    """`score` is 1 when every point lies on a wall."""

    pose: Pose2D
    score: float


class Window(NamedTuple):
    """The poses within `reach` metres on each axis, and `turn` radians, of `centre`."""

    centre: Pose2D
    reach: float
    turn: float


class Search:
    """Branch and bound over N × 2 wall points. `depth` suits windows of 2ᵈᵉᵖᵗʰ cells or more."""

    def __init__(self, walls: NDArray[np.float64], resolution: float = 0.1, depth: int = 3) -> None:
        low, high = (walls.min(axis=0), walls.max(axis=0)) if len(walls) else np.zeros((2, 2))
        self.resolution = max(resolution, math.sqrt(np.prod(high - low + 1) / _MOST_CELLS))
        # A square that reaches into the map from below has to start inside the array.
        margin = 2**depth + 3
        self._corner = low - margin * self.resolution
        width, height = ((high - self._corner) / self.resolution).astype(int) + 4
        self._levels = levels = np.zeros((depth + 1, height, width), dtype=np.uint8)
        cells = np.ascontiguousarray((walls - self._corner) / self.resolution)
        _search.splat(cells, _BLUR, levels[0])
        for level in range(depth):
            half, across = 2**level, levels[level].copy()
            np.maximum(across[:, :-half], levels[level, :, half:], out=across[:, :-half])
            levels[level + 1, -half:] = across[-half:]
            np.maximum(across[:-half], across[half:], out=levels[level + 1, :-half])

    def peaks(
        self,
        points: NDArray[np.float64],
        window: Window | None = None,
        *,
        least: float = 0.3,
        ratio: float = 0.8,
        most: int = 4,
    ) -> list[Peak]:
        """Up to `most` distinct poses for N × 2 points, best first; without a window, anywhere.

        Each scores at least `least`, and `ratio` of the best.
        """
        if not len(points):
            return []
        low, high = np.zeros(2), np.array(self._levels.shape[:0:-1]) - 1.0
        if window is not None:
            centre = (window.centre[:2] - self._corner) / self.resolution
            reach = window.reach / self.resolution
            low, high = np.maximum(centre - reach, -high), np.minimum(centre + reach, 2 * high)
        cells = np.ascontiguousarray(points / self.resolution)
        # One step of the heading moves most points by under one and a half cells.
        ranges = np.sort(np.hypot(cells[:, 0], cells[:, 1]))
        step = min(max(1.5 / max(ranges[int(0.8 * len(ranges))], 1.0), 0.004), 0.06)
        yaw, turn = (window.centre.yaw, min(window.turn, math.pi)) if window else (0.0, math.pi)
        yaws = yaw + np.linspace(-turn, turn, 2 * math.ceil(turn / step) + 1)
        out = np.empty((most, 4))
        count = _search.peaks(
            self._levels,
            cells,
            yaws,
            *(math.floor(low[0]), math.floor(low[1]), math.floor(high[0]), math.floor(high[1])),
            *(least, ratio, max(_APART / self.resolution, 3.0), _TURNED),
            out,
        )
        places = (out[:count, 1:3] + 0.5) * self.resolution + self._corner
        return [
            Peak(Pose2D(x, y, wrap_angle(yaw)), score)
            for (x, y), (score, _, _, yaw) in zip(places.tolist(), out.tolist(), strict=False)
        ]
