"""The one grid type, which owns the arithmetic between world and cell."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import as_points, checked
from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE, Pose2D

UNKNOWN = -1
FREE = 0
INSCRIBED = 99
OCCUPIED = 100

MAX_CELLS = 500_000_000
MIN_RESOLUTION, MAX_RESOLUTION = 1e-4, 1e4

Cells = NDArray[np.int8]


def check_size(width: float, height: float) -> None:
    """Raise `InputError` unless a grid of this many cells may be allocated."""
    if not (width >= 1 and height >= 1):
        raise InputError(f"a grid of {width} × {height} cells is empty")
    if width * height > MAX_CELLS:
        raise InputError(
            f"a grid of {width:,.0f} × {height:,.0f} cells is over the limit of {MAX_CELLS:,}"
        )


@checked
@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of -1 (unknown) and 0 (free) to 100 (occupied), indexed `[row, column]`.

    As in `nav_msgs/OccupancyGrid`, columns run along x and rows along y, and `origin` is the outer
    corner of cell (0, 0). A *cell* in any signature is `(column, row)`.
    """

    cells: Cells
    resolution: float
    origin: Pose2D = field(default_factory=Pose2D)

    def __post_init__(self) -> None:
        cells = np.asarray(self.cells)
        if cells.ndim != 2 or cells.dtype.kind not in "iu":
            raise InputError(f"cells must be a 2D integer array, not {cells.ndim}D {cells.dtype}")
        check_size(cells.shape[1], cells.shape[0])
        if cells.dtype != np.int8 and (cells.min() < UNKNOWN or cells.max() > OCCUPIED):
            raise InputError(f"cells must be -1 to 100, not {cells.min()} to {cells.max()}")
        if not MIN_RESOLUTION <= self.resolution <= MAX_RESOLUTION:
            raise InputError(
                f"the resolution must be {MIN_RESOLUTION:g} to {MAX_RESOLUTION:g} m, "
                f"not {self.resolution:g}"
            )
        origin = Pose2D(*map(float, self.origin))
        if not all(abs(value) <= MAX_COORDINATE for value in origin):
            raise InputError(
                f"the origin {tuple(origin)} is not finite or lies beyond {MAX_COORDINATE:g} m"
            )
        object.__setattr__(self, "cells", np.ascontiguousarray(cells, dtype=np.int8))
        object.__setattr__(self, "resolution", float(self.resolution))
        object.__setattr__(self, "origin", origin)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Grid)
            and (self.resolution, self.origin) == (other.resolution, other.origin)
            and np.array_equal(self.cells, other.cells)
        )

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def height(self) -> int:
        return int(self.cells.shape[0])

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The cell that holds a world point, or None beyond the edge."""
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        dx, dy = x - self.origin.x, y - self.origin.y
        column, row = (
            (cos * dx + sin * dy) / self.resolution,
            (cos * dy - sin * dx) / self.resolution,
        )
        inside = 0 <= column < self.width and 0 <= row < self.height
        return (int(column), int(row)) if inside else None

    def value(self, cell: tuple[int, int]) -> int:
        return int(self.cells.item(cell[1], cell[0]))

    def to_cells(self, points: ArrayLike) -> NDArray[np.float64]:
        """World points (..., 2) in units of cells; the floor of each is its (column, row)."""
        offsets = as_points(points, 2) - np.array(self.origin[:2])
        return Pose2D(yaw=-self.origin.yaw).apply(offsets) / self.resolution

    def centres(self, cells: ArrayLike) -> NDArray[np.float64]:
        """The world points in the middle of cells (..., 2)."""
        return self.origin.apply((as_points(cells, 2, "cells") + 0.5) * self.resolution)

    def corners(self) -> NDArray[np.float64]:
        """The four outer corners in the world, counter-clockwise from the origin."""
        x, y = self.width * self.resolution, self.height * self.resolution
        return self.origin.apply([(0, 0), (x, 0), (x, y), (0, y)])

    def values_at(self, points: ArrayLike) -> Cells:
        """The cell values under world points (..., 2); unknown beyond the edge."""
        cells = self.to_cells(points)
        columns, rows = cells[..., 0], cells[..., 1]
        inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        values = np.full(inside.shape, UNKNOWN, dtype=np.int8)
        values[inside] = self.cells[rows[inside].astype(np.intp), columns[inside].astype(np.intp)]
        return values

    def cropped(self, columns: slice, rows: slice) -> "Grid":
        """A rectangle of cells that stays where it is in the world."""
        left, bottom = columns.indices(self.width)[0], rows.indices(self.height)[0]
        corner = Pose2D(left * self.resolution, bottom * self.resolution)
        return Grid(self.cells[rows, columns], self.resolution, self.origin @ corner)
