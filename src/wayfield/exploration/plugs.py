"""Corridors that only small things block: people, or the dots that they leave on a map.

Such a corridor may have no frontier at all. But both of its walls are seen to go on.
"""

import numpy as np

from wayfield.exploration._plugs import Corridors
from wayfield.exploration.culprits import small_things
from wayfield.exploration.masks import Cells, Mask, cells_of, within
from wayfield.exploration.sights import pieces_of
from wayfield.grid import OCCUPIED, UNKNOWN, Grid


def plugs(grid: Grid, floor: Mask, core: float) -> Cells:
    """The cells of `floor` before such things. The inflation's `core` is in cells."""
    solid, small = grid.cells == OCCUPIED, small_things(grid)
    masks = floor, grid.cells == UNKNOWN, within(solid, 1.5), within(solid & ~small, 1)
    width = 2 * core * grid.resolution
    corridors = Corridors(grid.resolution, width, *(mask.view(np.uint8) for mask in masks))
    edge = floor & within(small, core + 2.5) & ~within(solid & ~small, core + 2.5)
    cells = pieces_of([cells_of(edge)], grid.resolution).cells
    return cells[np.array([corridors.goes_on_from(*cell) for cell in cells.tolist()], np.bool_)]
