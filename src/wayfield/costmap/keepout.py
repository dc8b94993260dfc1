"""Keep-out zones: a mask, as Nav2's keep-out filter takes it, laid over a costmap."""

import numpy as np

from wayfield.costmap.inflation import InflationSettings, inflate
from wayfield.grid import INSCRIBED, OCCUPIED, Grid


def with_keepout(costmap: Grid, mask: Grid, inflation: InflationSettings) -> Grid:
    """The robot's whole body stays out of the mask's occupied cells. Lesser values cost extra.

    A zone is as dear as the inflation's core, so a robot that stands in one can leave it. The mask
    has its own size, origin and resolution, and its unknown cells change nothing.
    """
    zones = np.zeros_like(costmap.cells)
    rows, columns = np.nonzero(mask.cells > 0)
    if not len(rows):
        return costmap
    # Both ways, so that neither a finer nor a coarser mask leaves a gap.
    places = np.floor(costmap.to_cells(mask.centres(np.column_stack((columns, rows)))))
    inside = ((places >= 0) & (places < (costmap.width, costmap.height))).all(axis=1)
    x, y = places[inside].astype(np.intp).T
    np.maximum.at(zones, (y, x), mask.cells[rows[inside], columns[inside]])
    across = np.arange(costmap.width)
    for row, cells in enumerate(zones):
        centres = costmap.centres(np.column_stack((across, np.full_like(across, row))))
        np.maximum(cells, mask.values_at(centres), out=cells)
    solid = Grid(np.where(zones == OCCUPIED, zones, 0), costmap.resolution)
    costs = np.minimum(np.maximum(inflate(solid, inflation).cells, zones), INSCRIBED)
    is_kept = (costs == 0) | ((costmap.cells < 0) & (costs < INSCRIBED))
    cells = np.where(is_kept, costmap.cells, np.maximum(costmap.cells, costs))
    return Grid(cells, costmap.resolution, costmap.origin)
