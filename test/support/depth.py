"""A plain twin of the depth projection, and small scenes for it."""

import math
from types import SimpleNamespace

import numpy as np

from wayfield.geometry import Transform
from wayfield.semantic import BODY_TO_OPTICAL, Camera, View

SMALL = Camera.from_horizontal_fov(64, 48)


def level_pose(x=0.0, y=0.0, yaw=0.0, pitch=0.0):
    return Transform.from_euler(x, y, 0.88, pitch=pitch, yaw=yaw) @ BODY_TO_OPTICAL


def wall_view(distance=2.02, stamp=0.0, **pose):
    """A wall that fills a level camera's picture."""
    return View(np.full((48, 64), distance, np.float32), SMALL, level_pose(**pose), stamp=stamp)


def plain_points(metres, camera, pose, near=0.5, far=5.0):
    """The world point of each pixel in range, and the mask of those pixels."""
    valid = (metres >= near) & (metres <= far)
    rows, columns = np.nonzero(valid)
    z = metres[valid].astype(np.float64)
    x, y = (columns - camera.cx) * z / camera.fx, (rows - camera.cy) * z / camera.fy
    return pose.apply(np.column_stack((x, y, z))), valid


def plain_cells(layout, points):
    """The (column, row) of each point as a set, without those beyond the edge."""
    cells = np.floor((points[:, :2] - layout.origin[:2]) / layout.resolution).astype(int)
    inside = ((cells >= 0) & (cells < layout.width)).all(axis=1)
    return set(map(tuple, np.unique(cells[inside], axis=0).tolist()))


def cells_of(mask):
    return set(map(tuple, np.argwhere(mask)[:, ::-1].tolist()))


def points_of(grid, mask):
    return grid.centres(np.argwhere(mask)[:, ::-1])


def share_on_geometry(room, grid):
    """The share of obstacle cells that hold some of the room's geometry, or touch one that does."""
    centres, reach = points_of(grid, grid.cells == 100), 1.5 * grid.resolution
    near = [
        ((centres > np.subtract(box.low[:2], reach)) & (centres < np.add(box.high[:2], reach))).all(
            1
        )
        for box in room.boxes
    ]
    return np.any(near, axis=0).mean() if len(centres) else math.nan


def image_fields(pixels, encoding, padding=0, big_endian=False):
    """The fields of a `sensor_msgs/Image`, packed row by row."""
    ordered = pixels.astype(pixels.dtype.newbyteorder(">" if big_endian else "<"))
    data = b"".join(row.tobytes() + b"\xee" * padding for row in ordered)
    height, width = pixels.shape
    return {
        "height": height,
        "width": width,
        "encoding": encoding,
        "is_bigendian": int(big_endian),
        "step": len(data) // height,
        "data": data,
    }


def image(pixels, encoding, padding=0, big_endian=False, /, **changes):
    return SimpleNamespace(**image_fields(pixels, encoding, padding, big_endian) | changes)


class Notes:
    """A fuser's reporter."""

    def __init__(self):
        self.text = ""

    def warn(self, subject, message):
        self.text += f"{message}\n"

    def dropped(self, what, cause):
        self.text += f"dropped {what}: {cause}\n"
