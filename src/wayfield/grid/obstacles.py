"""A grid's obstacles alone, with the exact distance from any point to the nearest."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.grid import _obstacles
from wayfield.grid.grid import OCCUPIED, UNKNOWN, Grid


@checked
class Obstacles:
    """The centres of the cells of at least `threshold`.

    Their order is a k-d tree, so the index costs no memory: an obstacle takes four bytes, or eight
    in a grid with a side over 65,536 cells. The grid itself is not kept. SciPy's tree takes six
    times the memory and answers more slowly, as the benchmark `obstacles` shows.
    """

    def __init__(self, grid: Grid, threshold: int = OCCUPIED) -> None:
        if not 0 < threshold <= OCCUPIED:
            raise InputError(f"an obstacle's threshold must be 1 to {OCCUPIED}, not {threshold}")
        rows, columns = np.divmod(np.flatnonzero(grid.cells >= threshold), grid.width)
        narrow = max(grid.cells.shape) <= 1 << 16
        self._cells = np.empty((len(rows), 2), dtype=np.uint16 if narrow else np.uint32)
        self._cells[:, 0], self._cells[:, 1] = columns, rows
        _obstacles.arrange(self._cells)
        self._lattice = Grid(np.full((1, 1), UNKNOWN, dtype=np.int8), grid.resolution, grid.origin)

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def nbytes(self) -> int:
        """The memory that the obstacles and their index take."""
        return self._cells.nbytes

    @property
    def points(self) -> NDArray[np.float64]:
        """N × 2 world points in no particular order, worked out on each request."""
        return self._lattice.centres(self._cells)

    def distance(self, points: ArrayLike) -> NDArray[np.float64]:
        """Metres from each world point (..., 2) to the nearest obstacle's centre.

        It is infinite where there are no obstacles, and NaN for a point that is not finite.
        """
        world = np.asarray(points, dtype=np.float64)
        if world.shape[-1:] != (2,):
            raise InputError(f"points must have the shape (..., 2), not {world.shape}")
        with np.errstate(invalid="ignore", over="ignore"):
            queries = np.ascontiguousarray(self._lattice.to_cells(world.reshape(-1, 2)) - 0.5)
        distances = np.empty(len(queries))
        _obstacles.nearest(self._cells, queries, distances)
        distances[~np.isfinite(world).all(axis=-1).reshape(-1)] = np.nan
        distances *= self._lattice.resolution
        return distances.reshape(world.shape[:-1])
