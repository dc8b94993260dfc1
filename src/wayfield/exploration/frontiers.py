"""The edges between the floor that a robot can reach and the unknown."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.geometry.polyline import Points
from wayfield.grid import Grid
from wayfield.planning.region import Region

# Square metres of unknown in one place that a complete mission cannot have given up.
WORTH_A_TRIP = 1.0
# A closed shadow that is left on purpose is smaller than this many square metres.
LARGEST_SHADOW = 4.0
# Metres: the longest cranny, and how near the robot must have been to know that it is one.
_CRANNY, _BESIDE = 0.5, 0.8


@dataclass(frozen=True, eq=False)
class Frontier:
    """One 8-connected cluster of passable cells, as N × (column, row), that touch the unknown."""

    cells: NDArray[np.int32]


@checked
def find_frontiers(
    grid: Grid,
    x: float,
    y: float,
    *,
    radius: float = math.inf,
    min_cluster_size: int = 5,
    min_unknown_area: float = 0.0,
) -> list[Frontier]:
    """The frontiers that can be reached from a world point, within `radius` on each axis.

    Beyond the grid's edge is unknown. A frontier is left out when it has fewer than
    `min_cluster_size` cells, or borders a pocket of less than `min_unknown_area` square metres.
    """
    if (start := grid.cell_at(x, y)) is None:
        return []
    region = Region(grid, start, radius=radius)
    return _large_enough(region, grid, min_cluster_size, min_unknown_area)


def all_frontiers(grid: Grid, min_cluster_size: int, min_unknown_area: float) -> list[Frontier]:
    """The same frontiers, reachable or not."""
    return _large_enough(Region(grid, None), grid, min_cluster_size, min_unknown_area)


def frontier_cells(grid: Grid, min_unknown_area: float) -> list[NDArray[np.int32]]:
    """The cells of each of those, however short it is."""
    return [one.cells for one in all_frontiers(grid, 1, min_unknown_area)]


def unknown_area_behind(grid: Grid, frontiers: list[Frontier], most: float) -> list[float]:
    """The square metres of the unknown pocket that each borders, up to `most`."""
    if not frontiers:
        return []
    region, enough = Region(grid, (0, 0), radius=0), math.ceil(most / grid.resolution**2)
    pockets = (region.unknown_behind(one.cells, min(enough, grid.cells.size)) for one in frontiers)
    return [most if cells is None else len(cells) * grid.resolution**2 for cells in pockets]


def is_cranny(grid: Grid, frontier: Frontier, trail: Points) -> bool:
    """Whether it is short, and has stayed a frontier though the robot was right beside it."""
    if len(frontier.cells) * grid.resolution > _CRANNY or not len(trail):
        return False
    return bool(np.hypot(*(trail - grid.centres(frontier.cells[0])).T).min() < _BESIDE)


def _large_enough(region: Region, grid: Grid, least_size: int, least_area: float) -> list[Frontier]:
    clusters = [cells for cells in region.take_frontier() if len(cells) >= least_size]
    enough = round(min(least_area / grid.resolution**2, grid.cells.size))
    if enough > 1:
        clusters = [cells for cells in clusters if region.unknown_behind(cells, enough) is None]
    return [Frontier(cells) for cells in clusters]
