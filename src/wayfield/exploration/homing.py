"""Where the robot can get to, of its home."""

from typing import NamedTuple

from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.region import Cell, Region
from wayfield.planning.search import Search

# A blocked home may be replaced by a reachable spot this many metres from it.
_STAND_IN = 1.0


class Approach(NamedTuple):
    """Home, or the reachable spot nearest to it, and whether that is too far to count."""

    spot: Pose2D
    cut_off: bool = False


def start_cell(grid: Grid, pose: Pose2D, search: Search) -> Cell | None:
    """The passable cell that a robot at `pose` would start from."""
    cell = grid.cell_at(pose.x, pose.y)
    path = cell and search.escape(grid, cell)
    return path.end if path else None


def approach_to(home: Pose2D, grid: Grid, pose: Pose2D, search: Search) -> Approach | None:
    if (start := start_cell(grid, pose, search)) is None:
        return None
    region, cell = Region(grid, start), grid.cell_at(home.x, home.y)
    if cell is not None and cell in region:
        return Approach(home)
    x, y = grid.centres(region.closest_to(home.x, home.y) or start).tolist()
    spot, floor = Pose2D(x, y, home.yaw), start_cell(grid, home, search)
    # The floor under a box that was put on home is an island. A room behind a wall is not.
    in_another_room = (
        floor is not None
        and floor not in region
        and Region(grid, floor, radius=_STAND_IN).island() is None
    )
    return Approach(spot, in_another_room or spot.distance_to(home) > _STAND_IN)
