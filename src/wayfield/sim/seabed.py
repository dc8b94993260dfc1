"""A rolling seabed with boulders and a wreck, as a height field."""

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.geometry.transform import Vector
from wayfield.sim import _seabed

CELL = 0.05
HALF_SIZE = 18.0
DEPTH = 7.0
_STRIDE = 8

Array = NDArray[np.float64]


class Seabed:
    """36 × 36 m about the origin, 7 m under the surface at z = 0. A seed gives one seabed.

    `heights[row, column]` has y along its rows, and `wreck` marks the hull's cells.
    """

    def __init__(self, seed: int = 0) -> None:
        random = np.random.default_rng(seed)
        self._axis = np.linspace(-HALF_SIZE, HALF_SIZE, round(2 * HALF_SIZE / CELL) + 1)
        x, y = self._axis[None, :], self._axis[:, None]
        floor = -DEPTH + 0.03 * x + 0 * y
        for wavelength, height in ((17, 0.25), (9, 0.14), (5, 0.07), (2.3, 0.025)):
            heading, phase = random.uniform(0, 2 * np.pi, 2)
            along = x * np.cos(heading) + y * np.sin(heading)
            floor += height * np.sin(2 * np.pi * along / wavelength + phase)
        for bx, by, size in random.uniform((-10, -8, 0.3), (10, 8, 0.7), (14, 3)):
            floor += 0.7 * np.sqrt(np.maximum(size**2 - (x - bx) ** 2 - (y - by) ** 2, 0))
        keel = Pose2D(yaw=random.uniform(0.3, 0.7))
        deck, self.wreck = _wreck(keel.inverse().apply(np.stack(np.broadcast_arrays(x, y), -1)))
        self.heights: Array = np.maximum(floor, deck - DEPTH)
        self._in_cells = self.heights / CELL
        self._ceilings = _ceilings(self._in_cells)

    def cast(self, origin: Vector, directions: Array, limit: float) -> tuple[Array, Array]:
        """The range along each unit vector, or infinity, and the cosine of its incidence."""
        ranges, cosines = np.empty((2, len(directions)))
        start = (np.array(origin) + np.array([HALF_SIZE, HALF_SIZE, 0])) / CELL
        rays = np.ascontiguousarray(directions, dtype=np.float64)
        if not (rays.shape[1:] == (3,) and np.isfinite(rays).all() and np.isfinite(start).all()):
            raise InputError("rays need a finite origin and N × 3 finite directions")
        reach = min(limit, 8 * HALF_SIZE) / CELL
        _seabed.cast(self._in_cells, self._ceilings, _STRIDE, start, rays, reach, ranges, cosines)
        return ranges * CELL, cosines

    def surface(self) -> tuple[Array, NDArray[np.bool_]]:
        """Points about a cell apart, up steep sides too, and which of them are the wreck's."""
        padded = np.pad(self.heights, 1, mode="edge")
        neighbours = (padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2])
        counts = np.maximum((self.heights - np.min(neighbours, axis=0)) // CELL, 1).astype(int)
        cells = np.repeat(np.arange(counts.size), counts.ravel())
        below = np.arange(len(cells)) - np.searchsorted(cells, cells)
        rows, columns = np.divmod(cells, len(self._axis))
        heights = self.heights[rows, columns] - CELL * below
        points = np.column_stack((self._axis[columns], self._axis[rows], heights))
        return points, self.wreck[rows, columns]


def _wreck(places: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The heights of a listing 11 m hull with a wheelhouse, a funnel and an open hold."""
    along, across = places[..., 0], places[..., 1]
    half_beam = 1.7 * (1 - ((along - 1) / np.where(along > 1, 4.5, 9)) ** 2)
    hull = (np.abs(along) < 5.5) & (np.abs(across) < half_beam)
    deck = 1.2 + 0.012 * (along + 1) ** 2 + 0.1 * across
    deck += 0.9 * ((np.abs(along + 2.8) < 1.1) & (np.abs(across) < 0.9))
    deck += 1.2 * (np.hypot(along + 0.9, across) < 0.4)
    deck -= 0.6 * ((np.abs(along - 1.7) < 1.3) & (np.abs(across) < 0.8))
    return np.where(hull, deck, -np.inf), hull


def _ceilings(heights: Array) -> Array:
    """The highest ground in each square of `_STRIDE` cells and in the squares round it."""
    squares = len(heights) // _STRIDE + 1
    padded = np.pad(heights, (_STRIDE, 2 * _STRIDE), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3 * _STRIDE + 1,) * 2)
    highest: Array = windows[::_STRIDE, ::_STRIDE][:squares, :squares].max(axis=(2, 3))
    return np.ascontiguousarray(highest)
