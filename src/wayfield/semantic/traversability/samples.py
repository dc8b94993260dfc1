"""A depth image, thinned to the detail that a map can hold, and placed over the floor."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import Grid
from wayfield.semantic.camera import View
from wayfield.semantic.projection import depth_and_units, view_matrix
from wayfield.semantic.settings import SemanticSettings

# Samples to the radian, at least: 4 cm apart at 5 m.
_DENSITY = 125
MAX_SAMPLES = 250_000
# Samples along each side of the coarse lattice, about.
_COARSE = 24


class Samples(NamedTuple):
    """`depth[column, row]` in metres. Rows run upwards, however the camera is rolled.

    `matrix` takes (column, row, 1) × depth and 1 to x and y in cells of `resolution`, and to the
    height above the floor in metres.
    """

    depth: NDArray[np.float32]
    matrix: NDArray[np.float64]
    resolution: float

    @classmethod
    def of(cls, view: View, layout: Grid, settings: SemanticSettings) -> "Samples":
        focal = min(abs(view.camera.fx), abs(view.camera.fy))
        stride = max(int(focal / _DENSITY), math.ceil(math.sqrt(view.depth.size / MAX_SAMPLES)))
        pixels, units = depth_and_units(view.depth, settings.depth_scale)
        pixels, matrix = pixels[::stride, ::stride].T, view_matrix(view, layout, settings)
        matrix[:, :2] *= stride
        if abs(matrix[2, 0]) > abs(matrix[2, 1]):
            pixels, matrix = pixels.T, matrix[:, [1, 0, 2, 3]]
        if matrix[2, 1] <= 0:
            pixels = pixels[:, ::-1]
            matrix[:, 2] += matrix[:, 1] * (pixels.shape[1] - 1)
            matrix[:, 1] *= -1
        depth = pixels.astype(np.float32, order="C")
        if pixels.dtype == np.uint16:
            # Some drivers spell "no reading" so, which must not pass for a view into the distance.
            depth[depth == 65535] = 0
        with np.errstate(over="ignore", invalid="ignore"):
            depth *= np.float32(1 / units)
        return cls(depth, matrix, layout.resolution)

    @property
    def height(self) -> float:
        """The camera's, above the floor."""
        return float(self.matrix[2, 3])

    def rays(self, columns: NDArray[np.intp], rows: NDArray[np.intp]) -> NDArray[np.float64]:
        """From the camera to these samples at a depth of 1: x, y and z in metres, as 3 × N."""
        matrix = self._metric()
        return np.asarray(matrix[:, :2] @ np.array([columns, rows], float) + matrix[:, 2:])

    def coarse(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """The rays and the depths of some hundred samples, spread evenly."""
        lattice, flat = _lattice(*self.depth.shape)
        return self._metric() @ lattice, self.depth.take(flat)

    def floor_in_view(self, settings: SemanticSettings) -> NDArray[np.float64]:
        """Where the middle column would see open floor, nearest first, in cells, as N × 2."""
        rows = np.arange(self.depth.shape[1])
        rays = self.rays(np.full_like(rows, len(self.depth) // 2), rows)
        depths = self.height / np.maximum(-rays[2], 1e-9)
        mapped = (depths >= settings.min_depth) & (depths <= settings.max_depth)
        return np.asarray((rays[:2] * depths).T[mapped] / self.resolution + self.matrix[:2, 3])

    def _metric(self) -> NDArray[np.float64]:
        matrix = self.matrix[:, :3].copy()
        matrix[:2] *= self.resolution
        return matrix


@lru_cache(maxsize=4)
def _lattice(columns: int, rows: int) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Each point's (column, row, 1), and its flat index."""
    across, up = max(columns // _COARSE, 1), max(rows // _COARSE, 1)
    column, row = np.mgrid[:columns:across, :rows:up].reshape(2, -1)
    return np.array([column, row, np.ones_like(row)], dtype=np.float64), column * rows + row
