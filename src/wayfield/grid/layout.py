"""A camera's grid in ROS's order."""

from wayfield.arguments import checked
from wayfield.grid.grid import Grid


@checked
def from_cv_layout(grid: Grid) -> Grid:
    """Reorder a grid that is column-major from the top left, with its height along +x."""
    return Grid(grid.cells[:, ::-1].T, grid.resolution, grid.origin)
