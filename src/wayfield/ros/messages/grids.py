"""A grid as a `nav_msgs/OccupancyGrid`, and back."""

from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.formats.maps.occupancy import shortest
from wayfield.geometry import Transform
from wayfield.grid import Grid
from wayfield.ros.messages.headers import packed
from wayfield.ros.messages.poses import pose_message, to_transform


def to_grid(message: OccupancyGrid) -> Grid:
    """The grid shares the message's memory."""
    info = message.info
    if len(message.data) != info.width * info.height:
        raise InputError(
            f"its data holds {len(message.data)} cells, "
            f"but its size is {info.width} × {info.height}"
        )
    cells = np.frombuffer(message.data, dtype=np.int8).reshape(info.height, info.width)
    return Grid(cells, shortest(info.resolution), to_transform(info.origin).planar())


def as_received(grid: Grid) -> Grid:
    """The same cells, read-only, with the resolution and origin that a message would bring."""
    cells = grid.cells.view()
    cells.flags.writeable = False
    return Grid(cells, shortest(grid.resolution), Transform.from_planar(grid.origin).planar())


def patched(grid: Grid, update: Any) -> Grid:
    """A copy of `grid`, with the rectangle of a `map_msgs/OccupancyGridUpdate`."""
    x, y, width, height = update.x, update.y, update.width, update.height
    is_inside = 0 <= x <= grid.width - width and 0 <= y <= grid.height - height
    if not is_inside or len(update.data) != width * height:
        raise InputError(
            f"its {len(update.data)} cells, as {width} × {height} at ({x}, {y}), "
            f"do not fit a grid of {grid.width} × {grid.height}"
        )
    cells = grid.cells.copy()
    cells[y : y + height, x : x + width] = np.frombuffer(update.data, np.int8).reshape(
        height, width
    )
    return Grid(cells, grid.resolution, grid.origin)


def grid_message(grid: Grid, head: Header) -> OccupancyGrid:
    message = OccupancyGrid(header=head, data=packed("b", grid.cells))
    info = message.info
    info.map_load_time = head.stamp
    info.resolution, info.width, info.height = grid.resolution, grid.width, grid.height
    info.origin = pose_message(grid.origin)
    return message
