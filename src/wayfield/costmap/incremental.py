"""Inflation of a map that changes a little at a time."""

from wayfield.costmap import _inflate
from wayfield.costmap.inflation import InflationSettings, inflate, reach_in_cells
from wayfield.grid import Grid


class IncrementalInflation:
    """Gives what `inflate` gives, but works only round the cells that differ from the last map's.

    It keeps the last map and its costmap, so neither may be changed.
    """

    def __init__(self) -> None:
        self._last: tuple[Grid, InflationSettings, Grid] | None = None

    def inflate(self, grid: Grid, settings: InflationSettings) -> Grid:
        costmap = self._patched(grid, settings) or inflate(grid, settings)
        self._last = grid, settings, costmap
        return costmap

    def _patched(self, grid: Grid, settings: InflationSettings) -> Grid | None:
        if self._last is None:
            return None
        old, old_settings, old_costmap = self._last
        same_cells = old.cells.shape == grid.cells.shape and old.resolution == grid.resolution
        if not same_cells or settings != old_settings:
            return None
        costs = old_costmap.cells
        if changes := _inflate.changed_box(old.cells, grid.cells):
            # A cost depends on the cells within reach, so a window is true but for a rim that wide.
            reach = reach_in_cells(settings, grid.resolution)
            (rows, columns), window = _grown(changes, reach), _grown(changes, 2 * reach)
            fresh = inflate(Grid(grid.cells[window], grid.resolution), settings).cells
            costs = costs.copy()
            stale = costs[rows, columns]
            fresh = fresh[rows.start - window[0].start :, columns.start - window[1].start :]
            stale[:] = fresh[: stale.shape[0], : stale.shape[1]]
        return Grid(costs, grid.resolution, grid.origin)


def _grown(box: tuple[int, int, int, int], margin: int) -> tuple[slice, slice]:
    left, bottom, right, top = box
    rows = slice(max(bottom - margin, 0), top + margin)
    return rows, slice(max(left - margin, 0), right + margin)
