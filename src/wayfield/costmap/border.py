"""A wall round a grid."""

from wayfield.arguments import checked
from wayfield.errors import SettingsError
from wayfield.grid import OCCUPIED, Grid

BORDERS = ("far", "all", "none")


@checked
def with_border(grid: Grid, border: str = "far") -> Grid:
    """Wall in every edge (`all`), every edge but the near column (`far`), or `none`."""
    if border not in BORDERS:
        raise SettingsError(f"border must be one of {', '.join(BORDERS)}, not {border!r}")
    if border == "none":
        return grid
    cells = grid.cells.copy()
    cells[[0, -1], :] = cells[:, [0, -1] if border == "all" else -1] = OCCUPIED
    return Grid(cells, grid.resolution, grid.origin)
